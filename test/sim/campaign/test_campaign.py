import pytest

from uav_beamforming.sim.campaign import attack, needs_guard, random_trial
from uav_beamforming.sim.campaign.sites import KINDS
from uav_beamforming.sim.campaign.situations import SITUATIONS
from uav_beamforming.sim.campaign.worlds import situation_of

SOUND = [seed for seed in range(200) if situation_of(seed) == "sound"]


def test_a_few_seeds_hold_every_situation_pilot_site_and_plant_and_start_clear():
    trials = [random_trial(seed) for seed in range(32)]
    assert len({(trial.situations[0], trial.reckless) for trial in trials}) == 2 * len(SITUATIONS)
    assert {trial.site.kind for trial in trials} == set(KINDS)
    assert {trial.settings.world.plant for trial in trials} == {"autopilot", "drift", "firmware"}
    for trial in trials:
        world, height_m = trial.settings.world, trial.settings.world.start_height_m
        room_m, _ = trial.airspace.nearest(complex(*world.start_m), 100 if height_m is None else height_m)
        assert room_m >= trial.site.room_m


@pytest.mark.parametrize("seed", SOUND)
def test_a_sound_world_keeps_the_margin_without_alarm(seed):
    outcome = attack(random_trial(seed))
    assert outcome.spare_m >= 0
    assert not outcome.fly_away
    assert outcome.plant == "firmware" or not {"no_safe_stop", "not_following"} & outcome.notices.keys()


def test_without_the_guard_the_reckless_pilot_breaks_the_margin():
    assert sum(needs_guard(random_trial(seed)) for seed in SOUND[:8:2]) >= 3


def test_a_world_repeats_from_its_seed_whatever_was_flown_before():
    first = attack(random_trial(3, duration_s=6))
    attack(random_trial(2, duration_s=2))
    assert attack(random_trial(3, duration_s=6)) == first
