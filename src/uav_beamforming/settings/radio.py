"""Settings of the antenna array and the link."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from uav_beamforming.settings.base import Count, Number, Section
from uav_beamforming.settings.rates import RateSettings

MAX_ELEMENTS = 64
MAX_USERS = 256

TargetDb = Annotated[Number, Field(ge=-30, le=60)]


class ArraySettings(Section):
    """A uniform rectangular array."""

    rows: Count = Field(3, ge=1, le=MAX_ELEMENTS, description="Elements along the array's x axis.")
    columns: Count = Field(3, ge=1, le=MAX_ELEMENTS, description="Elements along the array's y axis.")
    spacing_m: Number = Field(0.0625, gt=0, le=10, description="Distance between neighbouring elements.")
    mounting_deg: tuple[Number, Number, Number] = Field(
        (0.0, 0.0, 0.0), description="Roll, pitch and yaw of the array in the body frame; at zero it faces down."
    )
    gain_db: tuple[Annotated[Number, Field(ge=-30, le=30)], ...] = Field(
        (), description="Measured gain error of each element; empty means none."
    )
    phase_deg: tuple[Number, ...] = Field((), description="Measured phase error of each element; empty means none.")
    pattern: Literal["isotropic", "patch"] = Field("isotropic", description="Element pattern: isotropic or patch.")
    patch_exponent: Number = Field(
        1.5, gt=0, le=20, description="q in the patch's power gain, 2 (q + 1) cos^q of the angle off boresight."
    )

    @model_validator(mode="after")
    def _fits(self) -> "ArraySettings":
        elements = self.rows * self.columns
        if elements > MAX_ELEMENTS:
            raise ValueError(f"rows times columns is {elements} elements; at most {MAX_ELEMENTS} are supported")
        for key, values in (("gain_db", self.gain_db), ("phase_deg", self.phase_deg)):
            if values and len(values) != elements:
                raise ValueError(f"{key} has {len(values)} values for {elements} elements")
        return self


class RadioSettings(RateSettings):
    """The link to the users."""

    carrier_hz: Number = Field(2.4e9, ge=1e6, le=1e12, description="Carrier frequency.")
    noise_dbm: Number = Field(-110.0, ge=-200, le=0, description="Noise power at a user.")
    element_power_w: Number = Field(2.5, gt=0, le=1e4, description="Most that one element may transmit.")
    sinr_target_db: TargetDb = Field(14.0, description="SINR guaranteed to each served user.")
    user_targets_db: dict[Annotated[Count, Field(ge=0)], TargetDb] = Field(
        default_factory=dict, description="Targets of particular users, by user number."
    )
    reliability: Number = Field(
        0.99, ge=0.5, le=0.999999, description="Least probability, over the declared errors, that a promise is kept."
    )
    work_budget: Number = Field(
        1.0,
        ge=0.05,
        le=1000,
        description="Scales the arithmetic allowed for beams per slot; past it, fewer are served.",
    )
