import numpy as np
import pytest
from beam_cases import pose_at
from feedback_rig import feedback_settings

from uav_beamforming.beams.adaptation.link_budget import error_variance, link_budget
from uav_beamforming.beams.adaptation.spare_power import power_gain
from uav_beamforming.channel.antenna_array import AntennaArray

SETTINGS = feedback_settings(1, declared={"phase_error_deg": 10, "gain_error_db": 0.5})
ARRAY, POSE = AntennaArray.from_settings(SETTINGS), pose_at()
USERS_M = np.array([[120.0, 0, 0], [-40, 200, 0], [-90, -60, 0]])
CHANNEL = ARRAY.channel(USERS_M - POSE.position_m)
ZERO_FORCING = 1e-5 * np.linalg.pinv(CHANNEL).T
BUDGET = link_budget(ARRAY, SETTINGS.hardware, POSE, USERS_M, ZERO_FORCING)


def test_the_budget_is_the_ratio_of_the_mean_powers_over_drawn_arrays():
    gain_db, phase_deg = np.random.default_rng(0).normal(0, [[[0.5]], [[10]]], (2, 4000, 16))
    chains = 10 ** (gain_db / 20) * np.exp(1j * np.radians(phase_deg))
    received_w = (np.abs((CHANNEL * chains[:, None]) @ ZERO_FORCING.T) ** 2).mean(axis=0)
    wanted_w = received_w.diagonal()
    drawn_db = 10 * np.log10(wanted_w / (received_w.sum(axis=1) - wanted_w + ARRAY.noise_w))
    assert BUDGET.sinr_db(error_variance(SETTINGS.hardware)) == pytest.approx(drawn_db, abs=0.3)


def test_spare_power_stops_at_whichever_limit_comes_first():
    element_w = (np.abs(ZERO_FORCING) ** 2).sum(axis=0)
    total_w, most_w = element_w.sum(), element_w.max()
    assert 2.99 < power_gain(ZERO_FORCING, BUDGET, 0.0, 3 * total_w, 9 * most_w) <= 3
    assert 1.99 < power_gain(ZERO_FORCING, BUDGET, 0.0, 3 * total_w, 2 * most_w) <= 2
    assert power_gain(ZERO_FORCING, BUDGET, 0.0, total_w / 2, 9 * most_w) == 1


def test_no_power_is_spent_where_leakage_drowns_the_noise():
    assert power_gain(ZERO_FORCING, BUDGET, 10.0, 1e9, 1e9) == 1
