"""Worlds that have caught the controller out."""

import pytest

from uav_beamforming.sim.campaign.attack import attack
from uav_beamforming.sim.campaign.worlds import random_trial

SEEDS = {
    "late steps leave no proof while a drift pushes toward a zone": 20309,
    "the wind report ends while a drift pushes toward a zone": 21122,
    "the position freezes under a slow setpoint": 20834,
    "a pause begins while steering away from a zone": 20542,
    "a deaf vehicle stands still in a headwind": 10900,
}


@pytest.mark.parametrize("world", SEEDS)
def test_no_breach_and_no_fly_away(world):
    outcome = attack(random_trial(SEEDS[world]))
    assert outcome.spare_m >= 0
    assert not outcome.fly_away
