"""Where the vehicle may truly be, worked out apart from the controller's own map."""

import math

import numpy as np
import shapely

from uav_beamforming.geometry.boundary import Points, boundary_of, contains, nearest_edge, rings_of, room_at
from uav_beamforming.zones.airspace import Airspace

UNBOUNDED_M = 1e5
"""The radius of a service area that does not bind."""


def flyable_area(airspace: Airspace, radius_m: float) -> shapely.Geometry:
    """At the flight altitude, and before the margin."""
    service = shapely.Point(0, 0).buffer(radius_m, quad_segs=128)
    inside = shapely.intersection_all([service, *(area.geometry for area in airspace.keep_in)])
    return inside.difference(shapely.union_all([area.geometry for area in airspace.keep_out]))


class TrueAirspace:
    """The flyable area, the zones that bind at some heights only, and the heights between which the vehicle belongs."""

    def __init__(self, airspace: Airspace, radius_m: float, heights_m: tuple[float, float]) -> None:
        self.flyable, self.layers = flyable_area(airspace, radius_m), airspace.keep_out_at_other_heights
        self._boundary, self._heights_m = boundary_of(rings_of(self.flyable)), heights_m
        self._layers = [(area, boundary_of(rings_of(area.geometry))) for area in self.layers]
        self._known = 0j, 0.0
        """A place and its room. Any place within that distance is on the same side, which saves asking."""

    def nearest(self, position_m: complex, height_m: float) -> tuple[float, complex]:
        """The room, which is negative on the wrong side of a boundary, and the nearest point of the flyable area's."""
        room_m, nearest_m, _ = nearest_edge(self._boundary, position_m)
        known_m, known_room_m = self._known
        inside = known_room_m > 0 if abs(position_m - known_m) < abs(known_room_m) else None
        if inside is None:
            inside = contains(self._boundary, position_m)
            self._known = position_m, room_m if inside else -room_m
        if not inside:
            room_m = -room_m
        for area, outline in self._layers:
            if area.floor_m <= height_m <= area.ceiling_m:
                room_m = min(room_m, -room_at(outline, position_m))
        astray_m = max(self._heights_m[0] - height_m, height_m - self._heights_m[1])
        return (min(room_m, -astray_m) if astray_m > 0 else room_m), nearest_m

    def least_distance_m(self, path_m: Points) -> float:
        """Between the flyable area's boundary and the chords of a path (N,), which may step over a thin wall."""
        # GEOS crashes the process on a line of no length.
        path_m = path_m[np.append(True, np.diff(path_m) != 0)]
        if len(path_m) < 2:
            return math.inf
        boundary = self.flyable.boundary
        shapely.prepare(boundary)
        return float(shapely.shortest_line(boundary, shapely.LineString(np.c_[path_m.real, path_m.imag])).length)
