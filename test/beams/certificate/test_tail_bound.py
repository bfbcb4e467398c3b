"""The allowance for random errors, against Monte Carlo of the errors themselves: it must be right, and waste little."""

import math

import numpy as np
import pytest
from beam_cases import FIELD, pose_at, reports, scattered, settings_with
from error_draws import kept_sinr_db, rim_views

from uav_beamforming import Settings, certify, design_beams
from uav_beamforming.beams.certificate import covariance
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.steering import from_weights
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.users import Users

FEW = [(200, 50), (-150, 120), (20, -180)]
POSE = pose_at(lean_deg=7, toward_deg=30)
# The scatter of a quantile of 3,000 draws, taken at its lowest over views and users.
SAMPLING_DB = 0.3
# Sections, users, and the most by which the luckless 1% may beat the promise, for the median user. With fading these
# small groups have about 2.5 dB more to spare: the fade gets only 7% of the risk, because it costs power and no users.
CASES = {
    "field": (FIELD, FEW, 3.5),
    "phase": ({"hardware": {"phase_error_deg": 8}}, FEW, 1.5),
    "large phase": ({"hardware": {"phase_error_deg": 25}, "radio": {"sinr_target_db": 2}}, FEW, 2.0),
    "gain": ({"hardware": {"gain_error_db": 1.2}}, FEW, 1.5),
    "distortion": ({"hardware": {"evm_db": -14}}, FEW, 0.7),
    "coupling": ({"hardware": {"coupling_db": -25}}, FEW, 2.5),
    "shadowing": ({"channel": {"shadowing_db": 6}}, FEW, 1.0),
    "strong scattering": ({"channel": {"rician_k_db": 6}}, FEW, 6.5),
    "one user": ({"hardware": {"phase_error_deg": 10, "gain_error_db": 1}}, FEW[:1], 1.5),
    "calibrated": ({"array": {"phase_deg": list(range(0, 360, 40)), "gain_db": [1, -1, 0] * 3}} | FIELD, FEW, 3.5),
    "5-bit phases": ({"hardware": FIELD["hardware"] | {"phase_bits": 5}}, FEW, 1.5),
    "nine in ten": ({"radio": {"reliability": 0.9}} | FIELD, FEW, 3.7),
    "1x8 at 5.8 GHz": (
        {"array": {"rows": 1, "columns": 8, "spacing_m": 0.026}, "radio": {"carrier_hz": 5.8e9}} | FIELD,
        FEW[1:],
        4.0,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_promise_is_kept_as_often_as_declared_with_little_to_spare(case):
    sections, places, most_spare_db = CASES[case]
    settings, users = settings_with(uncertainty={"user_radius_m": 10}, **sections), reports(places)
    beams = design_beams(settings, POSE, users)
    # With 6 dB of shadowing, the quantile of 3,000 draws would itself scatter by 0.4 dB.
    draws = 40_000 if case == "shadowing" else 3000
    spare_db = kept_sinr_db(settings, POSE, users, beams.weights, draws) - beams.certified_sinr_db
    print(case, spare_db.round(2))
    assert spare_db.min() > -SAMPLING_DB
    assert np.median(spare_db) < most_spare_db
    assert (certify(settings, POSE, users, beams.weights) > beams.certified_sinr_db - 0.005).all()


@pytest.mark.parametrize(("side", "fewest"), [(3, 4), (8, 11)])
def test_so_it_is_in_the_fullest_groups(side, fewest):
    settings = settings_with(array={"rows": side, "columns": side}, uncertainty={"user_radius_m": 10}, **FIELD)
    scheduler, everyone = Scheduler(settings), reports(scattered(60, 60))
    beams = scheduler.serve(POSE, Users.from_reports(settings, everyone)).beams
    users = [everyone[user] for user in beams.users]
    spare_db = kept_sinr_db(settings, POSE, users, beams.weights, draws=1500) - beams.certified_sinr_db
    print(side, spare_db.round(2))
    assert len(users) >= fewest
    assert -SAMPLING_DB < spare_db.min() <= np.median(spare_db) < 2.5


def test_beams_designed_for_an_ideal_radio_get_a_lower_promise_that_is_kept():
    settings, users = settings_with(**FIELD), reports(FEW)
    weights = 30 * design_beams(Settings(), POSE, users).weights * np.exp(1j * np.arange(3))[:, None]
    certified_db = certify(settings, POSE, users, weights)
    spare_db = kept_sinr_db(settings, POSE, users, weights) - certified_db
    assert certified_db.min() < settings.radio.sinr_target_db
    assert -SAMPLING_DB < spare_db.min() <= spare_db.max() < 2.5


@pytest.mark.parametrize("is_real", [True, False])
@pytest.mark.parametrize("hardware", [{"phase_error_deg": 6, "gain_error_db": 0.2}, {"gain_error_db": 1}])
def test_the_covariance_bounds_hold_all_over_the_set(hardware, is_real):
    settings = settings_with(array={"rows": 3, "columns": 5}, hardware=hardware)
    transmitter, users, random = Transmitter.from_settings(settings), reports(FEW), np.random.default_rng(0)
    grid, errors = transmitter.grid, transmitter.errors
    weights = random.normal(size=(3, 15)) + 1j * random.normal(size=(3, 15))
    weights = weights + is_real * weights[:, ::-1].conj()
    exposed = covariance.exposure(grid, errors, transmitter.sets(POSE, Users.from_reports(settings, users)))
    bounds = covariance.covariances(errors, exposed, from_weights(weights, transmitter.calibration), 3)[0]
    for place_m, to_map in rim_views(settings, POSE, users[0], 24):
        h = AntennaArray.from_settings(settings).channel((place_m - POSE.position_m) @ to_map)
        parts = np.hstack([math.sqrt(errors.real) * weights, 1j * math.sqrt(errors.imaginary) * weights]) * np.tile(
            h / abs(h), 2
        )
        others = np.vstack([parts[1:].real, parts[1:].imag])
        largest = max(bounds[covariance.ALONG], bounds[covariance.ACROSS])
        assert np.square(others).sum() == pytest.approx(bounds[covariance.TRACE])
        assert largest / 2 < np.linalg.norm(others, 2) ** 2 <= largest
        assert np.linalg.norm(others[:2], 2) ** 2 <= bounds[covariance.ALONG]
        assert np.square(parts[0].real).sum() <= bounds[covariance.OWN]


@pytest.mark.parametrize(("k_db", "shadowing_db"), [(-10, 0), (3, 4), (15, 2.65), (100, 0), (100, 8)])
def test_the_fade_allowance_is_the_quantile_of_the_path_gain(k_db, shadowing_db):
    channel = {"rician_k_db": k_db, "shadowing_db": shadowing_db, "scatter_radius_m": 0}
    random, k = np.random.default_rng(0), 10 ** (k_db / 10)
    real, imaginary, shadow = random.normal(size=(3, 200_000))
    gain = (
        np.abs(math.sqrt(k) + (real + 1j * imaginary) / math.sqrt(2)) ** 2
        / (k + 1)
        * 10 ** (shadowing_db * shadow / 10)
    )
    assert np.mean(gain * ErrorModel.of(settings_with(channel=channel)).fade < 1) == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize("reliability", [0.5, 0.999999])
def test_the_most_extreme_settings_give_an_answer(reliability):
    hardware = {"phase_error_deg": 60, "gain_error_db": 6, "evm_db": 0, "phase_bits": 1, "coupling_db": 0}
    channel = {"rician_k_db": -10, "shadowing_db": 20}
    settings = settings_with(hardware=hardware, channel=channel, radio={"reliability": reliability})
    assert design_beams(settings, POSE, reports(FEW)) is None
    assert not len(Scheduler(settings).serve(POSE, Users.from_reports(settings, reports(FEW))).beams.users)
