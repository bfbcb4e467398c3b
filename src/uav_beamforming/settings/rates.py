"""The keys of the `radio` section that concern rates and the users' reports."""

from pydantic import Field

from uav_beamforming.settings.base import Number, Section, Switch


class RateSettings(Section):
    """Rates and feedback."""

    bandwidth_hz: Number = Field(20e6, ge=1, le=1e10, description="Width of the channel, which sets the rates.")
    rate_power_share: Number = Field(
        0.0,
        ge=0,
        le=1,
        description="With feedback, the amplifiers may draw this share of the flight's power to raise the rates.",
    )
    report_error_db: Number = Field(1.0, ge=0, le=10, description="Rms error of the SINR that users report.")
    require_reports: Switch = Field(False, description="Promise only to users whose reports confirm their link.")
