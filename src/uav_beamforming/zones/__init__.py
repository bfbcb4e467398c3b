"""No-fly zones and fences: their geometry, and one reader per file format."""

from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.loading import MissingOriginError, load_airspace, load_schedule
from uav_beamforming.zones.schedule import ZoneSchedule

__all__ = ["Airspace", "Area", "MissingOriginError", "ZoneSchedule", "load_airspace", "load_schedule"]
