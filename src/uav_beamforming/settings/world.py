"""Settings of the simulated world. The controller never reads them."""

from typing import Literal

from pydantic import Field, model_validator

from uav_beamforming.settings.base import Count, File, Number, Switch
from uav_beamforming.settings.world_faults import Speed, VehicleSettings, WorldFaults
from uav_beamforming.settings.world_radio import WorldRadio
from uav_beamforming.settings.world_users import Place, WorldUsers


class WorldSettings(WorldFaults, WorldUsers, WorldRadio):
    """The truth of a simulated flight."""

    duration_s: Number = Field(120.0, gt=0, le=86400, description="Length of an offline flight.")
    seed: Count = Field(0, ge=0, description="Drives all chance.")
    start_m: Place = Field((0.0, 0.0), description="[east, north] where the vehicle starts.")
    yaw_deg: Number = Field(0.0, ge=-360, le=360, description="The nose's direction, anticlockwise from east.")
    wind_m_s: tuple[Speed, Speed] = Field((0.0, 0.0), description="[east, north] mean velocity of the air.")
    publish_wind: Switch = Field(True, description="Whether the autopilot gives a wind estimate.")
    plant: Literal["autopilot", "drift", "firmware", "rotorpy"] = Field(
        "autopilot", description="How the vehicle follows the setpoint: autopilot, drift, firmware or rotorpy."
    )
    jitter_deg: Number = Field(
        0.6, ge=0, le=5, description="Root mean square of the shaking about each axis; rotorpy has none."
    )
    attitude_file: File | None = Field(
        None, description="A flight log (PX4 .ulg, ArduPilot .bin, or CSV) whose attitude replaces lean and jitter."
    )
    sensor_delay_s: Number = Field(0.005, ge=0, le=1, description="Time from a measurement to its delivery.")

    @model_validator(mode="after")
    def _consistent(self) -> "WorldSettings":
        if self.attitude_file and self.plant == "rotorpy":
            raise ValueError("attitude_file cannot be replayed on plant rotorpy, whose attitude is what moves it")
        if self.yaw_deg and self.plant == "rotorpy":
            raise ValueError("yaw_deg must be 0 on plant rotorpy, which holds its nose east")
        if self.vehicle != VehicleSettings() and self.plant != "firmware":
            raise ValueError(f"vehicle describes plant firmware, but plant is {self.plant}")
        if self.lag_s is not None and self.plant not in ("autopilot", "drift"):
            raise ValueError(f"lag_s is for plants autopilot and drift, but plant is {self.plant}")
        if self.start_height_m == 0 and any(self.start_velocity_m_s):
            raise ValueError("start_velocity_m_s must be zero on the ground, where start_height_m is 0")
        return self
