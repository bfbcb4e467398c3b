"""The radio as it really is: its hardware, the paths to the users, and their reports. No controller sees it."""

from uav_beamforming.sim.radio.reports import Reporters
from uav_beamforming.sim.radio.true_radio import TrueRadio

__all__ = ["Reporters", "TrueRadio"]
