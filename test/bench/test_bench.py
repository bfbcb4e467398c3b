"""The benchmarks compare like with like. Their times are never judged here."""

import math

import numpy as np
import pytest
from beam_cases import GOOD_PLACE, SIX_USERS, settings_with

from uav_beamforming.bench import capacity
from uav_beamforming.bench.power import compare_with_bound
from uav_beamforming.bench.slots import record_slots
from uav_beamforming.bench.solvers import compare_solvers
from uav_beamforming.bench.steps import StepFigures, crowd, first_setpoint, fly_onboard, steps_beside_qoco
from uav_beamforming.resources import find_scenario

pytest.importorskip("qoco")


def test_designs_are_near_the_semidefinite_bound_and_never_below_it():
    layouts = [compare_with_bound(seed) for seed in range(15)]
    excess_db = [one.excess_db for one in layouts if math.isfinite(one.design_w)]
    assert len(excess_db) >= 8
    assert 0 < min(excess_db) <= np.median(excess_db) < 0.2


def test_the_solvers_reach_the_same_accuracy_on_recorded_slots():
    settings = settings_with(world={"duration_s": 2, "start_m": GOOD_PLACE, "users_m": SIX_USERS})
    slots = record_slots(settings, fly_onboard(settings), 20)[5:8]
    trace, qoco_ms = steps_beside_qoco(settings, slots, 1e-3)
    assert StepFigures.of(settings, trace).served_per_slot > 5
    assert math.isfinite(qoco_ms)
    shares = {one.name: one.accurate_share for one in compare_solvers(settings, slots)}
    assert shares["ours"] == shares["QOCO"] == shares["Clarabel"] == 1
    assert len(shares) == 5


def test_capacity_is_compared_on_the_same_slots(monkeypatch):
    monkeypatch.setattr(capacity, "_AMPLE_BUDGET", 2)
    settings = crowd(4, 20, 0.5)
    ours, forced, general, ceiling = capacity.compare_capacity(settings, fly_onboard(settings))
    assert 1 < forced.served_per_slot < ours.served_per_slot < ceiling.served_per_slot + 1
    assert general.name.startswith("QOCO")


def test_a_new_process_reaches_its_first_setpoint_and_reports_its_memory():
    assert 20 < first_setpoint(find_scenario("default"))[1] < 2000
