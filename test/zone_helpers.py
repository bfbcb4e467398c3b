"""What the tests of zone files share. The samples are invented, and all lie round one origin."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import shapely

from uav_beamforming.settings import load_settings
from uav_beamforming.zones import load_airspace, load_schedule
from uav_beamforming.zones.drawing import in_degrees
from uav_beamforming.zones.formats import read_zone_file

SAMPLES = Path(__file__).parent / "zones" / "samples"
FAULTS = SAMPLES.with_name("faults")
ORIGIN = (46.5, -71.5)
GEOD = pyproj.Geod(ellps="WGS84")

CASTLE = shapely.box(-71.499, 46.501, -71.496, 46.503)
FIELD = shapely.box(-71.505, 46.496, -71.495, 46.504)


def saved(folder, content, name="zones.dat"):
    """A file whose name says nothing of its format."""
    if not isinstance(content, str | bytes):
        content = json.dumps(content)
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def feature(*rings, **properties):
    coordinates = [np.asarray(ring).tolist() for ring in rings]
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": coordinates}}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def rectangle(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def outlines(path):
    return [in_degrees(zone)[0] for zone in read_zone_file(path).zones]


def airspace_of(path, origin=ORIGIN, when=None, altitude_m=100, **zones):
    overrides = {"zones.files": [path], "flight.altitude_m": altitude_m} | {f"zones.{k}": v for k, v in zones.items()}
    return load_airspace(load_settings(None, overrides), origin, when)


def unread_in(path, key="files", **zones):
    overrides = {f"zones.{name}": value for name, value in ({key: [path]} | zones).items()}
    return load_schedule(load_settings(None, overrides), ORIGIN).unread


def point(at=(-71.5, 46.501), **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": list(at)}}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def names(areas):
    return [area.name for area in areas]


def travel(lon, lat, bearings_deg, distance_m):
    """(N, 2) longitudes and latitudes along geodesics."""
    lons, lats, _ = GEOD.fwd(*(each.copy() for each in np.broadcast_arrays(lon, lat, bearings_deg, distance_m)))
    return np.stack([lons, lats], axis=1)
