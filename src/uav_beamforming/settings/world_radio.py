"""The keys of the `world` section that say what the radio is really like."""

from pydantic import Field

from uav_beamforming.settings.base import Section, Switch
from uav_beamforming.settings.impairments import ChannelSettings, HardwareSettings


class WorldRadio(Section):
    """The simulated radio."""

    hardware: HardwareSettings | None = Field(None, description="The true hardware; null means as declared.")
    channel: ChannelSettings | None = Field(None, description="The true channel; null means as declared.")
    feedback: Switch = Field(False, description="Whether users report their SINR.")
