"""GeoJSON (RFC 7946), and ED-318, which is GeoJSON with layers, circles and time windows."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import eurocae
from uav_beamforming.zones.formats.geojson_heights import read_band
from uav_beamforming.zones.formats.json_values import Members, items, members, number, words
from uav_beamforming.zones.heights import Band
from uav_beamforming.zones.repair import WALL_WIDTH_M
from uav_beamforming.zones.shapes import Face, Line, Shape, circle, polygon, positions
from uav_beamforming.zones.zone import MAX_DEPTH, Kind, Zone, ZoneFile, located, parse_kind

WALL_DOUBT = f"an open line, kept as a wall {WALL_WIDTH_M:g} m wide and not as an area"

_SINGLE = ("point", "linestring", "polygon")
_TYPES = ("featurecollection", "feature", "geometrycollection", *_SINGLE, *(f"multi{name}" for name in _SINGLE))
# WGS 84, and the European, Japanese, Australian and North American datums that lie within about two metres of it.
_DEGREES = re.compile(r"(CRS:?84H?|\b(4326|4979|4258|4612|6668|4283|7844|4269))$", re.IGNORECASE)


def recognises(document: object) -> bool:
    """Whether parsed JSON is GeoJSON, or a bare list of it."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and _type(first) in _TYPES


def read(document: Any, file: ZoneFile) -> None:
    """One zone per feature, or per layer where its geometries have different ones."""
    file.format = "GeoJSON"
    for index, feature in enumerate(_features(document, 0), start=1):
        with located(f"{file.source}, feature {index}"):
            _read_feature(members(feature, "a feature"), f"feature {index}", file)


def read_polygon(rings: object) -> Face:
    """The `coordinates` of a polygon."""
    if not items(rings, "coordinates"):
        raise InputError("a polygon has no coordinates")
    return polygon(*map(positions, items(rings, "coordinates")))


def path_shape(values: Any) -> Shape:
    """A closed path outlines an area; an open one is a wall."""
    points = positions(values)
    return polygon(points) if len(points) > 3 and np.array_equal(points[0], points[-1]) else Line(points, WALL_WIDTH_M)


def _type(value: Members) -> str:
    return words(value.get("type")).lower()


def _check_depth(depth: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"nested too deeply: more than {MAX_DEPTH} levels")


def _features(value: Any, depth: int) -> Iterator[object]:
    _check_depth(depth)
    if isinstance(value, dict) and (crs := value.get("crs")):
        about = members(members(crs, "crs").get("properties"), "crs.properties")
        if not _DEGREES.search(name := words(about.get("name") or about.get("code"))):
            raise InputError(f"its coordinate system is {name or 'unnamed'}; export it in WGS 84 (EPSG:4326)")
    if isinstance(value, dict) and _type(value) == "featurecollection":
        _refuse_first_page(value)
        value = items(value.get("features"), "features")
    if isinstance(value, list):
        for each in value:
            yield from _features(each, depth + 1)
    else:
        yield value


def _refuse_first_page(collection: Members) -> None:
    """An ArcGIS server answers a large query with its first features and a flag."""
    for about in (collection, collection.get("properties")):
        if isinstance(about, dict) and about.get("exceededtransferlimit") is True:
            raise InputError("the server left zones out (exceededTransferLimit); download a smaller area")


def _read_feature(feature: Members, where: str, file: ZoneFile) -> None:
    properties = members(feature.get("properties") or {}, "properties")
    if _type(feature) not in _TYPES[2:] and "geometry" not in feature:
        raise InputError("it has no `geometry`")
    layers: dict[Band, list[Shape]] = {}
    geometry = feature.get("geometry", feature)
    for part, band in _parts(geometry, read_band(properties, file), file, 0):
        if shapes := _shapes(part, properties):
            layers.setdefault(band, []).extend(shapes)
        else:
            file.leave_out("points without a radius" if "point" in _type(part) else "empty geometries", where)
    if not layers and not (geometry and geometry.get("geometries", True)):
        file.leave_out("empty geometries", where)
    doubts: list[str] = []
    periods = eurocae.periods_of(properties.get("limitedapplicability") or properties.get("applicability"), doubts)
    is_ed318 = "variant" in properties and "identifier" in properties
    if is_ed318:
        file.format = "ED-318"
    kind = parse_kind(words(properties.get("kind"))) or (Kind.KEEP_OUT if is_ed318 else None)
    restricts = eurocae.restricts(properties.get("restriction") or properties.get("type"))
    name = eurocae.name_of(properties) or eurocae.name_of({"id": feature.get("id")}) or where
    for index, (band, shapes) in enumerate(layers.items(), start=1):
        walls = [WALL_DOUBT] if any(isinstance(shape, Line) for shape in shapes) else []
        label = name if len(layers) == 1 else f"{name} ({index})"
        remarks = tuple(dict.fromkeys(doubts + walls))
        file.add(Zone(label, f"{file.source}, {where}", tuple(shapes), kind, band, periods, restricts, remarks))


def _parts(value: object, band: Band, file: ZoneFile, depth: int) -> Iterator[tuple[Members, Band]]:
    """The geometries inside any collections, each with its own layer or that of its collection."""
    _check_depth(depth)
    if value is None:
        return
    geometry = members(value, "geometry")
    if geometry.get("layer") is not None:
        file.format = "ED-318"
        band = eurocae.layer_band(members(geometry["layer"], "layer"))
    if _type(geometry) == "geometrycollection":
        for each in items(geometry.get("geometries"), "geometries"):
            yield from _parts(each, band, file, depth + 1)
    else:
        yield geometry, band


def _shapes(geometry: Members, properties: Members) -> list[Shape]:
    name = _type(geometry)
    if name.removeprefix("multi") not in _SINGLE:
        raise InputError(f"{words(geometry.get('type'))!r} is not a GeoJSON geometry type")
    coordinates = items(geometry.get("coordinates"), "coordinates")
    each = coordinates if name.startswith("multi") or not coordinates else [coordinates]
    if name.endswith("polygon"):
        return [read_polygon(rings) for rings in each]
    if name.endswith("linestring"):
        return [path_shape(path) for path in each]
    radius_m = _radius_m(geometry, properties)
    return [] if radius_m is None else [circle(positions([centre])[0], radius_m) for centre in each]


def _radius_m(geometry: Members, properties: Members) -> float | None:
    """ED-318's extent, or the property that map editors give to a circle's centre."""
    if geometry.get("extent") is not None:
        return number(members(geometry["extent"], "extent").get("radius"), "extent.radius")
    radius = properties.get("radius_m", properties.get("radius", geometry.get("radius")))
    unit = words(properties.get("radius_units") or properties.get("radius_unit") or "m")
    if radius is not None and unit.lower() not in ("m", "meters", "metres"):
        raise InputError(f"the radius is in {unit}; give it in metres")
    return None if radius is None else number(radius, "radius")
