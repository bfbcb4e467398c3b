"""The paper's two baselines, which hover."""

import math
from contextlib import suppress

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.paper.links import Links
from uav_beamforming.paper.outcome import NO_BEAMS, LinksAt, Outcome, unsolved
from uav_beamforming.paper.power_control import ERROR_MESH, beam_gains, least_powers, least_shortfall_db
from uav_beamforming.paper.relaxation import BeamSolver
from uav_beamforming.paper.semidefinite import UndecidedError
from uav_beamforming.paper.slot import Slot
from uav_beamforming.paper.steering import hold_error_m, nearest_in, open_area, route, step_toward
from uav_beamforming.paper.uplink import solve_uplink
from uav_beamforming.signals import Level, Notice

_GRID = 9
_MAX_GRID_SOLVES = 12
"""Of the grid's places, those with the lowest bounds are solved. Both counts trade time for reach."""
_FINEST_M = 4.0
"""Well inside the users' position error, so a finer search would gain nothing."""
_USERS_MOVED_M = 50.0
"""A twelfth of the cell's radius. The search takes seconds, so it is not repeated for less."""
_BACK_OFF_DB = 0.1
"""The last tenth of a decibel below the interference limit would take unbounded power."""


class _Search:
    """The best place seen so far. The uplink bound rules most places out without a semidefinite solve."""

    def __init__(self, links_at: LinksAt, beams: BeamSolver) -> None:
        self._links_at, self._beams = links_at, beams
        self.place_m: Floats | None = None
        self.power_w = math.inf

    def bound_w(self, place_m: Floats) -> float:
        links = self._links_at(place_m)
        ceiling_w = min(links.element_power_w * links.linear.shape[2], self.power_w)
        bound_w = solve_uplink(links.linear, links.targets, links.noise_w(place_m), ceiling_w).power_w
        return bound_w if bound_w <= ceiling_w else math.inf

    def improves(self, place_m: Floats) -> bool:
        if self.bound_w(place_m) >= self.power_w:
            return False
        links = self._links_at(place_m)
        with suppress(UndecidedError):
            found = self._beams.relax(links, links.noise_w(place_m))
            if found and found.power_w < self.power_w * (1 - 1e-3):
                self.place_m, self.power_w = place_m, found.power_w
                return True
        return False


def best_spot(area: shapely.Geometry, users_m: Floats, links_at: LinksAt, beams: BeamSolver) -> Floats | None:
    """The place of least transmit power, by a grid over the users and then a compass search; None if none is found.

    The angles change with the place, so the problem is not convex and the result is not proven best.
    """
    middle_m, half_m = (users_m.min(axis=0) + users_m.max(axis=0)) / 2, np.ptp(users_m, axis=0).max() / 2 + 20
    ticks = np.linspace(-half_m, half_m, _GRID)
    grid = nearest_in(area, middle_m + np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2))
    search = _Search(links_at, beams)
    for place_m in sorted(grid, key=search.bound_w)[:_MAX_GRID_SOLVES]:
        search.improves(place_m)
    stride_m = (ticks[1] - ticks[0]) / 2
    while search.place_m is not None and stride_m >= _FINEST_M:
        around = nearest_in(area, search.place_m + stride_m * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]))
        if not any(map(search.improves, around)):
            stride_m /= 2
    return search.place_m


class HoverOptimal:
    """Baseline 1: fly to the place of least transmit power, hover there, and use the optimal beams throughout."""

    def __init__(self, spot_m: Floats | None = None) -> None:
        """A spot that is given is not searched for."""
        self._beams = BeamSolver()
        self._given_m = spot_m
        self._planned_for_m: Floats = np.empty((0, 2))
        self._route: list[Floats] = []

    def plan(self, slot: Slot, links_at: LinksAt) -> Outcome:
        """Design one slot. The flight goes on through slots in which the beams are infeasible."""
        links = links_at(slot.position_m)
        users_m = links.users_m
        if users_m.shape != self._planned_for_m.shape or np.abs(users_m - self._planned_for_m).max() > _USERS_MOVED_M:
            self._planned_for_m, self._route = users_m, self._find_route(slot, users_m, links_at)
        if len(self._route) > 1 and _has_reached(slot, self._route[0]):
            del self._route[0]
        step = step_toward(slot, self._route[0])
        noise_w = links.noise_w(slot.waypoint_m(step))
        try:
            relaxed = self._beams.relax(links, noise_w)
        except UndecidedError as error:
            return Outcome(links, step, failure=unsolved(error))
        if relaxed is None:
            return Outcome(links, step, failure=NO_BEAMS)
        weights = relaxed.extract(links, noise_w)
        return Outcome(links, step, weights, unsolved() if weights is None else None, relaxed.rank_excess)

    def _find_route(self, slot: Slot, users_m: Floats, links_at: LinksAt) -> list[Floats]:
        if self._given_m is not None:
            return [self._given_m]
        area = open_area(slot)
        spot_m = best_spot(area, users_m, links_at, self._beams)
        return [slot.position_m] if spot_m is None else route(area, slot.position_m, spot_m)


def _has_reached(slot: Slot, corner_m: Floats) -> bool:
    return math.dist(slot.position_m, corner_m) <= hold_error_m(slot)


class HoverMrt:
    """Baseline 2: hover at the start, and point a beam at each user, with power control and without C1.

    Where interference keeps the targets out of reach the slot is infeasible, and the beams give the SINR that they can.
    """

    def __init__(self) -> None:
        self._spot_m: Floats | None = None

    def plan(self, slot: Slot, links_at: LinksAt) -> Outcome:
        """Design one slot."""
        if self._spot_m is None:
            self._spot_m = slot.position_m
        links, step = links_at(slot.position_m), step_toward(slot, self._spot_m)
        return _matched_beams(links, step, links.noise_w(slot.waypoint_m(step)))


def _matched_beams(links: Links, step: Floats, noise_w: Floats) -> Outcome:
    lengths = np.linalg.norm(links.linear[:, 2], axis=1, keepdims=True)
    if not lengths.all():
        return Outcome(links, step, failure=NO_BEAMS)
    directions = links.linear[:, 2].conj() / lengths
    gains = beam_gains(links.linear_response(ERROR_MESH), directions)
    powers, failure = least_powers(gains, links.targets, noise_w), None
    if powers is None:
        shortfall_db = least_shortfall_db(gains, links.targets, noise_w) + _BACK_OFF_DB
        powers = least_powers(gains, links.targets / 10 ** (shortfall_db / 10), noise_w)
        text = f"Infeasible slot: interference holds maximum-ratio beams {shortfall_db:.1f} dB under their targets."
        failure = Notice(Level.ERROR, NO_BEAMS.code, text)
    return Outcome(links, step, None if powers is None else np.sqrt(powers)[:, None] * directions, failure)
