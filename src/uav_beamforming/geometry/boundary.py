"""The edges of an area, indexed so that a distance query takes microseconds.

A *cone* is the convex hull of a point, its apex, and a disc round another, its tip: the discs of radius
`share * radius` about `apex + share * (tip - apex)`, for shares from 0 to 1. A segment is a cone of no radius.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numba.extending import register_jitable
from numpy.typing import NDArray

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.geometry.vectors import cross, dot, nearest_on_segment, norm, unit
from uav_beamforming.jit import kernel

Points = NDArray[np.complex128]


class Boundary(NamedTuple):
    """Edges with the area on their left, in runs of neighbours that each have a bounding circle."""

    starts: Points
    ends: Points
    run_bounds: Integers
    run_centres: Points
    run_radii: Floats


def rings_of(area: shapely.Geometry) -> list[Points]:
    """The closed rings of every polygon in `area`, each running with the area on its left."""
    rings = []
    for part in shapely.get_parts(shapely.get_parts(area)):
        if isinstance(part, shapely.Polygon) and not part.is_empty:
            for index, ring in enumerate(shapely.get_rings(part)):
                points = shapely.get_coordinates(ring) @ np.array([1, 1j])
                rings.append(points if ring.is_ccw == (index == 0) else points[::-1])
    return rings


def boundary_of(rings: Sequence[Points]) -> Boundary:
    """Index closed rings, keeping their edges in order."""
    run_edges = max(8, math.isqrt(sum(map(len, rings))) // 2)
    runs = [ring[first : first + run_edges + 1] for ring in rings for first in range(0, len(ring) - 1, run_edges)]
    centres = np.array([run.mean() for run in runs], dtype=complex)
    nothing = np.empty(0, dtype=complex)
    return Boundary(
        starts=np.concatenate([nothing, *(ring[:-1] for ring in rings)]),
        ends=np.concatenate([nothing, *(ring[1:] for ring in rings)]),
        run_bounds=np.cumsum([0, *(len(run) - 1 for run in runs)], dtype=np.int64),
        run_centres=centres,
        run_radii=np.array([np.abs(run - centre).max() for run, centre in zip(runs, centres, strict=True)], float),
    )


@register_jitable
def _nearest_share(point: complex, apex: complex, tip: complex, radius: float) -> float:
    """The share whose disc comes closest to `point`."""
    length = norm(tip - apex)
    if length <= radius:
        return 1.0
    axis = unit(tip - apex)
    slant = radius / math.sqrt(length**2 - radius**2)
    return min(max((dot(axis, point - apex) + slant * abs(cross(axis, point - apex))) / length, 0.0), 1.0)


@register_jitable
def edge_contact(
    start: complex, end: complex, apex: complex, tip: complex, radius: float
) -> tuple[float, float, complex]:
    """The gap between an edge and a cone, the share at which it is least, and the direction that widens it.

    The gap is convex in the share, and linear while the closest point is inside the edge. So it is least at an end of
    the cone or opposite an end of the edge, unless the axis crosses the edge.
    """
    edge, axis = end - start, tip - apex
    apex_side, tip_side = cross(edge, apex - start), cross(edge, tip - start)
    if apex_side * tip_side < 0 and cross(axis, start - apex) * cross(axis, end - apex) <= 0:
        return -abs(tip_side) / norm(edge) - radius, 1.0, unit(edge) * 1j * math.copysign(1.0, apex_side)
    gap, share, away = math.inf, 0.0, 0j
    for tried in (0.0, 1.0, _nearest_share(start, apex, tip, radius), _nearest_share(end, apex, tip, radius)):
        centre = apex + tried * axis
        offset = centre - nearest_on_segment(centre, start, end)
        if norm(offset) - tried * radius < gap:
            gap, share, away = norm(offset) - tried * radius, tried, offset
    return gap, share, unit(away)


@register_jitable
def run_gap(outline: Boundary, run: int, apex: complex, tip: complex, radius: float) -> float:
    """A lower bound on the gap between a cone and every edge of a run."""
    centre = outline.run_centres[run]
    return norm(centre - nearest_on_segment(centre, apex, tip)) - outline.run_radii[run] - radius


@kernel
def cone_gap(outline: Boundary, apex: complex, tip: complex, radius: float, enough: float) -> tuple[float, int]:
    """The least gap between a cone and any edge, and that edge; or `enough` and -1 if no edge is closer than that."""
    least, nearest = enough, -1
    for run in range(len(outline.run_radii)):
        if run_gap(outline, run, apex, tip, radius) < least:
            for edge in range(outline.run_bounds[run], outline.run_bounds[run + 1]):
                gap = edge_contact(outline.starts[edge], outline.ends[edge], apex, tip, radius)[0]
                if gap < least:
                    least, nearest = gap, edge
    return least, nearest


@kernel
def nearest_edge(outline: Boundary, point: complex) -> tuple[float, complex, int]:
    """The distance to the outline, the closest point on it, and that point's edge."""
    least, closest, nearest = math.inf, point, -1
    within = math.inf
    for run in range(len(outline.run_radii)):
        within = min(within, norm(outline.run_centres[run] - point) + outline.run_radii[run])
    for run in range(len(outline.run_radii)):
        if norm(outline.run_centres[run] - point) - outline.run_radii[run] <= min(within, least):
            for edge in range(outline.run_bounds[run], outline.run_bounds[run + 1]):
                foot = nearest_on_segment(point, outline.starts[edge], outline.ends[edge])
                if norm(foot - point) < least:
                    least, closest, nearest = norm(foot - point), foot, edge
    return least, closest, nearest


@kernel
def contains(outline: Boundary, point: complex) -> bool:
    """Whether the point is in the area, by counting the edges that a ray due east crosses."""
    inside = False
    for run in range(len(outline.run_radii)):
        if abs(outline.run_centres[run].imag - point.imag) <= outline.run_radii[run] + 1e-6:
            for edge in range(outline.run_bounds[run], outline.run_bounds[run + 1]):
                start, end = outline.starts[edge], outline.ends[edge]
                rising = end.imag > point.imag
                if (start.imag > point.imag) != rising and (cross(end - start, point - start) > 0) == rising:
                    inside = not inside
    return inside


@kernel
def room_at(outline: Boundary, point: complex) -> float:
    """The distance to the outline: positive in the area, negative outside."""
    distance = nearest_edge(outline, point)[0]
    return distance if contains(outline, point) else -distance
