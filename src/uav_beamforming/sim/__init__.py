"""The simulated world, and the loop that flies a scenario offline."""

from uav_beamforming.sim.loop import Scheme, fly
from uav_beamforming.sim.world import World

__all__ = ["Scheme", "World", "fly"]
