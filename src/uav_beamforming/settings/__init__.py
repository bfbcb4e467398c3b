"""One typed, validated definition of every setting."""

from uav_beamforming.settings.loading import load_settings, setting_fields, with_overrides
from uav_beamforming.settings.schema import Settings

__all__ = ["Settings", "load_settings", "setting_fields", "with_overrides"]
