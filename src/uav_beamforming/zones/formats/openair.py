"""OpenAir, with the later records for type and activation times. Distances are in nautical miles."""

import re
from dataclasses import dataclass, field

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.reading.units import NAUTICAL_MILE_M
from uav_beamforming.zones.formats.decoding import numbered_lines
from uav_beamforming.zones.geodesy import ellipsoid
from uav_beamforming.zones.heights import Band, parse_height
from uav_beamforming.zones.shapes import Arc, Face, Line, Shape, checked_radius, circle
from uav_beamforming.zones.times import Period, parse_period
from uav_beamforming.zones.zone import Zone, ZoneFile, check_vertices, located, printable

_START = re.compile(r"^[ \t]*A(?:C(?:[ \t]|$)|[LH][ \t]+(?:\d|FL|GND|SFC))", re.IGNORECASE | re.MULTILINE)
_RECORD = re.compile(r"(V(?=\s*[A-Z]\s*=)|D[PABCY](?=[\s\d])|\S+)\s*(.*)", re.IGNORECASE)
_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = rf"{_PART}(?:[:° ] ?{_PART}(?:[:' ] ?{_PART})?)?[°'\"]? ?"
_POINT = rf"{_ANGLE}([NS])[ ,]*{_ANGLE}([EW])"
_ONE_POINT, _TWO_POINTS = re.compile(_POINT), re.compile(rf"{_POINT}[ ,]*{_POINT}")
# As in an aeronautical information publication: 454030N 0141820E.
_COMPACT = re.compile(r"(?<![\d.:])(\d\d)(\d\d)(\d\d(?:\.\d+)? ?[NS][ ,]*)(\d{3})(\d\d)(\d\d(?:\.\d+)? ?[EW])")
# A word that names the point, after it.
_LABEL = re.compile(r"(?<=[EW]) [A-Z]\w*$")
# Labels, radio details, identifiers and pen styles.
_DECORATION = {"AT", "AF", "AG", "AR", "AX", "AI", "AY", "SP", "SB"}
_DAMAGED_RECORD = re.compile(r"[ADV]\S?\S?\s.*\d|[ADV][A-Z][=:]?\d", re.IGNORECASE)
_TERRAIN = ("TO", "TC")


@dataclass
class _Block:
    """One airspace, while its records come in."""

    line: int
    labels: dict[str, str]
    activations: list[str] = field(default_factory=list)
    outline: list[Floats | Arc] = field(default_factory=list)
    vertices: list[tuple[float, float]] = field(default_factory=list)
    """The points since the last arc."""
    airway: list[tuple[float, float]] = field(default_factory=list)
    circles: list[Shape] = field(default_factory=list)
    centre: tuple[float, float] | None = None
    earlier_centre: tuple[float, float] | None = None
    """The last one before this airspace. The format's own example relies on it staying set."""
    doubts: list[str] = field(default_factory=list)
    strays: list[tuple[int, bool]] = field(default_factory=list)
    """The numbers of lines that are no records, and whether each looks like a damaged one."""
    clockwise: bool = True
    width_m: float = 0.0

    def end_run(self) -> None:
        if self.vertices:
            self.outline.append(np.array(self.vertices))
            self.vertices = []

    def known_centre(self) -> tuple[float, float]:
        if self.centre is None:
            if self.earlier_centre is None:
                raise InputError("an arc or circle needs its centre first (V X=...)")
            self.centre = self.earlier_centre
            self.doubts.append("it sets no centre (V X=...), so the last one before it is used")
        return self.centre

    @property
    def has_geometry(self) -> bool:
        return bool(self.outline or self.vertices or self.airway or self.circles)


def recognises(text: str) -> bool:
    """Whether any line gives an airspace's class or one of its limits."""
    return bool(_START.search(text))


def read(text: str, file: ZoneFile) -> None:
    """One zone per airspace, of whatever class."""
    file.format = "OpenAir"
    check_vertices(text.upper().count("\nDP"))
    block = _Block(1, {})
    for number, line in numbered_lines(text, "*"):
        word, value = _RECORD.findall(line)[0]
        record = word.upper()
        # Some files name a second airspace without repeating its class.
        is_next = record in _TERRAIN or (record == "AN" and not block.labels.keys().isdisjoint(("AN", *_TERRAIN)))
        if record == "AC" or (is_next and block.has_geometry):
            _finish(block, file)
            block = _Block(number, {}, earlier_centre=block.centre or block.earlier_centre)
        try:
            if not _take(record, value, block):
                block.strays.append((number, bool(block.labels and _DAMAGED_RECORD.match(line))))
        except InputError as error:
            with located(f"{file.source}, line {number}"):
                raise error
    _finish(block, file)


def _take(record: str, value: str, block: _Block) -> bool:
    """Add a record to its airspace. False if it is unknown, and cannot be part of an outline."""
    if record in ("AL", "AH") and block.labels.get(record, value) != value:
        block.labels[record] += f" or {value}"
    elif record in ("AC", "AN", "AL", "AH", *_TERRAIN):
        block.labels[record] = value
    elif record == "AA":
        block.activations.append(value.partition(";")[0].strip())
    elif record == "V":
        _assign(value.partition(";")[0], block)
    elif record in ("DP", "DA", "DB", "DC", "DY"):
        _draw(record, value.partition(";")[0], block)
    elif _ONE_POINT.search(f"{record} {value}".upper()[:200]) and record not in _DECORATION and record[0] not in "#;":
        raise InputError(f"{record[:20]!r} is not an OpenAir record, yet the line holds a position")
    else:
        return record in _DECORATION
    return True


def _assign(assignment: str, block: _Block) -> None:
    name, _, value = (part.strip() for part in assignment.upper().partition("="))
    if name == "X":
        block.centre = _points(value, _ONE_POINT)[0]
    elif name == "D" and value.startswith(("+", "-")):
        block.clockwise = value.startswith("+")
    elif name == "W":
        block.width_m = max(block.width_m, checked_radius(_numbers(value, 1)[0] * NAUTICAL_MILE_M))
    elif name != "Z":  # The zoom level at which to show it.
        raise InputError(f"should set X (a centre), D (+ or -) or W (a width), but is {assignment[:40]!r}")


def _draw(record: str, value: str, block: _Block) -> None:
    if record == "DP":
        block.vertices += _points(value, _ONE_POINT)
    elif record == "DY":
        if not block.width_m:
            raise InputError("an airway needs its width first (V W=...)")
        block.airway += _points(value, _ONE_POINT)
    elif record == "DC":
        block.circles.append(circle(np.array(block.known_centre()), _numbers(value, 1)[0] * NAUTICAL_MILE_M))
    elif record == "DA":
        radius_nm, *bearings = _numbers(value, 3)
        radius_m = checked_radius(radius_nm * NAUTICAL_MILE_M)
        ends = [ellipsoid().fwd(*block.known_centre(), bearing, radius_m)[:2] for bearing in bearings]
        _add_arc(ends, bearings, [radius_m], block)
    else:
        ends = _points(value, _TWO_POINTS)
        sights = [ellipsoid().inv(*block.known_centre(), *end) for end in ends]
        _add_arc(ends, [sight[0] for sight in sights], [checked_radius(sight[2]) for sight in sights], block)


def _add_arc(ends: list[tuple[float, float]], bearings: list[float], radii_m: list[float], block: _Block) -> None:
    turn = 1 if block.clockwise else -1
    sweep_deg = turn * (turn * (bearings[1] - bearings[0]) % 360 or 360)
    block.vertices.append(ends[0])
    block.end_run()
    block.outline.append(Arc(*block.known_centre(), (radii_m[0], radii_m[-1]), bearings[0], sweep_deg))
    block.vertices.append(ends[1])


def _numbers(text: str, count: int) -> list[float]:
    fields = (text.replace(",", ".") if count == 1 else text.replace(",", " ")).split()
    if len(fields) != count or not all(re.fullmatch(r"[-+]?(\d{1,9}(\.\d*)?|\.\d+)", each) for each in fields):
        raise InputError(f"should be {'a number' if count == 1 else f'{count} numbers'}, but is {text[:40]!r}")
    return [float(each) for each in fields]


def _points(text: str, pattern: re.Pattern[str]) -> list[tuple[float, float]]:
    """Longitude and latitude of each position."""
    words = " ".join(text.upper().split())
    found = pattern.fullmatch(words) or pattern.fullmatch(_LABEL.sub("", _COMPACT.sub(r"\1:\2:\3\4:\5:\6", words)))
    if found is None:
        swapped = "; latitude and longitude look swapped" if re.match(r"[^NS]*[EW].*[NS]", text.upper()[:80]) else ""
        raise InputError(f"{text[:80]!r} is not a position such as 45:40:30 N 014:18:20 E{swapped}")
    parts = found.groups()
    angles = [_degrees(*parts[at : at + 4]) for at in range(0, len(parts), 4)]
    points = list(zip(angles[1::2], angles[::2], strict=True))
    for lon, lat in points:
        if abs(lat) > 90 or abs(lon) > 180:
            swapped = "; latitude and longitude look swapped" if abs(lon) <= 90 else ""
            raise InputError(f"{text[:80]!r} is out of range{swapped}")
    return points


def _degrees(whole: str, minutes: str | None, seconds: str | None, side: str) -> float:
    degrees, sixtieths, rest = (float(part.replace(",", ".")) if part else 0.0 for part in (whole, minutes, seconds))
    # Rounding up to 60 is common and harmless; more is a slip, or decimals written with a colon.
    if sixtieths > 60 or rest > 60:
        raise InputError(f"{whole}:{minutes}:{seconds or 0} has more than 60 minutes or seconds")
    return (degrees + sixtieths / 60 + rest / 3600) * (-1 if side in "SW" else 1)


def _finish(block: _Block, file: ZoneFile) -> None:
    labels, where = block.labels, f"line {block.line}"
    block.end_run()
    shapes = [*block.circles, *([Face((tuple(block.outline),))] if block.outline else [])]
    shapes += [Line(np.array(block.airway), block.width_m)] if block.airway else []
    for line, is_damaged in block.strays:
        file.leave_out("lines that are not OpenAir records", f"line {line}", is_damaged, shapes=tuple(shapes))
    if labels and labels.keys() <= set(_TERRAIN):
        file.leave_out("terrain outlines", where)
        return
    if not block.has_geometry:
        if labels:
            file.leave_out("airspaces without geometry", printable(labels.get("AN") or where), may_restrict=True)
        return
    file.add(_zone(block, tuple(shapes), f"airspace {len(file.zones) + 1}", f"{file.source}, {where}"))


def _zone(block: _Block, shapes: tuple[Shape, ...], unnamed: str, place: str) -> Zone:
    labels, ceiling = block.labels, block.labels.get("AH", "UNL")
    # A bare number is in feet, but so small a one may as well be a flight level or in metres.
    ceiling_unit = "" if re.fullmatch(r"\d{1,3}", ceiling) else "ft"
    band = Band(parse_height(labels.get("AL", "GND"), "ft"), parse_height(ceiling, ceiling_unit))
    doubts = [f"it has no {record} record, so that limit is open" for record in ("AL", "AH") if record not in labels]
    doubts += block.doubts
    periods = tuple(_activation(text, doubts) for text in block.activations)
    name = printable(labels.get("AN", ""))[:200] or unnamed
    periods = () if Period() in periods else periods
    return Zone(name, place, shapes, None, band, periods, True, tuple(dict.fromkeys(doubts)))


def _activation(text: str, doubts: list[str]) -> Period:
    start, slash, end = text.upper().replace("NONE", "").partition("/")
    if not slash:
        doubts.append("its activation times are announced elsewhere, so it applies at all times")
        return Period()
    return parse_period(start, end, doubts)
