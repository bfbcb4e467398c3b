"""Settings of the flight envelope and of the vehicle's power model."""

from pydantic import Field

from uav_beamforming.settings.base import Number, Section


class FlightSettings(Section):
    """Limits of the flight."""

    altitude_m: Number = Field(100.0, gt=0, le=1e4, description="Height held above the ground.")
    slot_s: Number = Field(0.02, ge=0.005, le=1, description="Length of one control slot.")
    max_acceleration_m_s2: Number = Field(2.0, gt=0, le=20, description="Fastest change of the velocity setpoint.")
    max_airspeed_m_s: Number = Field(15.0, gt=0, le=100, description="Greatest speed through the air.")
    max_ground_speed_m_s: Number = Field(18.0, gt=0, le=100, description="Greatest speed over the ground.")
    service_radius_m: Number = Field(600.0, gt=0, le=1e5, description="The vehicle stays this close to the origin.")
    tracking_lag_s: Number = Field(
        0.6, ge=0, le=10, description="Bound on the time constant with which the vehicle follows the setpoint."
    )
    battery_reserve: Number = Field(
        0.25, ge=0, lt=1, description="At this share of a full charge, the vehicle flies home and holds; 0 means never."
    )


class PowerSettings(Section):
    """The power model. Defaults are from Table I of Xu, Sun, Ng and Schober, arXiv 1905.10731."""

    mass_kg: Number = Field(6.0, gt=0, le=1000, description="Mass of the vehicle.")
    c1: Number = Field(3.071, gt=0, le=1000, description="Induced-power constant.")
    c2: Number = Field(0.358, gt=0, le=1000, description="Profile-power constant.")
    c3: Number = Field(0.0439, ge=0, le=1000, description="Lift constant.")
    c4: Number = Field(0.0306, gt=0, le=1000, description="Drag constant.")
    eta: Number = Field(5.0, ge=1, le=1000, description="Watts drawn by the amplifiers for each watt transmitted.")
    circuit_w: Number = Field(0.3, ge=0, le=1000, description="Circuit power of one element.")
