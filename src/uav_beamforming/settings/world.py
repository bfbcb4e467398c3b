"""Settings of the simulated world. The controller never reads them."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from uav_beamforming.settings.base import Count, File, Number, Switch
from uav_beamforming.settings.world_radio import WorldRadio
from uav_beamforming.settings.world_users import Place, WorldUsers

Speed = Annotated[Number, Field(ge=-100, le=100)]


class WorldSettings(WorldUsers, WorldRadio):
    """The truth of a simulated flight."""

    duration_s: Number = Field(120.0, gt=0, le=86400, description="Length of an offline flight.")
    seed: Count = Field(0, ge=0, description="Drives all chance.")
    start_m: Place = Field((0.0, 0.0), description="[east, north] where the vehicle starts, at rest.")
    yaw_deg: Number = Field(0.0, ge=-360, le=360, description="The nose's direction, anticlockwise from east.")
    wind_m_s: tuple[Speed, Speed] = Field((0.0, 0.0), description="[east, north] mean velocity of the air.")
    publish_wind: Switch = Field(True, description="Whether the autopilot gives a wind estimate.")
    plant: Literal["autopilot", "drift", "rotorpy"] = Field(
        "autopilot", description="How the vehicle follows the setpoint: autopilot, drift or rotorpy."
    )
    jitter_deg: Number = Field(
        0.6, ge=0, le=5, description="Root mean square of the shaking about each axis; rotorpy has none."
    )
    attitude_file: File | None = Field(
        None, description="A logged attitude (CSV) to replay in place of lean and jitter."
    )
    sensor_delay_s: Number = Field(0.005, ge=0, le=1, description="Time from a measurement to its delivery.")

    @model_validator(mode="after")
    def _consistent(self) -> "WorldSettings":
        if self.attitude_file and self.plant == "rotorpy":
            raise ValueError("attitude_file cannot be replayed on plant rotorpy, whose attitude is what moves it")
        if self.yaw_deg and self.plant == "rotorpy":
            raise ValueError("yaw_deg must be 0 on plant rotorpy, which holds its nose east")
        return self
