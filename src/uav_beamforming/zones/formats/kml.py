"""KML, the format of Google Earth."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import sizes
from uav_beamforming.zones.formats.features import Feature, line_shapes, polygon_shapes
from uav_beamforming.zones.formats.geojson_heights import facility_band, possible_ceiling_m
from uav_beamforming.zones.formats.json_values import lower_keys
from uav_beamforming.zones.formats.kinds import kind_of
from uav_beamforming.zones.formats.kml_solids import Surface, footprint
from uav_beamforming.zones.heights import Band
from uav_beamforming.zones.shapes import Line, Shape, circle, positions
from uav_beamforming.zones.times import Period, parse_period
from uav_beamforming.zones.zone import (
    MAX_VERTICES,
    Kind,
    Omission,
    UnknownFormatError,
    Zone,
    ZoneFile,
    check_depth,
    check_vertices,
    located,
    printable,
)

_NOT_ZONES = {
    "networklink": "network links, which are never followed",
    "point": "points",
    "model": "3D models",
    **dict.fromkeys(("track", "multitrack"), "tracks"),
    **dict.fromkeys(("groundoverlay", "photooverlay"), "image overlays"),
}
_OUTLINES = ("polygon", "linearring", "linestring")
_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*>", re.IGNORECASE)


class _Span(NamedTuple):
    """A `TimeSpan`, and whether it covers the whole file."""

    element: Element
    is_edition: bool


def read(text: str, file: ZoneFile) -> None:
    """One zone per placemark that has an outline, or a point with a radius."""
    file.format = "KML"
    if not re.search(r"<(\w+:)?(kml|document|folder|placemark)\b", text, re.IGNORECASE):
        raise UnknownFormatError("XML, but not KML")
    root = _parse(text, f"{file.source}, ")
    if root.tag not in ("kml", "document", "folder", "placemark"):
        raise InputError(f"XML, but not KML: its root element is <{root.tag}>")
    # No vertex has more than two commas, so a flood shows before any is converted.
    check_vertices(file.vertices + sum((each.text or "").count(",") for each in root.iter("coordinates")) // 2)
    _read_feature(root, None, _count_placemarks(root), file)


def _parse(text: str, prefix: str) -> Element:
    """The tree, with tags in lower case and without prefixes, which real files often fail to declare."""
    if text.count("<") > 2 * MAX_VERTICES:
        raise InputError(f"too many elements, or nested too deeply, for the limit of {MAX_VERTICES:,} vertices")
    parser, builder = expat.ParserCreate(), TreeBuilder()
    open_tags: list[str] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag.rpartition(":")[2].lower())
        check_depth(len(open_tags))
        builder.start(open_tags[-1], {"name": attributes.get("name", ""), "line": str(parser.CurrentLineNumber)})

    def refuse_entity(*_: object) -> None:
        raise InputError("XML entities are not allowed, because they can expand without limit or read other files")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: builder.end(open_tags.pop())
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        # The text is decoded already, and its declaration is often wrong or preceded by blank lines.
        parser.Parse(_DECLARATION.sub(r"\1", text).encode(errors="replace"), True)
    except expat.ExpatError as error:
        with located(f"{prefix}line {error.lineno}"):
            raise InputError(f"not valid XML: {expat.ErrorString(error.code)}") from None
    return builder.close()


def _count_placemarks(element: Element) -> int:
    return sum(1 for _ in element.iter("placemark"))


def _read_feature(element: Element, span: _Span | None, placemarks: int, file: ZoneFile) -> None:
    """Walk the folders, each of which hands its time span down."""
    if own := element.findall("timespan"):
        is_whole_file = element.tag != "placemark" and _count_placemarks(element) == placemarks
        span = _Span(own[0], len(own) > 1 or element.tag == "document" or is_whole_file)
    if element.tag in ("placemark", *_OUTLINES, *_NOT_ZONES):
        where = f"line {element.get('line')}"
        with located(f"{file.source}, {where}"):
            _read_placemark(element, span, where, file)
    else:
        for child in element:
            _read_feature(child, span, placemarks, file)


def _read_placemark(element: Element, span: _Span | None, where: str, file: ZoneFile) -> None:
    data = [each for each in element.iterfind("extendeddata//*") if each.get("name")]
    pairs = [(each.get("name", ""), each.findtext("value", each.text or "").strip()) for each in data]
    feature = Feature(where, lower_keys(list(dict.fromkeys(pairs))))
    name, kind = printable(element.findtext("name") or "")[:200], kind_of(feature.properties, feature.doubts)
    parts = [part for part in _parts(element) if not _is_empty(part)]
    shapes, band = _outlines([part for part in parts if part.tag in _OUTLINES], feature)
    label = name or (f"placemark {len(file.zones) + 1}" if shapes else where)
    for part in (part for part in parts if part.tag not in _OUTLINES):
        if part.tag == "point" and (radius_m := sizes.reach_m(feature.properties, sizes.RADIUS, feature.doubts)):
            shapes, band = [*shapes, circle(positions(_points(_only_coordinates(part)))[0], radius_m)], Band()
        else:
            remarks = {"name": name, "description": element.findtext("description", "")}
            file.left_out.append(_omission(part, label, kind, sizes.possible_reach_m(remarks | feature.properties)))
    if not parts:
        # An address, or a geometry that KML does not have, still says that something is somewhere.
        has_place = any(each.tag in ("address", "coordinates") and (each.text or "").strip() for each in element.iter())
        file.leave_out("placemarks without geometry", label, has_place, kind)
    if shapes:
        periods = _periods(span, feature.doubts, file)
        doubts, band = tuple(dict.fromkeys(feature.doubts)), facility_band(feature.properties, file) or band
        zone = Zone(label, f"{file.source}, {where}", tuple(shapes), kind, band, periods, doubts=doubts)
        file.add(replace(zone, possible_ceiling_m=possible_ceiling_m(feature.properties, band)))


def _periods(span: _Span | None, doubts: list[str], file: ZoneFile) -> tuple[Period, ...]:
    if span is None:
        return ()
    begin, end = (span.element.findtext(tag, "").strip() for tag in ("begin", "end"))
    if span.is_edition or (begin and begin == end):
        what = "over a whole document" if span.is_edition else "that ends as it begins"
        file.notes.append(f"a time span {what} is taken for the date of the edition, and is ignored")
        return ()
    period = parse_period(begin, end, doubts)
    return () if period == Period() else (period,)


def _omission(part: Element, name: str, kind: Kind | None, reach_m: float) -> Omission:
    """With its place, from whichever of KML's ways of giving one it uses."""
    link = re.split(r"[/\\]", part.findtext(".//href", "").strip())[-1] if part.tag == "networklink" else ""
    is_local = "://" not in part.findtext(".//href", "")
    tuples = [re.split(r"[\s,]+", (each.text or "").strip())[:2] for each in part.iter("coord")]
    for lon, lat in (("location/longitude", "location/latitude"), ("*/west", "*/south"), ("*/east", "*/north")):
        tuples += [[part.findtext(lon, ""), part.findtext(lat, "")]] if part.find(lon) is not None else []
    try:
        runs = [*(_points(each)[:, :2] for each in part.iter("coordinates")), *([positions(tuples)] if tuples else [])]
        shapes = tuple(Line(positions(run), 0.0) for run in runs)
    except InputError:
        shapes = ()
    return Omission(_NOT_ZONES[part.tag], name, True, kind, shapes, link if is_local else "", reach_m)


def _parts(element: Element) -> Iterator[Element]:
    if element.tag in _OUTLINES or element.tag in _NOT_ZONES:
        yield element
    else:
        for child in element:
            yield from _parts(child)


def _is_empty(outline: Element) -> bool:
    """Google Earth saves a path or polygon that was named but never drawn."""
    lists = list(outline.iter("coordinates"))
    return bool(lists) and not any((each.text or "").strip() for each in lists)


def _outlines(parts: list[Element], feature: Feature) -> tuple[list[Shape], Band]:
    """The shapes of a placemark's polygons and lines, and their heights if they make a solid."""
    paths = [positions(_points(_only_coordinates(part))) for part in parts if part.tag == "linestring"]
    plan = footprint([_surface(part) for part in parts if part.tag != "linestring"])
    shapes = [shape for rings in plan.polygons for shape in polygon_shapes(rings, feature)]
    shapes += [shape for path in (*paths, *plan.paths) for shape in line_shapes(path, feature)]
    if plan.band and not paths:
        return shapes, plan.band
    if any(_mode(part) in ("absolute", "relativetoground") for part in parts):
        feature.doubts.append("a KML height may be a floor, a ceiling or only for show, so it applies at all heights")
    return shapes, Band()


def _mode(element: Element) -> str:
    return element.findtext(".//altitudemode", "").strip().lower()


def _only_coordinates(element: Element) -> Element:
    shells = [each for child in element if child.tag != "innerboundaryis" for each in child.iter("coordinates")]
    if len(shells) != 1:
        raise InputError(f"a <{element.tag}> needs one outline with <coordinates>, but has {len(shells)}")
    return shells[0]


def _surface(element: Element) -> Surface:
    shell = _points(_only_coordinates(element))
    holes = [positions(_points(each)) for each in element.findall("innerboundaryis//coordinates")]
    return Surface([positions(shell), *holes], np.nan_to_num(shell[:, 2], posinf=0, neginf=0), _mode(element))


def _points(coordinates: Element) -> Floats:
    """(N, 3) longitudes, latitudes and heights. White space parts the tuples, though some may be round the commas."""
    text = " ".join((coordinates.text or "").split()).replace(" ,", ",").replace(", ", ",")
    check_vertices(text.count(" ") + 1)
    tuples = [each.rstrip(",").split(",") for each in text.split()]
    # Google Earth also takes triples parted by commas alone. One height throughout shows that they are not pairs.
    if len(tuples) == 1 and len(run := tuples[0]) % 3 == 0 and len(set(run[2::3])) == 1:
        tuples = [run[at : at + 3] for at in range(0, len(run), 3)]
    try:
        if tuples and all(2 <= len(each) <= 3 for each in tuples):
            return np.array([float(value) for each in tuples for value in (*each, "0")[:3]]).reshape(-1, 3)
    except ValueError:
        pass
    raise InputError("<coordinates> should hold tuples of longitude,latitude[,height] with spaces between them")
