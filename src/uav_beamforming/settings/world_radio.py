"""The keys of the `world` section that say what the radio is really like."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from uav_beamforming.settings.base import Count, File, Number, Section, Switch
from uav_beamforming.settings.impairments import ChannelSettings, HardwareSettings

Delay = Annotated[Number, Field(ge=0, le=10)]
Coordinate = Annotated[Number, Field(ge=-1e6, le=1e6)]


class Blockage(Section):
    """A time for which something stands between the vehicle and one user."""

    user: Count = Field(ge=0, description="The user's number.")
    start_s: Number = Field(0.0, ge=0, description="When it begins, from the start of the flight.")
    end_s: Number | None = Field(None, gt=0, description="When it ends; null means never.")
    loss_db: Number = Field(30.0, gt=0, le=200, description="What it takes from all that the user receives.")

    @model_validator(mode="after")
    def _in_order(self) -> "Blockage":
        if self.end_s is not None and self.end_s <= self.start_s:
            raise ValueError(f"end_s ({self.end_s:g}) must be after start_s ({self.start_s:g})")
        return self


class WorldRadio(Section):
    """The simulated radio."""

    hardware: HardwareSettings | None = Field(None, description="The true hardware; null means as declared.")
    channel: ChannelSettings | None = Field(None, description="The true channel; null means as declared.")
    ground_reflection: Literal["vertical", "horizontal"] | None = Field(
        None, description="Adds the ray that the ground reflects, in this polarisation: vertical or horizontal."
    )
    air_to_ground: Literal["RMa-AV", "UMa-AV", "UMi-AV"] | None = Field(
        None, description="Line of sight, path loss and shadowing of 3GPP TR 36.777: RMa-AV, UMa-AV or UMi-AV."
    )
    scene: str | None = Field(
        None, min_length=1, description="One of Sionna RT's scenes, such as munich, to ray-trace as the true channel."
    )
    scene_file: File | None = Field(None, description="A scene of your own (Mitsuba XML) to ray-trace instead.")
    scene_origin_m: tuple[Coordinate, Coordinate, Coordinate] = Field(
        (0.0, 0.0, 0.0), description="[x, y, z] in the ray-traced scene of the map's origin."
    )
    blockages: tuple[Blockage, ...] = Field((), description="Each blocks one user: user, start_s, end_s, loss_db.")
    feedback: Switch = Field(False, description="Whether users report their SINR.")
    feedback_delay_s: tuple[Delay, Delay] = Field(
        (0.04, 0.2), description="[least, most] time from the start of a slot until its reports arrive."
    )
    feedback_noise_db: Number = Field(0.5, ge=0, le=20, description="Standard deviation of a report's error.")
    feedback_loss: Number = Field(0.1, ge=0, le=1, description="Share of the reports that never arrive.")
    feedback_needs_db: Number | None = Field(
        None, ge=-100, le=100, description="A user whose SINR is below this cannot report; null means all can."
    )

    @model_validator(mode="after")
    def _one_channel(self) -> "WorldRadio":
        if self.feedback_delay_s[0] > self.feedback_delay_s[1]:
            raise ValueError("feedback_delay_s should be [least, most], but the first is the larger")
        if self.scene and self.scene_file:
            raise ValueError("give scene or scene_file, not both")
        if (self.scene or self.scene_file) and (self.ground_reflection or self.air_to_ground):
            raise ValueError("a scene has its own ground and buildings: drop ground_reflection and air_to_ground")
        return self
