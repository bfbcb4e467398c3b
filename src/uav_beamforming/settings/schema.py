"""All settings together, with the checks that span sections."""

from pydantic import Field, ValidationInfo, field_validator, model_validator

from uav_beamforming.settings.base import Section
from uav_beamforming.settings.flight import FlightSettings, PowerSettings
from uav_beamforming.settings.impairments import ChannelSettings, HardwareSettings
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.settings.radio import ArraySettings, RadioSettings
from uav_beamforming.settings.radio_link import RadioLinkSettings
from uav_beamforming.settings.uncertainty import UncertaintySettings
from uav_beamforming.settings.world import WorldSettings
from uav_beamforming.settings.zones import ZoneSettings


class Settings(Section):
    """Every setting, validated and frozen. `Settings()` holds the defaults."""

    array: ArraySettings = Field(default_factory=ArraySettings)
    radio: RadioSettings = Field(default_factory=RadioSettings)
    hardware: HardwareSettings = Field(default_factory=HardwareSettings)
    channel: ChannelSettings = Field(default_factory=ChannelSettings)
    uncertainty: UncertaintySettings = Field(default_factory=UncertaintySettings)
    flight: FlightSettings = Field(default_factory=FlightSettings)
    power: PowerSettings = Field(default_factory=PowerSettings)
    zones: ZoneSettings = Field(default_factory=ZoneSettings)
    node: NodeSettings = Field(default_factory=NodeSettings)
    radio_link: RadioLinkSettings = Field(default_factory=RadioLinkSettings)
    world: WorldSettings = Field(default_factory=WorldSettings)

    @field_validator("world")
    @classmethod
    def _users_on_the_map(cls, world: WorldSettings, info: ValidationInfo) -> WorldSettings:
        return world.with_file_read(info.data["zones"]) if "zones" in info.data else world

    @model_validator(mode="after")
    def _can_fly(self) -> "Settings":
        flight, wind_error = self.flight, self.uncertainty.wind_m_s
        for key in ("max_ground_speed_m_s", "max_airspeed_m_s"):
            if getattr(flight, key) <= wind_error:
                raise ValueError(
                    f"flight.{key} ({getattr(flight, key):g}) must be above uncertainty.wind_m_s ({wind_error:g}), "
                    "or the wind error alone can break the limit"
                )
        if flight.service_radius_m <= self.zones.margin_m:
            raise ValueError(
                f"flight.service_radius_m ({flight.service_radius_m:g}) must be above "
                f"zones.margin_m ({self.zones.margin_m:g}), or there is nowhere to fly"
            )
        return self
