"""ArduPilot's fences: MAVLink items in a `QGC WPL 110` list, and the older rows of latitude and longitude."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats.decoding import numbered_lines
from uav_beamforming.zones.shapes import Shape, circle, polygon, positions
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, check_vertices, located

# MAV_CMD_NAV_FENCE_*
_RETURN_POINT = 5000
_POLYGONS = {5001: Kind.KEEP_IN, 5002: Kind.KEEP_OUT}
_CIRCLES = {5003: Kind.KEEP_IN, 5004: Kind.KEEP_OUT}
_RALLY_POINT = 5100

_FIRST_ROW = re.compile(r"^[ \t]*([^#\s].*)", re.MULTILINE)
_WAYPOINT_HEADER = re.compile(r"QGC\s+WPL\s+(\d+)", re.IGNORECASE)
_POLYGON_FILE = re.compile(r"\s*#saved by Mission Planner", re.IGNORECASE)
_POINT = re.compile(r"[-+]?\d+([.,]\d*)?([eE][-+]?\d+)?[\s,;]+[-+]?\d")
# These start like comments, but stand where a number was.
_SPREADSHEET_ERROR = re.compile(r"#(?=REF!|N/A|VALUE!|NUM!|DIV/0!|NAME\?)")


class _Item(NamedTuple):
    line: int
    command: float
    size: float
    """The vertex count of a polygon, or the radius of a circle."""
    group: float
    lat_lon_deg: list[float]


def is_waypoint_list(text: str) -> bool:
    """Whether the text starts with the header of a waypoint list."""
    return bool(_WAYPOINT_HEADER.match(_first_row(text)))


def is_point_list(text: str) -> bool:
    """Whether the text starts with a pair of numbers."""
    return bool(_POINT.match(_first_row(text)))


def read_waypoint_list(text: str, file: ZoneFile) -> None:
    """One zone per polygon and circle."""
    file.format = "ArduPilot WPL 110"
    if _first_row(text).split()[2].rstrip(",;") != "110":
        raise InputError(f"{_first_row(text)[:20]!r} is not supported; only version 110 is")
    rows = [_Item(line, row[3], row[4], row[5], row[8:10]) for line, row in _rows(text, 12, file.source, skip=1)]
    remaining = iter(rows)
    for item in remaining:
        place = f"{file.source}, line {item.line}"
        with located(place):
            if item.command in _POLYGONS:
                name, shape = "polygon", _polygon(item, remaining)
            elif item.command in _CIRCLES:
                name, shape = "circle", circle(positions([item.lat_lon_deg], latitude_first=True)[0], item.size)
            elif _RETURN_POINT < item.command < _RALLY_POINT:
                raise InputError(f"fence command {item.command:g} is not supported")
            else:
                what = "the return point" if item.command == _RETURN_POINT else "mission items"
                file.leave_out(what, f"line {item.line}")
                continue
            file.add(Zone(f"{name} {len(file.zones) + 1}", place, (shape,), (_POLYGONS | _CIRCLES)[int(item.command)]))
    if len({item.group for item in rows if (_POLYGONS | _CIRCLES).get(int(item.command)) is Kind.KEEP_IN}) > 1:
        file.notes.append("inclusion groups are ignored, as by the autopilots: where fences overlap, all hold")


def read_point_list(text: str, file: ZoneFile) -> None:
    """A legacy fence (a return point, then a closed polygon to stay inside), or a bare polygon of no stated kind."""
    points = positions([row for _, row in _rows(text, 2, file.source, skip=0)], latitude_first=True)
    if len(points) < 3:
        raise InputError(f"a polygon needs at least 3 rows of latitude and longitude, but there are {len(points)}")
    closes_on_first, closes_on_second = (np.array_equal(points[-1], points[row]) for row in (0, 1))
    if closes_on_second and not closes_on_first:
        _add_legacy_fence(points, (), file)
    elif not (closes_on_first or _POLYGON_FILE.match(text)) and _starts_inside(points):
        _add_legacy_fence(points, ("it is not closed; its first row lies inside, so that is the return point",), file)
    else:
        groups = [list(numbered_lines(group, "#")) for group in re.split(r"\n[ \t]*\n", text)]
        if not closes_on_first and sum(len(rows) >= 3 for rows in groups) > 1:
            raise InputError("blank lines part its rows, so it may be one polygon or several; give each its own file")
        file.format = "polygon of latitude and longitude rows"
        file.notes.append("no return point comes first, so this is a plain polygon and not an ArduPilot fence")
        file.add(Zone("polygon", file.source, (polygon(points),)))


def _starts_inside(points: Floats) -> bool:
    """Whether the first row of an unclosed list is a return point. Refused if it could as well be an inner corner."""
    if len(points) < 4 or not shapely.contains_xy(shapely.Polygon(points[1:]), *points[0]):
        return False
    if shapely.Polygon(points).is_valid:
        raise InputError(
            "it is ambiguous: the first row may be an inner corner of a polygon, or the return point of an ArduPilot "
            "keep-in fence; at the end, repeat the first row for a polygon, or the second row for a fence"
        )
    return True


def _add_legacy_fence(points: Floats, doubts: tuple[str, ...], file: ZoneFile) -> None:
    file.format = "ArduPilot legacy fence"
    file.add(Zone("fence", file.source, (polygon(points[1:]),), Kind.KEEP_IN, doubts=doubts))
    file.leave_out("the return point", "the first row")


def _first_row(text: str) -> str:
    row = _FIRST_ROW.search(text)
    return row[1].replace('"', "") if row else ""


def _rows(text: str, columns: int, source: str, skip: int) -> Iterator[tuple[int, list[float]]]:
    lines = list(islice(numbered_lines(_SPREADSHEET_ERROR.sub("", text).replace('"', ""), "#"), skip, None))
    check_vertices(len(lines))
    for number, line in lines:
        fields = line.replace(";", " ").split()
        # Where something else already parts the columns, a comma inside one is a decimal comma.
        if len(fields) == columns:
            fields = [field.strip(",").replace(",", ".") for field in fields]
        else:
            fields = " ".join(fields).replace(",", " ").split()
        try:
            values = [float(field) for field in fields]
        except ValueError:
            values = []
        if len(values) != columns or (columns > 3 and not values[3].is_integer()):
            with located(f"{source}, line {number}"):
                raise InputError(f"should be a row of {columns} numbers, but is {line[:60]!r}")
        yield number, values


def _polygon(first: _Item, remaining: Iterator[_Item]) -> Shape:
    """Each vertex repeats the count, which is all that tells one polygon from the next."""
    if not (first.size.is_integer() and 3 <= first.size < 2**31):
        raise InputError(f"a polygon needs at least 3 vertices, but its count is {first.size:g}")
    vertices = [first, *islice(remaining, int(first.size) - 1)]
    if len(vertices) < first.size or any((item.command, item.size) != (first.command, first.size) for item in vertices):
        raise InputError(f"this polygon announces {first.size:g} vertices, but fewer follow")
    return polygon(positions([item.lat_lon_deg for item in vertices], latitude_first=True))
