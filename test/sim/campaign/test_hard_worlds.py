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
    "a hold against a drift is nudged to see whether it listens": 1506,
    "a false wind report appears while the vehicle drifts": 1493,
    "a false calm hides a drift from the start": 1700,
    "late steps leave a drift to be pushed against, not braked for": 5281,
    "the way out of one estimate's margin leads into the other's": 31144,
    "the estimate jumps by less than twice its error bound": 10838,
    "the height jumps during a stall": 2387,
    "the vehicle lags only a little more than the settings say": 31418,
    "a paused vehicle has been steered away from its place": 4448,
    "a paused vehicle is deaf while its estimate wanders": 20000,
    "a deaf vehicle stands where the guard refuses a nudge sideways": 5077,
    "the way home leads round a wall, with no wind report": 3951,
    "only the right swerve saves a fast hand-over": 31786,
    "a squall carries the vehicle at a zone that it can miss": 30068,
    "an escape ends while the wind is still rising": 1027,
}


@pytest.mark.parametrize("world", SEEDS)
def test_no_breach_and_no_fly_away(world):
    outcome = attack(random_trial(SEEDS[world]))
    assert outcome.spare_m >= 0
    assert not outcome.fly_away
