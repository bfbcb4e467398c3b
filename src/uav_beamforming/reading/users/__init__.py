"""Where the users stand, from a table or from GeoJSON, in degrees or in metres."""

from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.reading.tables import read_spreadsheet_text
from uav_beamforming.reading.users.geojson import read_points
from uav_beamforming.reading.users.places import Places
from uav_beamforming.reading.users.table import read_rows

_LIMIT_BYTES = 64 * 2**20


def read_users(path: Path, most: int) -> Places:
    """At least one user and at most `most`, in the file's order. Raises `InputError`."""
    text = read_spreadsheet_text(path, _LIMIT_BYTES)
    is_json = text.lstrip("\x1e \t\n")[:200].replace(" ", "").replace("\n", "").startswith(("{", "[{"))
    places = read_points(path, text, most) if is_json else read_rows(path, text, most)
    if not places.labels:
        raise InputError(f"{path}: it lists no users")
    return places
