"""Settings that say how far the radio and the channel are from ideal."""

from typing import Annotated

from pydantic import Field

from uav_beamforming.settings.base import Count, Number, Section


class HardwareSettings(Section):
    """What remains after calibration, per element. Errors are rms, and fixed for a flight."""

    phase_error_deg: Number = Field(0.0, ge=0, le=60, description="Phase error of each element's chain.")
    gain_error_db: Number = Field(0.0, ge=0, le=6, description="Gain error of each element's chain.")
    evm_db: Annotated[Number, Field(ge=-100, le=0)] | None = Field(
        None, description="Error vector magnitude: distortion power over signal power; null means none."
    )
    phase_bits: Annotated[Count, Field(ge=1, le=16)] | None = Field(
        None, description="Resolution of each weight's phase; null means exact."
    )
    coupling_db: Annotated[Number, Field(ge=-100, le=0)] | None = Field(
        None, description="Leakage from an element into its nearest neighbour; null means none."
    )


class ChannelSettings(Section):
    """How far the path to a user is from free space."""

    rician_k_db: Annotated[Number, Field(ge=-10, le=100)] | None = Field(
        None, description="Power of the direct ray over that of the scattered ones; null means no scattering."
    )
    scatter_radius_m: Number = Field(
        30.0, ge=0, le=1e4, description="The scattered rays come from within this distance of the user."
    )
    scatter_height_m: Number = Field(10.0, ge=0, le=1e3, description="They come from up to this height above the user.")
    shadowing_db: Number = Field(0.0, ge=0, le=20, description="Standard deviation of the log-normal shadowing.")
