"""Users from a table, one in each row."""

import re
from pathlib import Path

import numpy as np

from uav_beamforming.errors import InputError
from uav_beamforming.reading.angles import angle_deg
from uav_beamforming.reading.tables import Column, Table, find_table, number
from uav_beamforming.reading.units import length_unit_m
from uav_beamforming.reading.users.places import Places, check_count

_WHOSE = r"(?:(?:gps|gnss|user|ue|pos|position|location|point|decimal|wgs ?84|map|local)[\W_]*)?"
_IN_DEGREES = r"(?:[\W_]*(?:in[\W_]*)?(?:deg|degs|degrees?|dd|dms|decimal|wgs ?84|[nsew]))*\W*"
_LONGITUDE = rf"{_WHOSE}(?:lon|lng|long|longitude?|longitudine|l(?:ä|ae)nge(?:ngrad)?|経度|经度){_IN_DEGREES}"
_LATITUDE = rf"{_WHOSE}(?:lat|latitude?|latitudine|breite(?:ngrad)?|緯度|纬度){_IN_DEGREES}"
_UNIT = r"(?:[\W_]*(?:in[\W_]*)?(m|km|ft|yd|mi|nm|feet|miles|(?:kilo)?met(?:er|re)s|deg|degrees))?"
_EAST, _NORTH = (rf"{_WHOSE}(?:{names}){_UNIT}" for names in ("x|east|easting|e", "y|north|northing|n"))
_POINT = re.compile(r"POINT ?Z? ?\( ?(\S+) (\S+)(?: \S+)? ?\)", re.IGNORECASE)
_QUANTITY = re.compile(r"(.*?[\d.,]) ?([A-Za-z]*)")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")

_Rows = list[tuple[int, list[str]]]


def read_rows(path: Path, text: str, most: int) -> Places:
    """Latitude and longitude are taken before east and north, where a table has both."""
    table = find_table(path, text, _place_columns)
    if table is None:
        raise InputError(f"{path}: needs a header with the columns latitude and longitude, or east_m and north_m")
    columns = _place_columns(table)
    rows = list(table.rows(columns))
    check_count(path, len(rows), most)
    labels = [f"line {line}" for line, _ in rows]
    if len(columns) == 1:
        return Places(path, labels, np.array([_point(table, line, cells[0]) for line, cells in rows]), "unstated")
    if _is_in_degrees(columns, rows):
        points = [
            [_degrees(table, line, *pair) for pair in zip(columns, cells, ("EW", "NS"), strict=True)]
            for line, cells in rows
        ]
        return Places(path, labels, np.array(points), "degrees")
    _refuse_thousands(table, rows)
    points = [[_metres(table, line, *pair) for pair in zip(columns, cells, strict=True)] for line, cells in rows]
    is_stated = any(map(_unit_of, columns)) or any(cell[-1].isalpha() for _, cells in rows for cell in cells)
    return Places(path, labels, np.array(points), "metres" if is_stated else "unstated")


def _place_columns(table: Table) -> list[Column]:
    """East or longitude, and then north or latitude; or one column of well-known text."""
    for patterns in ((_LONGITUDE, _LATITUDE), (_EAST, _NORTH), ("wkt|geometry|geom|wkt_geom",)):
        if all(any(re.fullmatch(pattern, column.name) for column in table.columns) for pattern in patterns):
            return [column for pattern in patterns if (column := table.column(pattern))]
    return []


def _unit_of(column: Column) -> str:
    in_name = re.fullmatch(_EAST, column.name) or re.fullmatch(_NORTH, column.name)
    return column.unit or (in_name and in_name[1]) or ""


def _is_in_degrees(columns: list[Column], rows: _Rows) -> bool:
    says_so = re.fullmatch(_LONGITUDE, columns[0].name) or re.match("deg|°|lon", _unit_of(columns[0]))
    return bool(says_so) or any("°" in cell for _, cells in rows for cell in cells)


def _degrees(table: Table, line: int, column: Column, cell: str, sides: str) -> float:
    if column.unit.startswith("rad") or length_unit_m(column.unit):
        raise table.fault(table.units_line, f"{column.name} is in {column.unit}, but should be in degrees")
    value = angle_deg(cell, sides)
    if value is None:
        raise table.fault(line, f"{column.name} should be in degrees, such as -71.499, but is {cell[:40]!r}")
    # Under a heading such as "Longitude (°W)", the numbers have no sign.
    counts_backward = re.search(rf"(?<![a-z])({sides[1]}|west|south)\W*$", f"{column.name} {column.unit}", re.I)
    return -abs(value) if counts_backward else value


def _metres(table: Table, line: int, column: Column, cell: str) -> float:
    parts = _QUANTITY.fullmatch(cell)
    value = number(parts[1]) if parts else None
    if parts is None or value is None:
        raise table.fault(line, f"{column.name} should be a number, but is {cell[:40]!r}")
    unit = parts[2] or _unit_of(column) or "m"
    if not (unit_m := length_unit_m(unit)):
        raise table.fault(line, f"the unit of {column.name}, {unit[:20]!r}, is not understood; use m, km or ft")
    return value * unit_m


def _refuse_thousands(table: Table, rows: _Rows) -> None:
    """`1,250` is a fraction only if another cell shows that the comma is the decimal mark; and so for the point."""
    numbers = [(line, cell.rstrip("mkft ")) for line, cells in rows for cell in cells]
    marks = {mark for _, cell in numbers if not _MAYBE_THOUSANDS.fullmatch(cell) for mark in ".," if mark in cell}
    marks = marks or ({"."} if table.delimiter != ";" else set())
    for line, cell in numbers:
        if (found := _MAYBE_THOUSANDS.fullmatch(cell)) and found[1] not in marks:
            whole = cell.replace(found[1], "")
            raise table.fault(line, f"{cell} may have decimals or thousands; write {cell}0 or {whole}")


def _point(table: Table, line: int, cell: str) -> list[float]:
    parts = _POINT.fullmatch(" ".join(cell.split()))
    point = [value for part in (parts.groups() if parts else ()) if (value := number(part)) is not None]
    if len(point) < 2:
        raise table.fault(line, f"should be a point such as POINT (-71.499 46.501), but is {cell[:40]!r}")
    return point
