"""The simulated world, and the loop that flies a scenario offline."""

from uav_beamforming.sim.loop import Scheme, fly
from uav_beamforming.sim.trace import Trace
from uav_beamforming.sim.world import Truth, World

__all__ = ["Scheme", "Trace", "Truth", "World", "fly"]
