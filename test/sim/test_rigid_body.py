import sys

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.errors import InputError
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import World

SETTINGS = load_settings(None, {"world.plant": "rotorpy", "world.wind_m_s": [0, 6], "world.start_m": [3, 4]})


def test_it_follows_the_setpoint_and_leans_into_the_wind():
    pytest.importorskip("rotorpy")
    world = World(SETTINGS)
    for slot in range(100):
        world.step(np.array([min(0.04 * slot, 2), 0, 0]), 0.02)
    truth = world.truth()
    assert truth.velocity_m_s[0] == pytest.approx(2, abs=0.2)
    assert 0.1 < truth.velocity_m_s[1] < 0.6
    assert truth.position_m == pytest.approx([5.7, 4.6, 100], abs=0.4)
    assert Rotation.from_quat(truth.attitude_xyzw).apply([0, 0, 1])[1] < -0.15


def test_without_the_extra_the_message_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "rotorpy.vehicles.multirotor", None)
    with pytest.raises(InputError, match=r"world\.plant: rotorpy needs the extra"):
        World(SETTINGS)
