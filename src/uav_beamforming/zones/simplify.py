"""Outlines with few enough vertices for an autopilot, got only by giving up flyable area.

Greedy: of all steps that save a vertex, take the one that gives up least. A step cuts off a notch, replaces an edge by
extending its two neighbours until they meet, or replaces two keep-out outlines by their convex hull.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from uav_beamforming.array_types import Floats

# A hull with one of the nearest few outlines is nearly always the cheapest.
_NEIGHBOURS = 5
# Area outside the service area counts for less: half at this distance from it, and falling with the square.
_FADE_M = 50.0
# More than any area on the map, so that home is given up last.
_HOME_COST_M2 = 1e15


@dataclass(frozen=True)
class Outline:
    """A polygon without holes, in metres."""

    polygon: shapely.Polygon
    keep_in: bool

    @property
    def ring(self) -> Floats:
        """The (N, 2) vertices, unclosed, with the forbidden side on the left."""
        return shapely.get_coordinates(orient(self.polygon, -1 if self.keep_in else 1))[:-1]


@dataclass(frozen=True)
class Site:
    """Which area is worth keeping."""

    home: shapely.Point
    service_radius_m: float

    def cost_m2(self, lost: Sequence[shapely.Geometry]) -> Floats:
        """What each piece of area is worth."""
        beyond_m = np.maximum(shapely.distance(lost, shapely.Point(0, 0)) - self.service_radius_m, 0)
        return shapely.area(lost) / (1 + (beyond_m / _FADE_M) ** 2) + _HOME_COST_M2 * shapely.intersects(
            lost, self.home
        )


_Step = tuple[float, tuple[int, ...], Outline]
"""The cost per vertex saved, the numbers of the outlines that go, and the one that replaces them."""


def simplified(outlines: Sequence[Outline], site: Site, fits: Callable[[int, int], bool]) -> list[Outline]:
    """Outlines that forbid all that these do, and for which `fits(polygons, vertices)` holds if it can be made to."""
    live = dict(enumerate(outlines))
    centres = {number: complex(*each.polygon.centroid.coords[0]) for number, each in live.items() if not each.keep_in}
    vertices, numbers = sum(map(_count, outlines)), itertools.count(len(live))
    queue: list[tuple[float, int, tuple[int, ...], Outline]] = []
    fresh, is_exhausted = list(live), False
    while not fits(len(live), vertices) and not is_exhausted:
        for cost, old, new in (step for number in fresh for step in _steps(number, live, centres, site)):
            heapq.heappush(queue, (cost, next(numbers), old, new))
        while queue and not all(number in live for number in queue[0][2]):
            heapq.heappop(queue)
        if not queue:
            fresh, is_exhausted = list(live), len(fresh) == len(live)
            continue
        _, number, old, new = heapq.heappop(queue)
        vertices += _count(new) - sum(_count(live.pop(each)) for each in old)
        live[number], fresh = new, [number]
        if not new.keep_in:
            centres[number] = sum(centres.pop(each) for each in old) / len(old)
    return list(live.values())


def _count(outline: Outline) -> int:
    return int(shapely.get_num_coordinates(outline.polygon)) - 1


def _steps(number: int, live: dict[int, Outline], centres: dict[int, complex], site: Site) -> Iterator[_Step]:
    outline = live[number]
    if fewer := _one_vertex_fewer(outline, site):
        yield fewer[0], (number,), fewer[1]
    if outline.keep_in:
        return
    gaps = np.abs(np.fromiter(centres.values(), complex) - centres[number])
    for other in np.fromiter(centres, int)[gaps.argsort()[: _NEIGHBOURS + 1]].tolist():
        if other != number:
            both = outline.polygon.union(live[other].polygon)
            hull = Outline(both.convex_hull, False)
            saved = _count(outline) + _count(live[other]) - _count(hull)
            yield site.cost_m2([hull.polygon.difference(both)])[0] / max(saved, 1), (number, other), hull


def _one_vertex_fewer(outline: Outline, site: Site) -> tuple[float, Outline] | None:
    """The cheapest way to save one vertex, and its cost. Each way adds one triangle on the flyable side."""
    ring = outline.ring
    if len(ring) == 3:
        return None
    before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
    into, out, onward = ring - before, after - ring, np.roll(after - ring, -1, axis=0)
    is_notch = _cross(into, out) <= 0
    can_extend = ~is_notch & (_cross(out, onward) > 0) & (_cross(into, onward) > 1e-6)
    apex = ring + into * (_cross(out, onward) / np.where(can_extend, _cross(into, onward), math.inf))[:, None]
    costs = site.cost_m2(shapely.polygons(np.stack([np.where(is_notch[:, None], before, apex), ring, after], axis=1)))
    for index in sorted(np.flatnonzero(is_notch | can_extend), key=costs.__getitem__):
        rest = np.roll(ring, -index, axis=0)[1:]
        if can_extend[index]:
            rest[0] = apex[index]
        polygon = shapely.Polygon(rest)
        # A triangle that takes in another part of the ring leaves it crossed or turned over.
        if polygon.is_valid and polygon.exterior.is_ccw != outline.keep_in:
            return costs[index], Outline(polygon, outline.keep_in)
    return None


def _cross(first: Floats, second: Floats) -> Floats:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
