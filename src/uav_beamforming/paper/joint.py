"""One slot of the paper's joint design of velocity and beams.

With the angles frozen, the two meet only in the users' path loss. The aerodynamic power is some 100,000 times the
transmit power, so one solve cannot resolve both: the beam problem is solved first, and its multipliers price the
waypoint for the flight problem.
"""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.paper.links import Links
from uav_beamforming.paper.optimal import solve_optimally
from uav_beamforming.paper.outcome import NO_BEAMS, NO_VELOCITY, LinksAt, Outcome, unsolved
from uav_beamforming.paper.relaxation import BeamSolver, Relaxation
from uav_beamforming.paper.sca import ScaSolver
from uav_beamforming.paper.semidefinite import UndecidedError
from uav_beamforming.paper.slot import Slot, TransmitCost


def transmit_cost(slot: Slot, links: Links, relaxed: Relaxation) -> TransmitCost:
    """The dual bound as a function of the step.

    C2b's noise grows as d^2 + 2 D d with the distance d to a user. The square is kept, and the rest is replaced by its
    tangent, which lies below it.
    """
    eta = slot.settings.power.eta
    away_m = slot.coasting_m - links.users_m
    growth = 1 + links.radii_m / np.maximum(np.linalg.norm(away_m, axis=1), 1e-9)
    prices = eta * links.noise_w_m2 * relaxed.prices
    return TransmitCost(
        value_w=eta * relaxed.bound_w(links.noise_w(slot.coasting_m)),
        slope_w=2 * slot.reach_m * (prices * growth) @ away_m,
        curvature_w=max(float(prices.sum()), 0.0) * slot.reach_m**2,
    )


class JointDesign:
    """Algorithm 1 if `optimal`, else Algorithm 3. If `trusting`, the estimated angles and positions pass for true."""

    def __init__(self, optimal: bool, trusting: bool = False) -> None:
        self._sca = None if optimal else ScaSolver()
        self._trusting = trusting
        self._beams = BeamSolver()

    def plan(self, slot: Slot, links_at: LinksAt) -> Outcome:
        """Design one slot, with the angles as they were when the last one ended."""
        links = links_at(slot.position_m)
        try:
            return replace(self._solve(slot, _without_errors(links) if self._trusting else links), links=links)
        except UndecidedError as error:
            return Outcome(links, failure=unsolved(error))

    def _solve(self, slot: Slot, links: Links) -> Outcome:
        # No waypoint has less noise than this, so if this is infeasible, so is the slot.
        relaxed = self._beams.relax(links, links.noise_w(slot.coasting_m, closer_m=slot.reach_m))
        if relaxed is None:
            return Outcome(links, failure=NO_BEAMS)
        flight = self._fly(slot, transmit_cost(slot, links, relaxed))
        if flight is None:
            return Outcome(links, failure=NO_VELOCITY)
        step, bound_w = flight
        noise_w = links.noise_w(slot.waypoint_m(step))
        weights = relaxed.extract(links, noise_w)
        if weights is None and (relaxed := self._beams.relax(links, noise_w)):
            weights = relaxed.extract(links, noise_w)
        if weights is None or relaxed is None:
            return Outcome(links, failure=unsolved())
        power = slot.settings.power
        flight_w = float(aerodynamic_power_w(np.linalg.norm(slot.airspeed_after(step)), power))
        gap_w = flight_w + power.eta * float(np.sum(np.abs(weights) ** 2)) - bound_w
        return Outcome(links, step, weights, rank_excess=relaxed.rank_excess, gap_w=gap_w)

    def _fly(self, slot: Slot, transmit: TransmitCost) -> tuple[Floats, float] | None:
        """The step, and a lower bound on the objective where there is one."""
        if self._sca:
            iterates = self._sca.solve(slot, transmit)
            return None if iterates is None else (iterates[-1].step, math.nan)
        optimum = solve_optimally(slot, transmit)
        return None if optimum is None else (optimum.step, optimum.bound_w)


def _without_errors(links: Links) -> Links:
    return replace(links, response=lambda errors: links.response(0 * errors), radii_m=0 * links.radii_m)
