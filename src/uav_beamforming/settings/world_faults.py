"""The keys of the `world` section that make the vehicle, its sensors or the computer other than the settings say."""

from typing import Annotated, Literal

from pydantic import Field

from uav_beamforming.settings.base import Number, Section, Switch

Speed = Annotated[Number, Field(ge=-100, le=100)]
Offset = Annotated[Number, Field(ge=-1e4, le=1e4)]


class VehicleSettings(Section):
    """Plant `firmware`. The defaults are fitted to ArduCopter's simulator with a low-drag frame: docs/simulation.md."""

    acceleration_m_s2: Number = Field(2.5, ge=0.1, le=20, description="The autopilot's limit, as WPNAV_ACCEL.")
    jerk_m_s3: Number = Field(5.0, ge=0.1, le=100, description="The same for jerk, as PSC_JERK_XY.")
    speed_m_s: Number = Field(20.0, gt=0, le=100, description="The same for ground speed, as MPC_XY_VEL_MAX.")
    lean_deg: Number = Field(30.0, ge=1, le=60, description="The same for lean, as ANGLE_MAX.")
    linear_drag_per_s: Number = Field(0.187, ge=0, le=2, description="Deceleration for each m/s of airspeed.")
    quadratic_drag_per_m: Number = Field(0.0, ge=0, le=0.2, description="The same for its square, on each body axis.")
    position_gain_per_s: Number = Field(0.96, ge=0, le=2, description="Speed asked for each metre off the reference.")
    velocity_gain_per_s: Number = Field(1.43, ge=0.2, le=6, description="Acceleration asked for each m/s of error.")
    integral_gain_per_s2: Number = Field(1.14, ge=0, le=6, description="The same for each metre of accumulated error.")
    lean_lag_s: Number = Field(0.13, ge=0.02, le=0.5, description="Time constant of the attitude loop.")
    report_limits: Switch = Field(False, description="Whether the controller is told the four limits.")


class Spell(Section):
    """A stretch of the flight in which something is so."""

    start_s: Number = Field(0.0, ge=0, description="When it begins.")
    duration_s: Annotated[Number, Field(gt=0)] | None = Field(None, description="Null means for good.")

    def holds(self, time_s: float) -> bool:
        """Whether it is so at this time since the start."""
        return self.start_s <= time_s and (self.duration_s is None or time_s < self.start_s + self.duration_s)


class SlowSteps(Spell):
    """The controller misses slots."""

    kind: Literal["slow_steps"] = "slow_steps"
    period_s: Number = Field(0.06, ge=0, le=10, description="Least time between its steps.")
    jitter_s: Number = Field(0.0, ge=0, le=10, description="Each is later still by a random time up to this.")
    clock_only: Switch = Field(False, description="It steps in every slot, but its clock moves only that often.")


class NotFollowing(Spell):
    """The autopilot ignores the setpoints, and does not say so."""

    kind: Literal["not_following"] = "not_following"
    velocity_m_s: tuple[Speed, Speed] = Field((0.0, 0.0), description="[east, north] that it flies instead.")


class Paused(Spell):
    """The operator asks for a hold."""

    kind: Literal["paused"] = "paused"


class FrozenPosition(Spell):
    """Odometry repeats its last position, under fresh stamps."""

    kind: Literal["frozen_position"] = "frozen_position"
    velocity: Literal["frozen", "zero", "true"] = Field("frozen", description="What it gives as the velocity.")
    fresh_stamps: Switch = Field(True, description="False repeats the stamp too, which is a loss of odometry.")


class WrongPosition(Spell):
    """The position estimate jumps or drifts away from the truth, and jumps back at the end."""

    kind: Literal["wrong_position"] = "wrong_position"
    offset_m: tuple[Offset, Offset, Offset] = Field((0.0, 0.0, 0.0), description="[east, north, up] of the jump.")
    drift_m_s: tuple[Speed, Speed] = Field(
        (0.0, 0.0), description="[east, north] error of the estimated velocity, which the autopilot flies by."
    )
    health: Literal["good", "glitching", "invalid"] = Field("good", description="What the autopilot says meanwhile.")
    health_delay_s: Number = Field(0.0, ge=0, description="How long it takes to say so.")
    counted: Switch = Field(False, description="Whether each jump raises the autopilot's reset count.")
    stated_share: Annotated[Number, Field(ge=0, le=10)] | None = Field(
        None, description="The standard deviation that it states, over the true error; null states none."
    )


class WrongWind(Spell):
    """The autopilot's wind report is false, or stops."""

    kind: Literal["wrong_wind"] = "wrong_wind"
    wind_m_s: tuple[Speed, Speed] | None = Field(None, description="[east, north] reported; null for no new sample.")


class Gale(Spell):
    """More wind. An autopilot that reports the wind reports this too."""

    kind: Literal["gale"] = "gale"
    wind_m_s: tuple[Speed, Speed] = Field(description="[east, north] added to the mean wind.")
    rise_s: Number = Field(5.0, gt=0, description="Time that it takes to rise, and to die down after its end.")


class DrainingBattery(Spell):
    """The autopilot reports a battery, which runs down steadily."""

    kind: Literal["battery"] = "battery"
    remaining: Number = Field(1.0, ge=0, le=1, description="Its share of a full charge at first.")
    endurance_s: Number = Field(1200.0, gt=0, description="How long a full charge lasts.")


Fault = SlowSteps | NotFollowing | Paused | FrozenPosition | WrongPosition | WrongWind | Gale | DrainingBattery


class WorldFaults(Section):
    """How the flight begins, what the vehicle can really do, and what goes wrong."""

    vehicle: VehicleSettings = Field(VehicleSettings(), description="Limits, drag and gains of plant firmware.")
    lag_s: Annotated[Number, Field(ge=0, le=100)] | None = Field(
        None, description="The true lag of plants autopilot and drift; null means flight.tracking_lag_s."
    )
    start_height_m: Annotated[Number, Field(ge=0, le=1e4)] | None = Field(
        None, description="Height at the start: 0 is on the ground, and null means flight.altitude_m."
    )
    start_velocity_m_s: tuple[Speed, Speed] = Field((0.0, 0.0), description="[east, north] velocity at the start.")
    handover_s: Number = Field(0.0, ge=0, description="Until this time a pilot flies, and keeps that velocity.")
    heading_error_deg: Annotated[Number, Field(ge=-180, le=180)] | None = Field(
        None, description="The compass's error; null lets it wander within uncertainty.heading_deg."
    )
    faults: tuple[Annotated[Fault, Field(discriminator="kind")], ...] = Field(
        (), description="What goes wrong, and when: docs/simulation.md lists the kinds."
    )
