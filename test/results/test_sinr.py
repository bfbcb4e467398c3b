import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.results.sinr import achieved_sinr_db
from uav_beamforming.settings import load_settings

POSITION, LEVEL = np.array([0, 0, 100.0]), np.array([0, 0, 0, 1.0])
BELOW = np.zeros((1, 3))
EVEN = np.full((1, 9), 1e-3 + 0j)
# Friis at 100 m, nine equal amplitudes in phase, over -110 dBm of noise.
BROADSIDE_DB = 20 * np.log10(9e-3 * 299_792_458 / 2.4e9 / (4 * np.pi * 100)) + 140


def array(**changes):
    return AntennaArray.from_settings(load_settings(None, {f"array.{key}": value for key, value in changes.items()}))


def test_a_beam_follows_the_true_attitude():
    rolled = Rotation.from_euler("x", 30, degrees=True).as_quat()
    on_boresight = POSITION + 100 * np.array([[0, 0.5, -np.sqrt(0.75)]])
    assert achieved_sinr_db(array(), POSITION, LEVEL, BELOW, EVEN) == pytest.approx([BROADSIDE_DB])
    assert achieved_sinr_db(array(), POSITION, rolled, on_boresight, EVEN) == pytest.approx([BROADSIDE_DB])
    assert achieved_sinr_db(array(), POSITION, rolled, BELOW, EVEN) < BROADSIDE_DB - 9


def test_mounting_calibration_and_pattern_are_honoured():
    hardware = array(mounting_deg=[-30, 0, 0], gain_db=[-2] * 9, pattern="patch", patch_exponent=1)
    rolled = Rotation.from_euler("x", 30, degrees=True).as_quat()
    expected = BROADSIDE_DB - 2 + 10 * np.log10(4)
    assert achieved_sinr_db(hardware, POSITION, rolled, BELOW, EVEN) == pytest.approx([expected])


def test_the_beam_of_a_user_who_has_left_still_interferes():
    users = np.array([[0, 0, 0], [np.nan] * 3])
    sinr_db = achieved_sinr_db(array(), POSITION, LEVEL, users, np.concatenate([1000 * EVEN, 100 * EVEN]))
    assert sinr_db == pytest.approx([20, np.nan], abs=0.001, nan_ok=True)
