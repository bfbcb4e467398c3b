"""Getting the kernels ready before the first slot."""

import numpy as np

from uav_beamforming.flight.escape.emergency_stop import EmergencyStop
from uav_beamforming.flight.escape.manoeuvres import Surroundings
from uav_beamforming.flight.navigator import Navigator
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.settings import Settings, with_overrides
from uav_beamforming.signals import Observation, Odometry
from uav_beamforming.zones.airspace import Airspace


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, by planning and flying a moment in a tiny world."""
    settings = with_overrides(Settings(), {"flight.service_radius_m": 30})
    region = Region.build(settings, Airspace())
    navigator = Navigator(settings, region)
    for slot in range(40):
        now_s = slot * settings.flight.slot_s
        odometry = Odometry(now_s, np.array([1.0, 0, 100]), np.zeros(3), np.array([0, 0, 0, 1.0]))
        navigator.step(Observation(now_s, odometry), np.zeros(2))
    EmergencyStop(0.0).velocity_m_s(0.0, Surroundings(0j, region.flyable, 1.0), 9 + 0j, [], 1.0, 0.5)
