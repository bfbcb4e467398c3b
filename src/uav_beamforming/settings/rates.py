"""The keys of the `radio` section that turn an SINR into a rate."""

from pydantic import Field

from uav_beamforming.settings.base import Number, Section


class RateSettings(Section):
    """Rates."""

    bandwidth_hz: Number = Field(20e6, ge=1, le=1e10, description="Width of the channel, which sets the rates.")
