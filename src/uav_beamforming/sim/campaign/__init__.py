"""Attacks on the no-fly guarantee, in seeded random worlds."""

from uav_beamforming.sim.campaign.attack import Outcome, attack
from uav_beamforming.sim.campaign.worlds import Trial, random_trial

__all__ = ["Outcome", "Trial", "attack", "random_trial"]
