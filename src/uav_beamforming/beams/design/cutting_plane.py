"""Least-power beams for a group on an exact radio: solve on a few points, add the worst ones, repeat, and prove.

Its cost grows with the cube of the group's size. `group_design` is for large groups, turns and imperfect radios.
"""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.certificate.certify import peak_element_power_w, promises_db, prove_group
from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design import working_points
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.socp import interior_point
from uav_beamforming.beams.socp.problem import Problem
from uav_beamforming.beams.work_budget import Budget, box_work, iteration_work, search_work

TIGHT_MARGIN_DB = 0.04
"""Designed above the target: room for the dips between working points, and for the certificate's remainder."""

_MOST_ROUNDS = 25
_USUAL_ITERATIONS = 16
_MOST_BOXES = 200_000
_WIDEST_MARGIN = 0.5
# Levels above the designed one, below which a working point is kept, and a dip is carried to the next slot.
_WORTH_KEEPING, _WORTH_CARRYING = 0.095, 0.025
_SAME_PLACE = 0.03
_MOST_CARRIED = 8
# Shares of the margin: what must be left at the worst dip to try a proof, and below what a dip becomes a working point.
_PROVE_ABOVE, _ADD_BELOW = 0.25, 0.6


class Failure(Enum):
    """Why a group got no beams."""

    INFEASIBLE = "no beams can meet the targets"
    UNPROVEN = "no beams could be certified"
    OVER_BUDGET = "the work budget ran out"


@dataclass
class Progress:
    """A group's working points and last solution: the warm start of its next design."""

    table: Floats
    beams: Floats
    pair_prices: Floats

    def prices(self) -> Floats:
        """The prices of all cones, in the problem's order."""
        return np.concatenate([self.table[:, working_points.PRICE], self.pair_prices])


@dataclass(frozen=True)
class Design:
    """Certified weights, and the last cone problem with its duals."""

    weights: Complexes
    certified_sinr_db: Floats
    table: Floats
    problem: Problem
    beams: Floats
    dual: Floats


def fresh_progress(transmitter: Transmitter, sets: Sets) -> Progress:
    """A cold start."""
    beams = np.zeros((len(sets), len(transmitter.scale)))
    return Progress(working_points.first_points(sets), beams, np.zeros(len(transmitter.limit)))


def cone_problem(transmitter: Transmitter, sets: Sets, table: Floats, margin: float) -> Problem:
    """The problem on these working points, with the amplitude targets raised by a share."""
    sampled = working_points.sample_points(transmitter.grid, sets, table, transmitter.scale)
    return Problem(*sampled, sets["ratio"] * (1 + margin), transmitter.limit)


def cold_work(transmitter: Transmitter, users: int) -> float:
    """About what a design costs without a warm start."""
    return _USUAL_ITERATIONS * iteration_work(working_points.FIRST_POINTS * users, users, len(transmitter.scale))


def design(transmitter: Transmitter, sets: Sets, progress: Progress, budget: Budget) -> Design | Failure:
    """Design for sound sets within the budget. `progress` is advanced, so an unfinished design can go on later."""
    grid, scale = transmitter.grid, transmitter.scale
    users, elements = progress.beams.shape
    margin = 10 ** (TIGHT_MARGIN_DB / 20) - 1
    for _ in range(_MOST_ROUNDS):
        table = progress.table
        problem = cone_problem(transmitter, sets, table, margin)
        dual = _solve(problem, progress, budget)
        if isinstance(dual, Failure):
            return dual
        radiated = progress.beams * scale
        dips, lowest = working_points.worst_points(grid, sets, radiated)
        budget.left -= search_work(users, elements)
        if lowest > 1 + _PROVE_ABOVE * margin:
            weights = transmitter.weights(radiated)
            each = box_work(users * transmitter.parts, elements)
            allowed = budget.affords(each, _MOST_BOXES)
            if not peak_element_power_w(weights) <= transmitter.element_power_w:
                break
            proven, doubts, boxes = prove_group(
                grid, transmitter.errors, sets, weights, transmitter.calibration, allowed
            )
            budget.left -= boxes * each
            if proven.all():
                below = (1 + margin + _WORTH_KEEPING, 1 + margin + _WORTH_CARRYING)
                carried = working_points.exchange(grid, sets, radiated, table, dips, below, _SAME_PLACE)
                progress.table = working_points.lowest_of_each(carried, _MOST_CARRIED)
                return Design(weights, promises_db(sets), table, problem, progress.beams.copy(), dual)
            if boxes >= allowed:
                return Failure.OVER_BUDGET
            doubts = np.column_stack([np.flatnonzero(~proven), doubts[~proven]])
            found = working_points.worst_points_near(grid, sets, radiated, doubts)
            if found[:, working_points.LEVEL].min() > 1 + _ADD_BELOW * margin:
                # No violation is there: the certificate needs more room than this margin gives.
                margin *= 2
                if margin > _WIDEST_MARGIN:
                    break
            dips = np.concatenate([dips, found])
        below = (1 + margin + _WORTH_KEEPING, 1 + _ADD_BELOW * margin)
        progress.table = working_points.exchange(grid, sets, radiated, table, dips, below, 0.0)
    return Failure.UNPROVEN


def _solve(problem: Problem, progress: Progress, budget: Budget) -> Floats | Failure:
    count = len(progress.table)
    each = iteration_work(count, *progress.beams.shape)
    allowed = budget.affords(each, interior_point.MOST_ITERATIONS)
    prices = progress.prices()
    status, iterations, dual = interior_point.solve(problem, progress.beams, prices, allowed)
    budget.left -= iterations * each
    progress.table[:, working_points.PRICE], progress.pair_prices = prices[:count], prices[count:]
    if status == interior_point.SOLVED:
        return dual
    if (
        status == interior_point.UNFINISHED
        and iterations == allowed < interior_point.MOST_ITERATIONS
        and math.isfinite(prices.sum())
    ):
        return Failure.OVER_BUDGET
    progress.beams.fill(0.0)
    return Failure.INFEASIBLE if status == interior_point.INFEASIBLE else Failure.UNPROVEN
