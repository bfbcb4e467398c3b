"""No-fly zones and fences: their geometry, and one reader per file format."""

from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.chart import Chart
from uav_beamforming.zones.loading import MissingOriginError, load_airspace, load_chart

__all__ = ["Airspace", "Area", "Chart", "MissingOriginError", "load_airspace", "load_chart"]
