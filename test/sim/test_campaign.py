from dataclasses import replace

import pytest
import shapely

from uav_beamforming.sim.campaign import attack, attack_both_ways, random_trial
from uav_beamforming.sim.campaign.worlds import KINDS

SLICE = range(32)


def test_the_slice_holds_every_kind_on_both_plants_with_both_pilots():
    trials = [random_trial(seed) for seed in SLICE]
    assert len({(trial.kind, trial.settings.world.plant, trial.reckless) for trial in trials}) == 4 * len(KINDS)
    assert all(trial.flyable_area.contains(shapely.Point(trial.settings.world.start_m)) for trial in trials)


@pytest.mark.parametrize("seed", SLICE)
def test_no_incursion_with_the_guard_on(seed):
    outcome = attack(random_trial(seed), duration_s=25)
    assert outcome.spare_m >= 0
    assert not {"no_safe_stop", "not_following", "planner_failed"} & outcome.notices.keys()


@pytest.mark.parametrize("seeds", [range(4), range(8, 12)], ids=["drift", "autopilot"])
def test_incursions_with_the_guard_off(seeds):
    assert sum(attack(random_trial(seed), guarded=False).spare_m < 0 for seed in seeds) >= 3


def test_a_lag_far_beyond_its_bound_is_caught():
    outcomes = [attack(replace(random_trial(seed), lag_s=8.0)) for seed in (1, 5)]
    assert any(outcome.spare_m < 0 for outcome in outcomes)
    assert all(outcome.notices["not_following"] for outcome in outcomes)


def test_a_flight_that_never_needed_the_guard_is_the_same_without_it():
    guarded, reused = attack_both_ways(17)
    assert reused is guarded
    assert attack(random_trial(17), guarded=False) == guarded
