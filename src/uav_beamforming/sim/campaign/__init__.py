"""Attacks on the no-fly guarantee, in seeded random worlds. docs/campaign.md says how they are drawn and judged."""

from uav_beamforming.sim.campaign.attack import Outcome, attack, needs_guard
from uav_beamforming.sim.campaign.worlds import Trial, random_trial

__all__ = ["Outcome", "Trial", "attack", "needs_guard", "random_trial"]
