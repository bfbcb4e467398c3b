"""Algorithm 3's inner loop: successive convex approximation of the aerodynamic power and of the zones' binaries."""

from dataclasses import dataclass
from functools import lru_cache

import cvxpy as cp
import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2
from uav_beamforming.paper.semidefinite import UndecidedError, solve_problem
from uav_beamforming.paper.slot import Slot, TransmitCost, objective_w
from uav_beamforming.settings.flight import PowerSettings

TOLERANCE = 0.01
"""Table I's bound on the relative change between iterates."""

_PENALTIES_W = (1.0, 10.0, 1e2, 1e3, 1e4, 1e5)
"""The paper's chi, raised until the step clears the zones. Its printed 1e20 is beyond floating point."""
_MAX_ITERATIONS = 30
"""Only ends a loop that the tolerance has not."""
_BIG_M = 2.0
"""No step is deeper than the unit disc's width behind a side that some other step can clear."""
_OVERLAP = 1e-4
"""Pieces of one zone are grown by this, so that no step slips along the cut between two."""
_SLACK = 1e-5
"""For the solver's tolerance, and a tenth of the overlap."""


@dataclass(frozen=True)
class Iterate:
    """One solution of the convex problem."""

    step: Floats
    penalty_w: float
    """The weight on binaries that are neither zero nor one."""
    objective_w: float
    """The true objective here, penalty included."""


class ScaSolver:
    """Keeps one compiled convex problem for each arrangement of zones within reach."""

    def __init__(self) -> None:
        self._subproblem = lru_cache(maxsize=64)(_Subproblem)

    def solve(self, slot: Slot, transmit: TransmitCost, start: Floats | None = None) -> list[Iterate] | None:
        """The iterates from a starting step, the last being the answer; None if no feasible step was found."""
        pieces = convex_pieces(slot.obstacles)
        if not all(len(sides) for sides in pieces):
            return None
        problem = self._subproblem(slot.settings.power, slot.change_m_s, tuple(len(sides) for sides in pieces))
        problem.pose(slot, transmit, pieces)
        step = _turned_downhill(slot, transmit) if start is None else start
        # At one half a binary feels no pull, so the first iterate picks the sides.
        binaries: Floats = np.full(sum(len(sides) for sides in pieces), 0.5)
        iterates = []
        for penalty_w in _PENALTIES_W:
            for _ in range(_MAX_ITERATIONS):
                airspeed = slot.airspeed_after(step)
                answer = problem.improve(airspeed, slot.airspeed_m_s, binaries, penalty_w)
                if answer is None:
                    return None
                step, moved = answer[0], np.abs(answer[1] - binaries).max(initial=0)
                binaries = answer[1]
                undecided = float(binaries @ (1 - binaries))
                iterates.append(
                    Iterate(step, penalty_w, float(objective_w(slot, transmit, step)) + penalty_w * undecided)
                )
                change = np.linalg.norm(slot.airspeed_after(step) - airspeed)
                if change <= TOLERANCE * max(float(np.linalg.norm(airspeed)), slot.change_m_s) and moved <= TOLERANCE:
                    break
            if all(np.max(sides[:, :2] @ step - sides[:, 2]) >= -_SLACK for sides in pieces):
                return iterates
        return None


def convex_pieces(obstacles: shapely.Geometry) -> list[Floats]:
    """The obstacles as convex pieces, each as rows [p, q] of which a step must meet one: p . step >= q.

    Sides that no step can clear are left out, and so are pieces that every step clears.
    """
    polygons = []
    for part in _polygons(obstacles):
        if part.area >= part.convex_hull.area * (1 - 1e-9):
            polygons.append(part)
            continue
        cuts = np.unique(shapely.get_coordinates(part)[:, 0])
        polygons += _polygons(shapely.intersection(part, shapely.box(cuts[:-1], -2, cuts[1:], 2)))
    pieces = [_sides(polygon) for polygon in polygons]
    return [sides[sides[:, 2] < 1] for sides in pieces if sides[:, 2].min() > -1]


def _polygons(geometry: shapely.Geometry | np.ndarray) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(geometry) if part.area > 1e-12]


def _sides(polygon: shapely.Polygon) -> Floats:
    ring = polygon.convex_hull.simplify(1e-9).exterior
    corners = shapely.get_coordinates(ring if ring.is_ccw else ring.reverse())
    along = np.diff(corners, axis=0)
    outward = along[:, ::-1] * [1, -1] / np.linalg.norm(along, axis=1, keepdims=True)
    return np.column_stack([outward, np.sum(outward * corners[:-1], axis=1) + _OVERLAP])


def _turned_downhill(slot: Slot, transmit: TransmitCost) -> Floats:
    """The starting step: the same airspeed, turned as far as C3 allows toward less transmit power.

    The start decides the heading. The convex model charges far more for a turn than the transmit power can repay, and
    at zero airspeed it has no gradient, so from the last slot's velocity SCA would fly straight on or never take off.
    """
    downhill = np.exp(1j * np.angle(-complex(*transmit.slope_w)))
    airspeed = complex(*slot.airspeed_m_s) / slot.change_m_s
    if abs(airspeed) < 0.5:
        step = downhill
    else:
        widest = 2 * np.arcsin(0.5 / abs(airspeed))
        step = airspeed * (np.exp(1j * np.clip(np.angle(downhill / airspeed), -widest, widest)) - 1)
    return np.array([step.real, step.imag])


class _Subproblem:
    """The convex problem of one iteration. Speeds are in units of c1, and the profile term is one in hover."""

    def __init__(self, power: PowerSettings, change_m_s: float, side_counts: tuple[int, ...]) -> None:
        self._power, self._change = power, change_m_s / power.c1
        self._step = cp.Variable(2)
        length = cp.sum_squares(self._step)
        # Each disc is written as a well-scaled quadratic, since its centre can be a million steps away.
        self._bends, self._discs = cp.Parameter(3, nonneg=True), cp.Parameter((3, 3))
        self._slope, self._curvature = cp.Parameter(2), cp.Parameter(nonneg=True)
        constraints = [length <= 1, self._bends * length + self._discs[:, :2] @ self._step <= self._discs[:, 2]]
        cost = self._slope @ self._step + self._curvature * length + self._aerodynamic_bound(constraints)
        self._binaries = cp.Variable(sum(side_counts), nonneg=True) if side_counts else None
        if self._binaries is not None:
            self._sides, self._pull = cp.Parameter((sum(side_counts), 3)), cp.Parameter(sum(side_counts))
            constraints += [
                self._sides[:, :2] @ self._step - self._sides[:, 2] + _BIG_M * self._binaries >= 0,  # C7a
                np.repeat(np.eye(len(side_counts)), side_counts, axis=1) @ self._binaries <= np.array(side_counts) - 1,
                self._binaries <= 1,  # C7e
            ]
            cost += self._pull @ self._binaries
        self._problem = cp.Problem(cp.Minimize(cost), constraints)

    def _aerodynamic_bound(self, constraints: list[cp.Constraint]) -> cp.Expression:
        """C12 and C14, with each concave part replaced by its tangent: an upper bound that touches at the iterate."""
        power, weight = self._power, self._power.mass_kg * GRAVITY_M_S2
        self._previous = cp.Parameter(2)
        self._squared_tangent = cp.Parameter(3)
        self._quartic_tangent = cp.Parameter(2)
        self._profile_tangent = cp.Parameter(2)
        root, squared, quartic, profile, speed = (cp.Variable() for _ in range(5))
        lift, drag = power.c3 * power.c1**2 / weight, power.c4 * power.c1**4 / weight**2
        constraints += [
            speed >= cp.norm(self._previous + self._change * self._step),
            cp.square(root) <= squared + cp.sqrt(quartic),  # C12b
            squared <= self._squared_tangent[:2] @ self._step + self._squared_tangent[2],  # C12c and C14d
            quartic <= self._quartic_tangent[0] * squared + self._quartic_tangent[1] + 4,  # C12d
            # C14b and C14c
            self._profile_tangent[0] * profile + self._profile_tangent[1]
            >= 1 - 2 * lift * squared + (lift**2 + drag) * cp.power(speed, 4),
        ]
        induced = np.sqrt(2) * weight * power.c1 * cp.inv_pos(root)  # C12a
        return induced + power.c2 * weight**1.5 * profile + power.c4 * power.c1**3 * cp.power(speed, 3)  # C14a

    def pose(self, slot: Slot, transmit: TransmitCost, pieces: list[Floats]) -> None:
        """Set what stays the same through a slot."""
        centres, radii = slot.discs
        distances = np.linalg.norm(centres, axis=1)
        sizes = np.maximum(np.maximum(radii, distances), 1)
        room = (radii - distances) * (radii + distances) / (2 * sizes)
        self._bends.value = 1 / (2 * sizes)
        self._discs.value = np.column_stack([-centres / sizes[:, None], np.clip(room, -2, 2)])
        self._slope.value, self._curvature.value = transmit.slope_w, transmit.curvature_w
        self._previous.value = slot.airspeed_m_s / self._power.c1
        if pieces:
            self._sides.value = np.concatenate(pieces)

    def improve(
        self, airspeed_m_s: Floats, previous_m_s: Floats, binaries: Floats, penalty_w: float
    ) -> tuple[Floats, Floats] | None:
        """The next step and binaries, with tangents taken at this airspeed and these binaries."""
        power, weight = self._power, self._power.mass_kg * GRAVITY_M_S2
        at, previous = airspeed_m_s / power.c1, previous_m_s / power.c1
        squared, squared_m2_s2 = at @ at, airspeed_m_s @ airspeed_m_s
        profile = ((1 - power.c3 * squared_m2_s2 / weight) ** 2 + power.c4 * (squared_m2_s2 / weight) ** 2) ** 0.75
        self._squared_tangent.value = np.append(2 * self._change * at, 2 * at @ previous - squared)
        self._quartic_tangent.value = np.array([2 * squared, -(squared**2)])
        self._profile_tangent.value = np.array([4 / 3 * profile ** (1 / 3), -(profile ** (4 / 3)) / 3])
        if self._binaries is not None:
            self._pull.value = penalty_w * (1 - 2 * binaries)
        if not solve_problem(self._problem, "CLARABEL"):
            return None
        step = np.asarray(self._step.value)
        overshoot = self._bends.value * (step @ step) + np.asarray(self._discs.value) @ np.append(step, -1)
        if max(step @ step - 1, overshoot.max()) > 1e-3:
            raise UndecidedError("CLARABEL's velocity fails the residual check")
        return step, binaries if self._binaries is None else np.clip(np.asarray(self._binaries.value), 0, 1)
