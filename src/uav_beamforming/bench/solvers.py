"""Our solver beside general ones, on the same recorded slots at matching accuracy."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from uav_beamforming import paper
from uav_beamforming.array_types import Floats
from uav_beamforming.beams.socp import interior_point
from uav_beamforming.bench.peers import PEERS, Peer, StandardForm, solve_clarabel
from uav_beamforming.bench.slots import Slot
from uav_beamforming.settings import Settings

OURS = "ours"
_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6, 1e-7, 1e-8)
_ACCURATE_SHARE = 0.9
_CALIBRATION_SLOTS = 20
_SEMIDEFINITE_SLOTS = 10


@dataclass(frozen=True)
class Timing:
    """One solver's median times, and the share of its answers that met our solver's tolerances."""

    name: str
    flight_ms: float
    cold_ms: float
    tolerance: float | None = None
    accurate_share: float | None = None


@dataclass(frozen=True)
class _Case:
    slot: Slot
    form: StandardForm
    optimum: float

    def is_met_by(self, x: Floats) -> bool:
        power_error = abs(float(x @ x) / self.optimum - 1)
        return power_error <= interior_point.POWER_TOLERANCE and self.form.shortfall(x) <= interior_point.CONE_TOLERANCE


_Run = Callable[[_Case, bool], tuple[Floats, float]]


def compare_solvers(settings: Settings, slots: list[Slot]) -> list[Timing]:
    """Ours first, then the peers, then the paper's semidefinite form. They take turns slot by slot."""
    cases = [_case(slot) for slot in slots]
    few = cases[:: max(len(cases) // _CALIBRATION_SLOTS, 1)]
    tolerances = {name: _loosest_tolerance(peer, few) for name, peer in PEERS.items()}
    runs: dict[str, _Run] = {OURS: _run_ours}
    runs.update({name: partial(_run_peer, peer, tolerances[name]) for name, peer in PEERS.items()})
    results: dict[str, list[tuple[float, float, bool]]] = {name: [] for name in runs}
    for case in cases:
        for name, run in runs.items():
            # Once untimed, so that no solver is measured on caches that another has just filled.
            run(case, True)
            (warm_x, warm_s), (cold_x, cold_s) = run(case, True), run(case, False)
            results[name].append((warm_s, cold_s, case.is_met_by(warm_x) and case.is_met_by(cold_x)))
    timings = []
    for name, rows in results.items():
        warm_s, cold_s, _ = np.median(rows, axis=0).tolist()
        timings.append(Timing(name, 1e3 * warm_s, 1e3 * cold_s, tolerances.get(name), float(np.mean(rows, axis=0)[2])))
    return [*timings, _semidefinite(settings, slots)]


def _case(slot: Slot) -> _Case:
    form = StandardForm.of(slot.problem)
    x = solve_clarabel(form, 1e-9, None)[0]
    return _Case(slot, form, float(x @ x))


def _loosest_tolerance(peer: Peer, cases: list[_Case]) -> float:
    """The quickest setting at which nine of a peer's answers in ten are as accurate as ours must be."""
    for tolerance in _TOLERANCES:
        if np.mean([case.is_met_by(peer(case.form, tolerance, None)[0]) for case in cases]) >= _ACCURATE_SHARE:
            break
    return tolerance


def _run_peer(peer: Peer, tolerance: float, case: _Case, warm: bool) -> tuple[Floats, float]:
    return peer(case.form, tolerance, (case.slot.warm_beams, case.slot.warm_prices) if warm else None)


def _run_ours(case: _Case, warm: bool) -> tuple[Floats, float]:
    beams, prices = case.slot.warm_beams * warm, case.slot.warm_prices * warm
    began_s = time.perf_counter()
    interior_point.solve(case.slot.problem, beams, prices, interior_point.MOST_ITERATIONS)
    elapsed_s = time.perf_counter() - began_s
    return beams.ravel() / case.form.unit, elapsed_s


def _semidefinite(settings: Settings, slots: list[Slot]) -> Timing:
    times_s = []
    for slot in slots[:: max(len(slots) // _SEMIDEFINITE_SLOTS, 1)]:
        solve = paper.semidefinite_slot(settings, slot.pose, slot.users)
        began_s = time.perf_counter()
        solve()
        times_s.append(time.perf_counter() - began_s)
    return Timing("paper's SDP, cvxpy", np.nan, 1e3 * float(np.median(times_s)))
