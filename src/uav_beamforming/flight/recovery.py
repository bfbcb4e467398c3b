"""Guidance for when the guarantee cannot hold: on the wrong side of a boundary, or overpowered by the wind."""

import cmath
import math
from dataclasses import replace

from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.orbit_shapes import make_orbit, speeds_of
from uav_beamforming.flight.planning.path_follower import Course, plan_legs
from uav_beamforming.flight.planning.roadmap_search import explore
from uav_beamforming.flight.planning.station_search import Loiter
from uav_beamforming.flight.planning.time_slicing import Job, work_on
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import approach_m_s, hold_room_m
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import Boundary, cone_gap, contains, nearest_edge
from uav_beamforming.geometry.vectors import unit
from uav_beamforming.settings import Settings

_GOALS = 60
_FORESIGHT_S = 60.0
_DODGES = (0.0, 0.15, -0.15, 0.35, -0.35, 0.6, -0.6, 1.0, -1.0)
"""Shares of the heading off upwind that bends the drift furthest."""


class WayBack:
    """Returns to the flyable area by the shortest way: straight, unless a zone that it is not in lies between."""

    def __init__(self, settings: Settings, region: Region, envelope: Envelope) -> None:
        self._settings, self._region, self._envelope = settings, region, envelope
        self._detour: Course | None = None
        self._job: Job[None] | None = None

    def velocity_m_s(self, position_m: complex, setpoint_m_s: complex, wind_m_s: complex) -> complex:
        """The ground velocity wanted in this slot."""
        region, stopping = self._region, self._envelope.stopping
        distance_m, exit_m, edge = nearest_edge(region.clear_of_margin, position_m)
        if edge < 0:
            return 0j
        if self._detour and not (self._detour.arrived or self._detour.astray):
            return self._detour.velocity_m_s(position_m, setpoint_m_s, wind_m_s)
        if self._job is None and self._blocked(position_m, exit_m):
            self._job = self._plan_detour(position_m)
        if self._job is not None and not work_on(self._job, stopping.slot_s):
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
            hold = Loiter(goal_m, make_orbit(self._settings.power, 0j, 0.0, 1.0, None, cramped=True))
            if legs := (yield from plan_legs(reach, hold)):
                self._detour = Course(hold, legs, self._envelope, speeds_of(self._settings.power).transit_m_s)


def least_harm_m_s(zones: Boundary, envelope: Envelope, position_m: complex, wind_m_s: complex) -> complex:
    """At full airspeed into a wind that is faster still, turned just enough for the drift to miss the zones ahead.

    If every drift meets a zone within the minute, the slowest is chosen, which meets it latest and most gently.
    """
    upwind = -unit(wind_m_s) * envelope.airspeed_m_s
    widest = math.acos(min(envelope.airspeed_m_s / abs(wind_m_s), 1.0))
    for dodge in _DODGES:
        drift_m_s = wind_m_s + upwind * cmath.rect(1, dodge * widest)
        if cone_gap(zones, position_m, position_m + drift_m_s * _FORESIGHT_S, 0.0, envelope.stopping.keep_m)[1] < 0:
            return drift_m_s
    return wind_m_s + upwind
