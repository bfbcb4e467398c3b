"""A graph of straight, clear links that reaches into every part of the flyable area.

Its nodes are the contour just outside the margin, which passes through every gap; the same points moved away from the
boundary, which lie along the middle of corridors; and a lattice over the open ground.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numba.extending import register_jitable
from scipy.spatial import Delaunay

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, spread_m
from uav_beamforming.flight.velocity.zone_constraints import cushion_m
from uav_beamforming.geometry.boundary import Boundary, Points, cone_gap, nearest_edge, rings_of, room_at
from uav_beamforming.geometry.vectors import unit
from uav_beamforming.jit import kernel

_CRUISE_M_S = 12.0
_CONTOUR_NODES = 600
_LATTICE_SIDE = 20
_LEAST_SPACING_M = 12.0


class Roadmap(NamedTuple):
    """Node i's links are those from `link_bounds[i]` up to `link_bounds[i + 1]`. Room is distance to a boundary."""

    nodes_m: Points
    node_room_m: Floats
    link_bounds: Integers
    link_targets: Integers
    link_room_m: Floats


@register_jitable
def ample_room_m(stopping: Stopping) -> float:
    """Room beyond which a boundary no longer slows the vehicle down."""
    return stopping.keep_m + 1.5 * spread_m(stopping, _CRUISE_M_S) + cushion_m(_CRUISE_M_S)


@register_jitable
def pace_m_s(stopping: Stopping, room_m: float) -> float:
    """The speed at which the stopping cone fits, with some to spare, beside a boundary this far away."""
    error = stopping.tracking_error_m_s
    spread = (room_m - stopping.keep_m - cushion_m(error)) / 1.2
    fitting = 2 * (spread * stopping.acceleration_m_s2 / error - stopping.reserve_m_s)
    return max(fitting, error)


@kernel
def _move_away(flyable: Boundary, point: complex, ample_m: float) -> complex:
    """Climb away from the nearest boundary until the room is ample or another boundary is as near."""
    room, foot, _ = nearest_edge(flyable, point)
    away = unit(point - foot)
    low, high = room, max(ample_m, room)
    tried = high
    for _ in range(9):
        if nearest_edge(flyable, foot + tried * away)[0] >= 0.97 * tried:
            low = tried
        else:
            high = tried
        if low == high:
            break
        tried = (low + high) / 2
    return foot + low * away


def _lattice(area: shapely.Geometry) -> Points:
    west, south, east, north = area.bounds
    shares = np.linspace(0, 1, _LATTICE_SIDE + 1)
    points = (west + shares * (east - west) + 1j * (south + shares[:, None] * (north - south))).ravel()
    return points[shapely.contains_xy(area, points.real, points.imag)]


def _neighbours(points: Points) -> Integers:
    """(L, 2) indices of the points that a Delaunay triangulation joins."""
    distinct, first = np.unique(points, return_index=True)
    if len(distinct) < 4:
        return first[np.transpose(np.triu_indices(len(distinct), 1))]
    # Qhull's QJ joggles the points, so that it cannot fail where many lie on one line or circle, as GEOS does.
    corners = Delaunay(np.column_stack([distinct.real, distinct.imag]), qhull_options="QJ").simplices
    return first[np.stack([corners, np.roll(corners, 1, axis=1)], axis=-1).reshape(-1, 2)]


def _contour(clear_of_margin: shapely.Geometry) -> tuple[Points, Integers]:
    """Points along the area's boundary, and the index of each one's successor in its ring."""
    spacing_m = max(_LEAST_SPACING_M, clear_of_margin.length / _CONTOUR_NODES)
    rings = [ring[:-1] for ring in rings_of(shapely.segmentize(clear_of_margin.simplify(0.25), spacing_m))]
    firsts = np.cumsum([0, *map(len, rings)])
    successors = [first + np.roll(np.arange(len(ring)), -1) for first, ring in zip(firsts, rings, strict=False)]
    return np.concatenate(rings), np.concatenate(successors)


def build_roadmap(flyable: Boundary, clear_of_margin: shapely.Geometry, stoppings: Sequence[Stopping]) -> Roadmap:
    """The roadmap of `flyable`, given its part that is clear of the margin, for each bound on the wind error."""
    if clear_of_margin.is_empty:
        none = np.empty(0, np.int64)
        return Roadmap(np.empty(0, complex), np.empty(0), np.zeros(1, np.int64), none, np.empty(0))
    contour, successors = _contour(clear_of_margin)
    offsets_m, count = sorted({1.2 * ample_room_m(stopping) for stopping in stoppings}), len(contour)
    # Rounding merges the points that meet at one corner, which keeps the triangulation well conditioned.
    moved = [
        np.round([_move_away(flyable, point, offset_m) for point in contour.tolist()], 2) for offset_m in offsets_m
    ]
    nodes = np.concatenate([contour, *moved, _lattice(clear_of_margin)])
    along = np.column_stack([np.arange(count), successors])
    spokes = np.column_stack([np.arange(count), count + np.arange(count)])
    links = [along, count + _neighbours(nodes[count:])]
    for ring in range(len(moved)):
        links += [ring * count + spokes, (ring + 1) * count + along]
    pairs = np.unique(np.sort(np.concatenate(links)), axis=0)
    rooms = np.array([cone_gap(flyable, start, end, 0.0, offsets_m[-1])[0] for start, end in nodes[pairs].tolist()])
    pairs, rooms = pairs[rooms > 0], rooms[rooms > 0]
    sources, targets = np.concatenate([pairs, pairs[:, ::-1]]).T
    order = np.argsort(sources, kind="stable")
    return Roadmap(
        nodes_m=nodes,
        node_room_m=np.array([room_at(flyable, node) for node in nodes.tolist()]),
        link_bounds=np.searchsorted(sources[order], np.arange(len(nodes) + 1)).astype(np.int64),
        link_targets=targets[order].astype(np.int64),
        link_room_m=np.tile(rooms, 2)[order],
    )


@register_jitable
def travel_s(stopping: Stopping, length_m: float, room_m: float, passage_m: float) -> float:
    """The time that a link takes, made much longer where it is too narrow for the guarantee."""
    if room_m <= 0:
        return math.inf
    time_s = length_m / min(pace_m_s(stopping, room_m), _CRUISE_M_S)
    return time_s if room_m >= passage_m else 3 * time_s * (passage_m / room_m) ** 2
