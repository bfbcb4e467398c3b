"""Shapes as files give them, in degrees of longitude and latitude. Only those that are needed get drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.zones.geodesy import SHORTEST_DEGREE_M, degree_lengths_m

MAX_RADIUS_M = 2e6


class Box(NamedTuple):
    """Bounds in degrees. Across the antimeridian the longitudes run on past 180."""

    west: float
    south: float
    east: float
    north: float

    def grown(self, distance_m: float) -> "Box":
        """A box that holds everything within this distance."""
        lat = distance_m / SHORTEST_DEGREE_M
        poleward = max(-self.south, self.north) + lat
        lon = 180.0 if poleward >= 90 else min(distance_m / degree_lengths_m(poleward)[0], 180.0)
        return Box(self.west - lon, max(self.south - lat, -90.0), self.east + lon, min(self.north + lat, 90.0))


@dataclass(frozen=True)
class Arc:
    """Points at a geodesic distance from a centre. Bearings and the sweep run clockwise from north."""

    lon_deg: float
    lat_deg: float
    radii_m: tuple[float, float]
    """At the start and at the end: the two points that a file gives are seldom equally far from the centre."""
    bearing_deg: float = 0.0
    sweep_deg: float = 360.0


Ring = tuple[Floats | Arc, ...]
"""Runs of (N, 2) vertices and arcs, joined in order and closed."""


@dataclass(frozen=True)
class Face:
    """The area inside the first ring and outside the others."""

    rings: tuple[Ring, ...]


@dataclass(frozen=True)
class Line:
    """Everything within half a width of an open path (N, 2)."""

    points: Floats
    width_m: float


Shape = Face | Line


def number_pairs(values: Any) -> Floats:
    """The first two numbers (N, 2) of each of a list of positions. Heights are left off."""
    try:
        points = np.array([position[:2] for position in values] if _ragged(values) else values, dtype=float)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError("coordinates should be a list of pairs of numbers") from None
    if points.ndim != 2 or points.shape[1] < 2 or not len(points):
        raise InputError("coordinates should be a list of pairs of numbers")
    # A third number is a height, and a fourth a measure or a time. More are further points, run together.
    if points.shape[1] > 4:
        raise InputError(f"a position has {points.shape[1]} numbers; each should have brackets of its own")
    if not np.isfinite(points[:, :2]).all():
        raise InputError("a coordinate is not a finite number")
    return points[:, :2]


def positions(values: Any, latitude_first: bool = False) -> Floats:
    """Checked (N, 2) longitudes and latitudes from a list of positions."""
    points = number_pairs(values)[:, :: -1 if latitude_first else 1]
    widest_lon, widest_lat = np.abs(points).max(axis=0).tolist()
    # Some writers carry a shape across the antimeridian by counting on past 180.
    if widest_lat <= 90 and (widest_lon <= 180 or (widest_lon <= 190 and np.abs(points[:, 0]).min() >= 170)):
        return points
    lon, lat = points[(np.abs(points) > (180, 90)).any(axis=1)][0]
    if widest_lon <= 90 and widest_lat <= 180:
        order = "latitude" if latitude_first else "longitude"
        raise InputError(f"latitude {lat:g} is past the pole: latitude and longitude look swapped ({order} goes first)")
    raise InputError(f"longitude {lon:g}, latitude {lat:g} is out of range; coordinates must be WGS 84 degrees")


def _ragged(values: Any) -> bool:
    return not isinstance(values, np.ndarray) and len(set(map(len, values))) > 1


def polygon(*rings: Floats) -> Face:
    """A shell and its holes."""
    return Face(tuple((ring,) for ring in rings))


def checked_radius(radius_m: float) -> float:
    """The same radius, if a zone can have it."""
    if not 0 < radius_m <= MAX_RADIUS_M:
        raise InputError(f"a radius must be above 0 and at most {MAX_RADIUS_M / 1000:g} km, but is {radius_m:g} m")
    return radius_m


def circle(centre: Floats, radius_m: float) -> Face:
    """A circle round (2,) longitude and latitude."""
    return Face(((Arc(centre[0], centre[1], (checked_radius(radius_m), radius_m)),),))


def pieces(shapes: Iterable[Shape]) -> list[Floats | Arc]:
    """Every run of vertices and every arc."""
    rings = (ring for shape in shapes for ring in (shape.rings if isinstance(shape, Face) else ((shape.points,),)))
    return [piece for ring in rings for piece in ring]


def vertex_count(shapes: Iterable[Shape]) -> int:
    """Vertices as listed; an arc counts as one."""
    return sum(1 if isinstance(piece, Arc) else len(piece) for piece in pieces(shapes))


def bounds(shapes: Sequence[Shape]) -> Box:
    """A box round the shapes that is never too small, whichever way their edges are drawn."""
    corners = np.concatenate([_corners(piece) for piece in pieces(shapes)])
    (west, south), (east, north) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    if east - west > 180:
        shifted = corners[:, 0] % 360
        west, east = float(shifted.min()), float(shifted.max())
        if not 0 < east - west <= 180:  # It may go round a pole, or round the world.
            return Box(-180.0, -90.0, 180.0, 90.0)
    bow = float(bow_deg(east - west, north - south))
    box = Box(west, max(south - bow, -90.0), east, min(north + bow, 90.0))
    widths_m = [shape.width_m for shape in shapes if isinstance(shape, Line)]
    return box.grown(max(widths_m)) if widths_m else box


def bow_deg(lon_span_deg: Floats | float, lat_span_deg: Floats | float) -> Floats | float:
    """A bound on how far in latitude a geodesic strays outside the box of its two ends."""
    return lon_span_deg * (lon_span_deg + lat_span_deg) / 360


def _corners(piece: Floats | Arc) -> Floats:
    if isinstance(piece, Arc):
        return np.reshape(Box(*(piece.lon_deg, piece.lat_deg) * 2).grown(max(piece.radii_m)), (2, 2))
    return piece
