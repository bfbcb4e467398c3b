"""ESRI shapefiles: the geometry in a .shp, with attributes (.dbf), coordinate system (.prj) and encoding (.cpg)."""

import codecs
import io
import struct
import warnings
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

import shapely

from uav_beamforming.errors import InputError
from uav_beamforming.reading.crs import coordinate_system
from uav_beamforming.text import unicode_encoding
from uav_beamforming.zones.formats.features import Feature, read_feature
from uav_beamforming.zones.formats.json_values import Members, lower_keys
from uav_beamforming.zones.zone import ZoneFile, located

SIGNATURE = b"\x00\x00\x27\x0a"
SIDE_SUFFIXES = (".dbf", ".prj", ".cpg")

# Shape types, less the 10 or 20 that add a height or a measure.
_NULL, _LINES, _POLYGON, _MULTIPATCH = 0, 3, 5, 31


def read(content: bytes, beside: Mapping[str, bytes], file: ZoneFile) -> None:
    """One zone per record. `beside` holds the files of the same name, by their suffix in lower case."""
    file.format = "shapefile"
    if len(content) != 2 * int.from_bytes(content[24:28], "big"):
        raise InputError("this shapefile is not as long as its header says; it is damaged or cut short")
    definition = _text(beside.get(".prj", b""))
    if not definition:
        file.notes.append("there is no .prj file beside it, so its coordinates are taken as WGS 84 degrees")
    if ".dbf" not in beside:
        file.notes.append("there is no .dbf file beside it, so its names, heights and kinds are unknown")
    system = coordinate_system(definition or "WGS84")
    for index, (shape, properties) in enumerate(_records(content, beside), start=1):
        with located(f"{file.source}, feature {index}"):
            read_feature(Feature(f"feature {index}", properties, system), _geometry(shape), file)


def _text(content: bytes) -> str:
    return content.decode(unicode_encoding(content), errors="replace").strip()


def _records(content: bytes, beside: Mapping[str, bytes]) -> list[tuple[Any, Members]]:
    import shapefile

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shapes = list(shapefile.Reader(shp=io.BytesIO(content)).iterShapes())
            rows = _rows(beside) if ".dbf" in beside else [{}] * len(shapes)
    except (shapefile.ShapefileException, struct.error, ValueError, LookupError, OverflowError, EOFError) as error:
        raise InputError(f"a damaged shapefile: {error}") from None
    if len(rows) != len(shapes):
        raise InputError(f"it has {len(shapes)} shapes, but its .dbf file has {len(rows)} rows")
    return list(zip(shapes, rows, strict=True))


def _rows(beside: Mapping[str, bytes]) -> list[Members]:
    """A row that is marked as deleted keeps its place, and its shape applies without limits."""
    import shapefile

    def read_as(encoding: str, errors: str) -> list[Members]:
        table = shapefile.Reader(dbf=io.BytesIO(beside[".dbf"]), encoding=encoding, encodingErrors=errors)
        rows = [table.record(index) for index in range(len(table))]
        return [lower_keys(list(row.as_dict().items())) if row else {} for row in rows]

    declared = _text(beside.get(".cpg", b"")).removeprefix("ANSI ")
    try:
        return read_as(codecs.lookup(declared or "utf-8").name, "strict")
    except (LookupError, UnicodeError, shapefile.ShapefileException):
        return read_as("cp1252", "replace")


def _geometry(shape: Any) -> Members | None:
    if shape.shapeType == _MULTIPATCH:
        raise InputError("it is a 3D multipatch; export its footprint as polygons")
    points = [list(point[:2]) for point in shape.points]
    if shape.shapeType == _NULL or not points:
        return None
    if shape.shapeType % 10 not in (_LINES, _POLYGON):
        return {"type": "MultiPoint", "coordinates": points}
    paths = [points[first:last] for first, last in pairwise([*shape.parts, len(points)])]
    if shape.shapeType % 10 == _LINES:
        return {"type": "MultiLineString", "coordinates": paths}
    return {"type": "MultiPolygon", "coordinates": list(_polygons(paths))}


def _polygons(rings: list[list[Any]]) -> Iterator[list[list[Any]]]:
    """Shells run clockwise and holes the other way. A "hole" that lies in no shell is a shell drawn backward."""
    areas = [shapely.Polygon(ring if len(ring) > 3 else None) for ring in rings]
    is_backward = [not area.is_empty and area.exterior.is_ccw for area in areas]
    areas = shapely.make_valid(areas).tolist() if len(rings) > 1 else areas
    tree, holes = shapely.STRtree(areas), {}
    for index in (index for index, backward in enumerate(is_backward) if backward and len(rings) > 1):
        around = [each for each in tree.query(areas[index], "covered_by").tolist() if not is_backward[each]]
        if around:
            holes[index] = min(around, key=lambda each: areas[each].area)
        elif len(tree.query(areas[index], "covers")) > 1:
            raise InputError("its outer ring runs backward, so its holes are in doubt; repair it in a GIS program")
    for index, ring in enumerate(rings):
        if index not in holes:
            yield [ring, *(rings[hole] for hole, shell in holes.items() if shell == index)]
