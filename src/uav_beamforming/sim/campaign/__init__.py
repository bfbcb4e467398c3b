"""Attacks on the no-fly guarantee, in seeded random worlds."""

from uav_beamforming.sim.campaign.attack import Outcome, attack, attack_both_ways
from uav_beamforming.sim.campaign.worlds import Trial, random_trial

__all__ = ["Outcome", "Trial", "attack", "attack_both_ways", "random_trial"]
