"""Guidance away from service: back from the wrong side of a boundary, or home."""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.orbit_shapes import make_orbit, speeds_of
from uav_beamforming.flight.planning.path_follower import Course, plan_legs
from uav_beamforming.flight.planning.roadmap_search import Reach, explore
from uav_beamforming.flight.planning.station_search import Loiter
from uav_beamforming.flight.planning.time_slicing import Job, work_on
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import approach_m_s, hold_room_m
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import cone_gap, contains, nearest_edge, room_at
from uav_beamforming.geometry.vectors import unit
from uav_beamforming.settings import Settings

_GOALS = 60
_RETRY_S = 3.0


class WayBack:
    """Returns to the flyable area by the shortest way: straight, unless a zone that it is not in lies between."""

    def __init__(self, settings: Settings, region: Region, envelope: Envelope) -> None:
        self._settings, self._region, self._envelope = settings, region, envelope
        self._detour: Course | None = None
        self._job: Job[None] | None = None

    def velocity_m_s(self, position_m: complex, setpoint_m_s: complex, wind_m_s: complex, step_s: float) -> complex:
        """The ground velocity wanted in this step."""
        region, stopping = self._region, self._envelope.stopping
        distance_m, exit_m, edge = nearest_edge(region.clear_of_margin, position_m)
        if edge < 0:
            return 0j
        if self._detour and not (self._detour.arrived or self._detour.astray):
            return self._detour.velocity_m_s(position_m, setpoint_m_s, wind_m_s, step_s)
        if self._job is None and self._blocked(position_m, exit_m):
            self._job = self._plan_detour(position_m)
        if self._job is not None and not work_on(self._job, stopping.slot_s, step_s):
            self._job = None
        # Aiming a little past the exit outruns the wind error, yet lets it stop soon after.
        return approach_m_s(stopping, unit(exit_m - position_m) * (distance_m + hold_room_m(stopping)))

    def _blocked(self, position_m: complex, exit_m: complex) -> bool:
        """Whether it is outside the service area only, with a zone close to the straight way in."""
        outside_zones, needed_m = self._region.outside_zones, passage_room_m(self._envelope.stopping)
        if abs(position_m) <= self._settings.flight.service_radius_m or not contains(outside_zones, position_m):
            return False
        return cone_gap(outside_zones, position_m, exit_m, 0.0, needed_m)[1] >= 0

    def _plan_detour(self, position_m: complex) -> Job[None]:
        inside, stopping = self._region.roadmap, self._envelope.stopping
        return_roadmap = replace(self._region, flyable=self._region.outside_zones, roadmap=self._region.return_roadmap)
        reach = yield from explore(return_roadmap, stopping, position_m)
        goals = inside.nodes_m[
            inside.node_room_m >= min(2 * passage_room_m(stopping), inside.node_room_m.max(initial=0))
        ]
        quickest_s, goal_m = math.inf, 0j
        for place_m in goals[:: max(1, len(goals) // _GOALS)].tolist():
            time_s, _ = yield from reach.arrival(place_m)
            if time_s < quickest_s:
                quickest_s, goal_m = time_s, place_m
        if quickest_s < math.inf:
            self._detour = yield from _course_to(self._settings, self._envelope, reach, goal_m)


class WayHome:
    """Flies round the zones to the point above home, or as near to it as it can get, and holds there."""

    def __init__(self, settings: Settings, region: Region, envelope: Envelope, home_m: complex) -> None:
        self.home_m = home_m
        self._settings, self._region, self._envelope = settings, region, envelope
        self._course: Course | None = None
        self._job: Job[None] | None = None
        self._retry_s = 0.0

    def velocity_m_s(
        self, position_m: complex, setpoint_m_s: complex, wind_m_s: complex, step_s: float
    ) -> complex | None:
        """The ground velocity wanted in this step; None while there is no way."""
        if self._course and not self._course.astray:
            return self._course.velocity_m_s(position_m, setpoint_m_s, wind_m_s, step_s)
        self._retry_s -= step_s
        if self._job is None and self._retry_s <= 0:
            self._job, self._retry_s = self._plan(position_m), _RETRY_S
        if self._job is not None and not work_on(self._job, self._settings.flight.slot_s, step_s):
            self._job = None
        return None

    def _plan(self, position_m: complex) -> Job[None]:
        reach = yield from explore(self._region, self._envelope.stopping, position_m)
        nodes_m = self._region.roadmap.nodes_m[reach.nodes]
        for goal_m in [self.home_m, *nodes_m[np.argsort(np.abs(nodes_m - self.home_m))[:_GOALS]].tolist()]:
            if room_at(self._region.flyable, goal_m) >= passage_room_m(self._envelope.stopping):
                self._course = yield from _course_to(self._settings, self._envelope, reach, goal_m)
                if self._course:
                    return
            yield 0.05


def _course_to(settings: Settings, envelope: Envelope, reach: Reach, goal_m: complex) -> Job[Course | None]:
    """A course that ends in a hold."""
    hold = Loiter(goal_m, make_orbit(settings.power, 0j, 0.0, 1.0, None, cramped=True))
    legs = yield from plan_legs(reach, hold)
    return None if legs is None else Course(hold, legs, envelope, speeds_of(settings.power).transit_m_s)
