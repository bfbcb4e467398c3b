"""Files as authorities and ground stations wrote them. They are not part of the repository."""

import os
from pathlib import Path

import pytest
import shapely

from uav_beamforming.zones.drawing import in_degrees
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.shapes import Arc, pieces
from uav_beamforming.zones.zone import Kind

FOLDER = Path(os.environ.get("PUBLIC_ZONE_FILES") or Path(__file__).parents[3] / "shared" / "zones")
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the public zone files are not beside the checkout")

# Zones, of which keep-in; polygons without arcs, and their vertices; arcs and circles; a point inside a zone.
EXPECTED = {
    "geojson_japan_did_tottori.geojson": (6, 0, 11, 6584, 0, (133.323025, 35.440592)),
    "ed269_interuss_che.json": (10, 0, 6, 34, 4, (7.404594, 46.757253)),
    "ed269_luxembourg_shape_bom.json": (2, 0, 2, 10, 0, (6.21, 49.63)),
    "ed318_swiss_foca.json": (3, 0, 3, 55, 0, (7.462235, 46.951662)),
    "ed318_eurocontrol_collection.json": (3, 0, 2, 9, 1, (2.659214, 49.008301)),
    "qgc_pennovation.plan": (9, 1, 9, 63, 0, (-75.19965, 39.941696)),
    "ardupilot_wpl_fence110.txt": (3, 1, 1, 8, 2, (-105.228256, 40.071687)),
    "ardupilot_legacy_obc2014.txt": (1, 1, 1, 14, 0, (151.845171, -26.599632)),
    "kml_aerpaw_geofence.kml": (1, 0, 1, 5, 0, (-78.69, 35.73)),
    "openair_australia.txt": (662, 0, 134, 939, 885 + 134, (115.263758, -30.720833)),
    "openair_arcs.txt": (1, 0, 0, 0, 2, (8.0, 43.4)),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_everything_in_a_public_file_is_read(name):
    *counts, inside = EXPECTED[name]
    zones = read_zone_file(FOLDER / name).zones
    shapes = [pieces([shape]) for zone in zones for shape in zone.shapes]
    arcs = [sum(isinstance(piece, Arc) for piece in shape) for shape in shapes]
    polygons = [shape[0] for shape, count in zip(shapes, arcs, strict=True) if not count]
    fences = sum(zone.kind is Kind.KEEP_IN for zone in zones)
    assert [len(zones), fences, len(polygons), sum(map(len, polygons)), sum(arcs)] == counts
    areas = [in_degrees(zone)[0] for zone in zones]
    assert shapely.is_valid(areas).all() and shapely.area(areas).all()
    assert shapely.contains_xy(areas, *inside).any()
