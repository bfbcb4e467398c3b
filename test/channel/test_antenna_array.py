import numpy as np
import pytest
from beam_cases import settings_with

from uav_beamforming import Settings
from uav_beamforming.channel.antenna_array import AntennaArray


def array_with(**keys):
    return AntennaArray.from_settings(settings_with(array=keys))


def test_elements_are_numbered_row_by_row_about_the_middle():
    positions = array_with(rows=2, columns=3, spacing_m=1).positions_m
    assert positions[[0, 1, 5]].tolist() == [[-0.5, -1, 0], [-0.5, 0, 0], [0.5, 1, 0]]


def test_a_matched_beam_gains_the_number_of_elements_over_free_space():
    array, offset = AntennaArray.from_settings(Settings()), np.array([[60.0, 0.0, -80.0]])
    one_watt = np.exp(-1j * np.angle(array.channel(offset))) / 3
    # Free space loses 80.05 dB over 100 m at 2.4 GHz.
    assert array.sinr_db(offset, one_watt) == pytest.approx([30 - 80.05 + 9.54 + 110], abs=0.01)


def test_the_element_nearer_the_user_leads_in_phase():
    channel = array_with(rows=2, columns=1, spacing_m=0.01).channel(np.array([100.0, 0.0, 0.0]))
    assert np.angle(channel[1] / channel[0]) == pytest.approx(2 * np.pi * 0.01 * 2.4e9 / 299_792_458)


@pytest.mark.parametrize("exponent", [1, 1.5, 4])
def test_a_patch_radiates_the_same_total_as_an_isotropic_element_and_nothing_backward(exponent):
    up = (np.arange(2000) + 0.5) / 1000 - 1
    directions = np.stack([np.sqrt(1 - up**2), 0 * up, up], axis=1)
    patch, plain = array_with(pattern="patch", patch_exponent=exponent), array_with()
    gain = np.abs(patch.channel(directions) / plain.channel(directions))[:, 0] ** 2
    assert gain.mean() == pytest.approx(1, abs=1e-3)
    assert not gain[up > 0].any()


def test_the_mounting_turns_the_boresight():
    array = array_with(pattern="patch", mounting_deg=[0, -90, 0])
    forward, down = np.abs(array.channel(np.array([[1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])))[:, 0]
    assert down < 1e-9 * forward
