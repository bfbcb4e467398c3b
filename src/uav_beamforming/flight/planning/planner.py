"""When to plan, and how much of it to do in one slot."""

from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.orbit_shapes import speeds_of
from uav_beamforming.flight.planning.path_follower import Course, plan_legs
from uav_beamforming.flight.planning.roadmap_search import Reach, explore
from uav_beamforming.flight.planning.station_search import Loiter, Survey, orbits_for
from uav_beamforming.flight.planning.time_slicing import Job, work_on
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import cone_gap
from uav_beamforming.geometry.vectors import from_array
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings

_WIND_SMOOTHING_S = 4.0
_WIND_CHANGE_M_S = 0.4
_REST_PER_SLOT_WORKED = 3
"""Keeps the planner out of most slots, however often the users change."""
_SETTLED_S = 30.0
"""A place that serves everyone is compared with others no more often than this."""


class Planner:
    """Keeps a course to the best loiter place, working on it a little in each slot."""

    def __init__(self, settings: Settings, region: Region, envelope: Envelope) -> None:
        self.course: Course | None = None
        self.nowhere = False
        """Whether the last plan found no place at all."""
        self._settings = settings
        self._speeds = speeds_of(settings.power)
        self._region, self._envelope = region, envelope
        self._coverage: Coverage | None = None
        self._searched: Coverage | None = None
        self._loiter: Loiter | None = None
        self._job: Job[None] | None = None
        self._position_m = self._setpoint_m_s = self._planned_wind_m_s = 0j
        self._wind_m_s: complex | None = None
        self._slot = self._rested_slot = self._settled_slot = 0
        self._search_due = False

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Take a new snapshot of the users. A search under way finishes with the one it began with."""
        self._coverage = coverage
        self._search_due = True

    def reroute(self) -> None:
        """Find the way again, because the vehicle is no longer where the course left it."""
        self.course = self._job = None
        self._rested_slot = self._slot

    def restart(self, region: Region, envelope: Envelope) -> None:
        """Plan afresh for other zones or limits. The present place is kept if it is still good."""
        self._region, self._envelope = region, envelope
        self._search_due, self._settled_slot = True, self._slot
        self.reroute()

    def step(self, position_m: complex, setpoint_m_s: complex, wind_m_s: complex, step_s: float) -> None:
        """Do this slot's share of planning, if there is any to do."""
        self._slot += 1
        self._position_m, self._setpoint_m_s = position_m, setpoint_m_s
        smoothed = wind_m_s if self._wind_m_s is None else self._wind_m_s
        self._wind_m_s = smoothed + (wind_m_s - smoothed) * min(step_s / _WIND_SMOOTHING_S, 1.0)
        if self.course and self.course.astray:
            self.reroute()
        if self._job is None and self._slot >= self._rested_slot:
            windier = abs(self._wind_m_s - self._planned_wind_m_s) > _WIND_CHANGE_M_S
            if windier or self.course is None or self._search_due:
                self._job = self._plan(self._wind_m_s, windier)
        if self._job is not None and not work_on(self._job, self._settings.flight.slot_s, step_s):
            self._job = None

    def _plan(self, wind_m_s: complex, windier: bool) -> Job[None]:
        began, coverage = self._slot, self._coverage
        if not windier and self._loiter is not None:
            wind_m_s = self._planned_wind_m_s
        self._planned_wind_m_s = wind_m_s
        self._search_due |= windier
        weaved = self._loiter.orbit.weaves if self._loiter and not self._loiter.orbit.sense else None
        orbits = yield from orbits_for(self._settings, self._speeds, self._envelope, wind_m_s, weaved)
        survey = Survey(self._settings, self._envelope, (yield from self._explore()), orbits, coverage)
        present = yield from self._keep_going(survey, windier)
        self.nowhere = present is None
        if present is not None and self._search_due:
            yield from self._search(survey, present)
        rest = _REST_PER_SLOT_WORKED * (self._slot - began)
        self._rested_slot = self._slot + max(rest, round(1 / self._settings.flight.slot_s))

    def _explore(self) -> Job[Reach]:
        """From where the vehicle's momentum will carry it, so that a route which turns back pays for doing so."""
        stopping, start_m = self._envelope.stopping, self._position_m
        ahead_m = start_m + self._setpoint_m_s * abs(self._setpoint_m_s) / (2 * stopping.acceleration_m_s2)
        clear = cone_gap(self._region.flyable, start_m, ahead_m, 0.0, passage_room_m(stopping))[1] < 0
        return explore(self._region, stopping, ahead_m if clear else start_m)

    def _keep_going(self, survey: Survey, windier: bool) -> Job[Loiter | None]:
        """Fit an orbit to the present place, or to a stand-in that can be flown to while the search runs."""
        before = self._loiter
        present = (yield from survey.place(before.centre_m, before.orbit.sense)) if before else None
        if present is None or (before and present.orbit.cramped and not before.orbit.cramped):
            if before:
                target_m = before.centre_m
            else:
                target_m = from_array(survey.coverage.users_m.mean(axis=0)) if survey.coverage else self._position_m
            present = yield from survey.nearest(target_m)
            self._searched, self._search_due = None, True
        if present and (windier or self.course is None or before is None or not present.is_at(before)):
            yield from self._adopt(survey.reach, present)
        return present

    def _search(self, survey: Survey, present: Loiter) -> Job[None]:
        rated = yield from survey.rate(present)
        chosen_before = self._searched is not None
        if survey.coverage is None:
            best = rated if survey.serves_all(rated) else (yield from survey.nearest(self._position_m))
        elif chosen_before and survey.serves_all(rated) and self._slot < self._settled_slot:
            # Still due: until then, each look costs only the rating of the present orbit.
            return
        else:
            shortlist = yield from survey.shortlist(rated)
            if not chosen_before and not shortlist[0].is_at(rated):
                # Climbing takes most of the search, and seldom ends far away. The vehicle need not wait for it.
                rated = shortlist[0]
                yield from self._adopt((yield from self._explore()), rated)
            best = yield from survey.refine(shortlist)
        self._search_due = self._coverage is not survey.coverage
        self._searched = survey.coverage
        self._settled_slot = self._slot + round(_SETTLED_S / self._settings.flight.slot_s)
        if best and not best.is_at(rated):
            first_choice = not chosen_before and survey.coverage is not None
            if first_choice or survey.worth_moving(rated, best):
                yield from self._adopt((yield from self._explore()), best)

    def _adopt(self, reach: Reach, loiter: Loiter) -> Job[None]:
        legs = yield from plan_legs(reach, loiter)
        if legs is not None:
            self._loiter = loiter
            self.course = Course(loiter, legs, self._envelope, self._speeds.transit_m_s)
