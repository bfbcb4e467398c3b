"""OGC GeoPackage: an SQLite database with a table for each layer, and geometries in well-known binary."""

import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import shapely

from uav_beamforming.errors import InputError
from uav_beamforming.reading.crs import coordinate_system
from uav_beamforming.zones.formats.features import Feature, read_feature
from uav_beamforming.zones.formats.json_values import lower_keys
from uav_beamforming.zones.zone import ZoneFile, located

SIGNATURE = b"SQLite format 3\0"

_LAYERS = """SELECT table_name, column_name, organization, organization_coordsys_id, definition
    FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id)"""
# A geometry starts with 8 bytes, then an envelope whose size bits 1 to 3 of the fourth byte give.
_HEADER_BYTES = (8, 40, 56, 56, 72)


def read(content: bytes, journal: bytes, file: ZoneFile) -> None:
    """One zone per feature of every layer. `journal` is the -wal file, which has the edits of a program still open."""
    file.format = "GeoPackage"
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        copy.write_bytes(content)
        Path(folder, "copy-wal").write_bytes(journal)
        try:
            with closing(sqlite3.connect(copy)) as database:
                database.text_factory = lambda text: text.decode(errors="replace")
                for table, column, *system in database.execute(_LAYERS).fetchall():
                    with located(f"{file.source}, layer {table}"):
                        _read_layer(database, str(table), str(column).lower(), _definition(file, *system), file)
                for (table,) in database.execute("SELECT table_name FROM gpkg_contents WHERE data_type = 'tiles'"):
                    file.leave_out("image layers", str(table))
        except sqlite3.Error as error:
            raise InputError(f"an SQLite database, but a damaged GeoPackage or none: {error}") from None


def _definition(file: ZoneFile, organization: object, code: object, text: object) -> str:
    if str(organization).upper() == "EPSG":
        return f"EPSG:{code}"
    if "undefined" in str(text).lower()[:40]:
        file.notes.append("a layer has no coordinate system, so its coordinates are taken as WGS 84 degrees")
        return "WGS84"
    return str(text)


def _read_layer(database: sqlite3.Connection, table: str, column: str, definition: str, file: ZoneFile) -> None:
    system = coordinate_system(definition)
    rows = database.execute('SELECT * FROM "{}"'.format(table.replace('"', '""')))
    names = [each[0] for each in rows.description]
    for index, row in enumerate(rows, start=1):
        where, properties = f"{table} feature {index}", lower_keys(list(zip(names, row, strict=True)))
        with located(f"{file.source}, {where}"):
            if column not in properties:
                raise InputError(f"its geometry column {column!r} is missing")
            geometry = _geometry(properties.pop(column))
            read_feature(Feature(where, properties, system), geometry, file)


def _geometry(blob: object) -> object:
    if blob is None:
        return None
    try:
        if isinstance(blob, bytes) and blob.startswith(b"GP"):
            geometry = shapely.from_wkb(blob[_HEADER_BYTES[blob[3] >> 1 & 7] :])
            return None if geometry.is_empty else json.loads(shapely.to_geojson(shapely.force_2d(geometry)))
    except (shapely.errors.ShapelyError, NotImplementedError, IndexError, ValueError):
        pass
    raise InputError("its geometry is curved or damaged; convert it with `ogr2ogr -nlt CONVERT_TO_LINEAR`")
