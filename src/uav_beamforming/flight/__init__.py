"""Where to fly: the SCA velocity step, the guard and the planner."""

from uav_beamforming.flight.navigator import Command, Navigator
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.preflight import best_loiter, judge_start
from uav_beamforming.flight.warm_up import warm_up

__all__ = ["Command", "Navigator", "Region", "best_loiter", "judge_start", "warm_up"]
