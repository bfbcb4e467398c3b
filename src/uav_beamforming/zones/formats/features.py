"""Features as GeoJSON has them, a geometry with properties. Shapefiles and GeoPackage are brought to the same form."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.reading.crs import WGS84_ACCURACY_M, CoordinateSystem
from uav_beamforming.zones.formats import eurocae, sizes
from uav_beamforming.zones.formats.geojson_heights import possible_ceiling_m, read_band
from uav_beamforming.zones.formats.json_values import Members, items, members, words
from uav_beamforming.zones.formats.kinds import kind_of
from uav_beamforming.zones.heights import Band
from uav_beamforming.zones.repair import WALL_WIDTH_M
from uav_beamforming.zones.shapes import Line, Shape, checked_radius, circle, number_pairs, polygon, positions
from uav_beamforming.zones.zone import Kind, Omission, Zone, ZoneFile, check_depth, check_vertices

SINGLE_TYPES = ("point", "linestring", "polygon")

# Over this many units (metres or feet), a line that is straight on a national grid is a geodesic to a centimetre.
_GRID_STEP = 1000.0


@dataclass
class Feature:
    """One feature, while its geometries are read."""

    where: str
    properties: Members
    system: CoordinateSystem | None = None
    """None for WGS 84."""
    doubts: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Its best name, or else its place in the file."""
        return eurocae.name_of(self.properties) or self.where

    def path(self, values: Any, is_ring: bool = False) -> Floats:
        """(N, 2) longitudes and latitudes from a list of positions in the feature's coordinate system."""
        if self.system is None:
            return positions(values)
        points = number_pairs(values)
        degrees = self.system.to_wgs84(points)
        if self.system.is_projected and len(points) > 1:
            is_open_ring = is_ring and not np.array_equal(points[0], points[-1])
            line = shapely.LineString(np.concatenate([points, points[: int(is_open_ring)]]))
            check_vertices(int(min(line.length / _GRID_STEP, 1e9)))
            if line.length > _GRID_STEP:
                degrees = self.system.to_wgs84(shapely.get_coordinates(line.segmentize(_GRID_STEP)))
        return positions(degrees)


def read_feature(feature: Feature, geometry: object, file: ZoneFile) -> None:
    """One zone, or one per ED-318 layer where the geometries have different ones."""
    properties, name = feature.properties, feature.name
    is_ed318 = "variant" in properties and "identifier" in properties
    file.format = "ED-318" if is_ed318 else file.format
    kind = kind_of(properties, feature.doubts) or (Kind.KEEP_OUT if is_ed318 else None)
    restricts = eurocae.restricts(properties.get("restriction"), properties.get("type"))
    layers = _layers(feature, geometry, kind, file)
    periods = eurocae.periods_of(properties, feature.doubts)
    error_m = feature.system.accuracy_m if feature.system and feature.system.accuracy_m > WGS84_ACCURACY_M else 0.0
    if feature.system and error_m:
        file.notes.append(f"{feature.system.name} converts to within {error_m:g} m, which is added to the margin")
    for index, (band, shapes) in enumerate(layers.items(), start=1):
        label, place = name if len(layers) == 1 else f"{name} ({index})", f"{file.source}, {feature.where}"
        doubts, ceiling_m = tuple(dict.fromkeys(feature.doubts)), possible_ceiling_m(properties, band)
        file.add(Zone(label, place, tuple(shapes), kind, band, periods, restricts, doubts, error_m, ceiling_m))


def polygon_shapes(rings: list[Floats], feature: Feature) -> list[Shape]:
    """A polygon, with any buffer that its properties ask for."""
    if not rings:
        raise InputError("a polygon has no coordinates")
    if not (buffer_m := sizes.reach_m(feature.properties, sizes.BUFFER, feature.doubts)):
        return [polygon(*rings)]
    feature.doubts.append(f"its outline may not include its buffer, so a keep-out zone is grown by {buffer_m:g} m")
    return [polygon(*rings), *(Line(np.concatenate([ring, ring[:1]]), 2 * checked_radius(buffer_m)) for ring in rings)]


def line_shapes(points: Floats, feature: Feature) -> list[Shape]:
    """A closed path outlines an area. An open one is a corridor of the stated width, or else a thin wall."""
    if len(points) > 3 and np.array_equal(points[0], points[-1]):
        return polygon_shapes([points], feature)
    reach_m = sizes.reach_m(feature.properties, sizes.WIDTH, feature.doubts)
    return [Line(points, max(2 * checked_radius(reach_m), WALL_WIDTH_M) if reach_m else WALL_WIDTH_M)]


def type_of(value: Members) -> str:
    """The `type` member, in lower case."""
    return words(value.get("type")).lower()


def _layers(feature: Feature, geometry: object, kind: Kind | None, file: ZoneFile) -> dict[Band, list[Shape]]:
    layers: dict[Band, list[Shape]] = {}
    parts = list(_parts(geometry, read_band(feature.properties, file), file, 0))
    drawn = [(part, band) for part, band in parts if _coordinates(part)]
    if not drawn:
        file.leave_out("empty geometries", feature.name, may_restrict=any(feature.properties.values()), kind=kind)
    for part, band in drawn:
        if shapes := _shapes(part, feature):
            layers.setdefault(band, []).extend(shapes)
            continue
        for centre in _coordinates(part):
            at, reach_m = (Line(feature.path([centre]), 0.0),), sizes.possible_reach_m(feature.properties)
            file.left_out.append(Omission("points without a radius", feature.name, True, kind, at, reach_m=reach_m))
    return layers


def _parts(value: object, band: Band, file: ZoneFile, depth: int) -> Iterator[tuple[Members, Band]]:
    """The geometries inside any collections, each with its own layer or that of its collection."""
    check_depth(depth)
    if value is None:
        return
    geometry = members(value, "geometry")
    if depth and geometry.get("crs"):
        raise InputError("a geometry inside a collection has a `crs` of its own; state it once, for the file")
    if geometry.get("layer") is not None:
        file.format = "ED-318"
        band = eurocae.layer_band(members(geometry["layer"], "layer"))
    if type_of(geometry) == "geometrycollection":
        for each in items(geometry.get("geometries"), "geometries"):
            yield from _parts(each, band, file, depth + 1)
    else:
        yield geometry, band


def _coordinates(geometry: Members) -> list[Any]:
    """Those of each single point, line or polygon."""
    name = type_of(geometry)
    if name.removeprefix("multi") not in SINGLE_TYPES:
        raise InputError(f"{words(geometry.get('type'))!r} is not a GeoJSON geometry type")
    coordinates = items(geometry.get("coordinates"), "coordinates")
    return coordinates if name.startswith("multi") or not coordinates else [coordinates]


def _shapes(geometry: Members, feature: Feature) -> list[Shape]:
    name, each = type_of(geometry), _coordinates(geometry)
    if name.endswith("polygon"):
        polygons = [[feature.path(ring, is_ring=True) for ring in items(rings, "coordinates")] for rings in each]
        return [shape for rings in polygons for shape in polygon_shapes(rings, feature)]
    if name.endswith("linestring"):
        return [shape for path in each for shape in line_shapes(feature.path(path), feature)]
    # ED-318 has an `extent`; map editors put the radius among the properties, or beside the coordinates.
    sources = (members(geometry.get("extent") or {}, "extent"), geometry, feature.properties)
    radii_m = [
        radius for about in sources if (radius := sizes.reach_m(about, sizes.RADIUS, feature.doubts)) is not None
    ]
    return [circle(feature.path([centre])[0], max(radii_m)) for centre in each] if radii_m else []
