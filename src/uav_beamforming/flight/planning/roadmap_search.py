"""Which places can be reached from the vehicle's position, and by what route."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Flags, Floats, Integers
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.roadmap import Roadmap, ample_room_m, travel_s
from uav_beamforming.flight.planning.time_slicing import Job
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import Boundary, Points, cone_gap, nearest_edge
from uav_beamforming.geometry.vectors import norm
from uav_beamforming.jit import kernel

_VISITS_PER_SLICE = 1200
_LINKS_TRIED = 48


@kernel
def _relax(
    roadmap: Roadmap, stopping: Stopping, passage_m: float, times_s: Floats, parents: Integers, stale: Flags, node: int
) -> int:
    """One slice of Bellman-Ford, sweeping on from `node`. Returns where to go on, or -1 when no node is stale."""
    visits, idle = 0, 0
    while idle < len(stale):
        node, idle = (node + 1) % len(stale), idle + 1
        visits += 1
        if stale[node]:
            stale[node], idle = False, 0
            visits += 40
            for link in range(roadmap.link_bounds[node], roadmap.link_bounds[node + 1]):
                target, room_m = roadmap.link_targets[link], roadmap.link_room_m[link]
                # A gap too narrow for the guarantee may be left, but never entered.
                if room_m >= passage_m or roadmap.node_room_m[node] < passage_m:
                    length_m = norm(roadmap.nodes_m[target] - roadmap.nodes_m[node])
                    time_s = times_s[node] + travel_s(stopping, length_m, room_m, passage_m)
                    if time_s < times_s[target] - 1e-9:
                        times_s[target], parents[target], stale[target] = time_s, node, True
        if visits > 40 * _VISITS_PER_SLICE and idle == 0:
            return node
    return -1


@kernel
def _link_time_s(
    flyable: Boundary, stopping: Stopping, passage_m: float, start: complex, end: complex, least_m: float
) -> float:
    """The time of a straight link, or inf if it comes closer to a boundary than `least_m`."""
    room_m = cone_gap(flyable, start, end, 0.0, ample_room_m(stopping))[0]
    return travel_s(stopping, norm(end - start), room_m, passage_m) if room_m >= least_m else math.inf


@dataclass(frozen=True)
class Reach:
    """The quickest ways from one start to every node of the roadmap."""

    region: Region
    stopping: Stopping
    start_m: complex
    times_s: Floats
    parents: Integers

    @property
    def nodes(self) -> Integers:
        """The nodes that can be reached and have room to hold position."""
        return np.flatnonzero(
            np.isfinite(self.times_s) & (self.region.roadmap.node_room_m >= passage_room_m(self.stopping))
        )

    def link_time_s(self, start_m: complex, end_m: complex, least_m: float | None = None) -> float:
        """The time to fly straight; inf with less room than `least_m`, which by default is a passage's."""
        passage_m = passage_room_m(self.stopping)
        least_m = passage_m if least_m is None else least_m
        return _link_time_s(self.region.flyable, self.stopping, passage_m, start_m, end_m, least_m)

    def arrival(self, place_m: complex) -> Job[tuple[float, int]]:
        """The time to reach a place, inf if it cannot be reached, and the node from which it is approached."""
        nodes_m = self.region.roadmap.nodes_m
        for node in _nearest(nodes_m, self.region.roadmap.node_room_m, place_m, passage_room_m(self.stopping)).tolist():
            if self.times_s[node] < math.inf:
                time_s = self.times_s[node] + self.link_time_s(complex(nodes_m[node]), place_m)
                yield 0.1
                if time_s < math.inf:
                    return float(time_s), node
        yield 0.1
        return math.inf, -1

    def route(self, place_m: complex) -> Job[list[complex] | None]:
        """Waypoints from the start to a place, with every corner cut that saves time; None if there is no way."""
        time_s, node = yield from self.arrival(place_m)
        if node < 0:
            return None
        points, times_s = [place_m], [time_s]
        while node >= 0:
            points.append(complex(self.region.roadmap.nodes_m[node]))
            times_s.append(float(self.times_s[node]))
            node = self.parents[node]
        points, times_s = [self.start_m, *reversed(points)], [0.0, *reversed(times_s)]
        kept = [0]
        while (last := kept[-1]) < len(points) - 1:
            for index in range(len(points) - 1, last, -1):
                yield 0.05
                if self.link_time_s(points[last], points[index]) <= times_s[index] - times_s[last] + 1e-6:
                    break
            kept.append(index)
        return [points[index] for index in kept]


@kernel
def _nearest(nodes_m: Points, room_m: Floats, place_m: complex, least_m: float) -> Integers:
    """The nodes closest to a place, closest first, among those with at least this much room."""
    found, distances, count = np.empty(_LINKS_TRIED + 1, np.int64), np.empty(_LINKS_TRIED + 1), 0
    for node in range(len(nodes_m)):
        if room_m[node] >= least_m:
            distance, slot = norm(nodes_m[node] - place_m), count
            while slot > 0 and distances[slot - 1] > distance:
                found[slot], distances[slot] = found[slot - 1], distances[slot - 1]
                slot -= 1
            found[slot], distances[slot], count = node, distance, min(count + 1, _LINKS_TRIED)
    return found[:count]


def explore(region: Region, stopping: Stopping, start_m: complex) -> Job[Reach]:
    """Find the quickest ways from a point of the flyable area."""
    roadmap, passage_m = region.roadmap, passage_room_m(stopping)
    count = len(roadmap.nodes_m)
    reach = Reach(region, stopping, start_m, np.full(count, math.inf), np.full(count, -1, np.int64))
    room_m = nearest_edge(region.flyable, start_m)[0]
    least_m = passage_m if room_m >= passage_m else room_m / 2
    for node in _nearest(roadmap.nodes_m, roadmap.node_room_m, start_m, least_m).tolist():
        reach.times_s[node] = reach.link_time_s(start_m, complex(roadmap.nodes_m[node]), least_m)
        yield 0.04
    stale, node = np.isfinite(reach.times_s), 0
    while node >= 0:
        node = _relax(roadmap, stopping, passage_m, reach.times_s, reach.parents, stale, node)
        yield 0.5
    return reach
