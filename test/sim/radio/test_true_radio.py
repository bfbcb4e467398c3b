"""The simulated transmitter and channel against textbook results."""

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from uav_beamforming import Beams, InputError, load_settings
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.results.sinr import achieved_sinr_db
from uav_beamforming.sim.radio import TrueRadio
from uav_beamforming.sim.radio.draws import GaussianField, Stream
from uav_beamforming.sim.radio.statistical import reflection_coefficient
from uav_beamforming.sim.radio.tr36777 import SCENARIOS

ABOVE, LEVEL = np.array([0.0, 0.0, 100.0]), np.array([0.0, 0.0, 0.0, 1.0])
WAVELENGTH_M = 299_792_458 / 2.4e9
SINGLE = {"array.rows": 1, "array.columns": 1}


def radio(settings=None, **world):
    return TrueRadio(load_settings(None, (settings or {}) | {f"world.{key}": value for key, value in world.items()}))


def channel(true_radio, places_m, position_m=ABOVE, time_s=0.0):
    places_m = np.asarray(places_m, dtype=float)
    return true_radio.channel(time_s, position_m, LEVEL, np.arange(len(places_m)), places_m)


def over_free_space(true_radio, places_m, position_m=ABOVE):
    """Each user's amplitude from the first element, with that of free space as 1."""
    distance_m = np.linalg.norm(np.asarray(places_m) - position_m, axis=1)
    return np.abs(channel(true_radio, places_m, position_m).gains[:, 0]) * 4 * np.pi * distance_m / WAVELENGTH_M


def ring(count, radius_m):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return radius_m * np.column_stack([np.cos(angle), np.sin(angle), np.zeros(count)])


def test_with_nothing_declared_it_is_the_ideal_array():
    array = {"rows": 2, "columns": 3, "mounting_deg": [10, -20, 35], "pattern": "patch"}
    array |= {"gain_db": [0, 1, -1, 2, 0, 0], "phase_deg": [0, 30, 60, -10, 5, 90]}
    settings = load_settings(None, {f"array.{key}": value for key, value in array.items()})
    weights = np.random.default_rng(0).normal(size=(4, 6, 2)) @ [0.01, 0.01j]
    places_m, attitude = ring(4, 120), Rotation.from_euler("xyz", [5, -8, 70], degrees=True).as_quat()
    places_m[3] = np.nan
    got = TrueRadio(settings).receive(0, ABOVE, attitude, Beams(np.arange(4), weights, np.zeros(4)), places_m)
    ideal_db = achieved_sinr_db(AntennaArray.from_settings(settings), ABOVE, attitude, places_m, weights)
    np.testing.assert_allclose(got.sinr_db, ideal_db, atol=1e-8)
    assert np.isnan(got.sinr_db).tolist() == [False, False, False, True] and not got.obstructed.any()


def test_chain_errors_have_the_declared_spread():
    big = {"array.rows": 8, "array.columns": 8, "hardware.phase_error_deg": 5, "hardware.gain_error_db": 0.5}
    chains = np.concatenate([radio(big, seed=seed).transmitter.transfer.diagonal() for seed in range(30)])
    assert stats.kstest(np.angle(chains, deg=True), stats.norm(0, 5).cdf).pvalue > 0.01
    assert stats.kstest(20 * np.log10(np.abs(chains)), stats.norm(0, 0.5).cdf).pvalue > 0.01


def test_the_truth_replaces_what_was_declared():
    declared = {"hardware.phase_error_deg": 5, "channel.shadowing_db": 8}
    assert over_free_space(radio(declared, channel={}), ring(9, 200)) == pytest.approx(1)
    as_declared, worse = radio(declared), radio(declared, hardware={"phase_error_deg": 15})
    phases = [np.angle(one.transmitter.transfer.diagonal()) for one in (as_declared, worse)]
    assert phases[0].any() and phases[1] == pytest.approx(3 * phases[0])


def test_distortion_caps_the_sinr_at_the_evm_plus_the_array_gain():
    noisy = radio({"hardware.evm_db": -30})
    assert noisy.sinr_db(channel(noisy, [[0, 0, 0]]), np.ones((1, 9))) == pytest.approx(30 + 10 * np.log10(9), abs=0.01)


def test_rounded_phases_lose_the_textbook_gain():
    weights = np.exp(2j * np.pi * np.random.default_rng(1).random(20000))
    coherent = np.mean(radio({"hardware.phase_bits": 2}).transmitter.realised(weights) / weights)
    assert abs(coherent) == pytest.approx(np.sinc(1 / 4), abs=0.003)


def test_coupling_is_reciprocal_and_falls_with_distance():
    transfer = radio({"hardware.coupling_db": -20}).transmitter.transfer
    assert transfer == pytest.approx(transfer.T)
    assert np.abs(transfer[0, [0, 1, 2, 4]]) == pytest.approx([1, 0.1, 0.05, 0.1 / np.sqrt(2)])


def test_scattering_is_rician_over_users_and_along_a_path():
    fading, factor = radio(SINGLE | {"channel.rician_k_db": 6}), 10**0.6
    law = stats.rice(np.sqrt(2 * factor), scale=np.sqrt(0.5 / (factor + 1)))
    assert stats.kstest(over_free_space(fading, ring(1000, 300)), law.cdf).pvalue > 0.01
    along = [over_free_space(fading, [[0, 300, 0]], ABOVE + np.array([east_m, 0, 0]))[0] for east_m in range(0, 900, 3)]
    assert stats.kstest(along, law.cdf).pvalue > 0.01


def test_scatterers_close_to_the_user_fade_all_elements_alike():
    def spread(radius_m):
        gains = channel(radio({"channel.rician_k_db": 0, "channel.scatter_radius_m": radius_m}), ring(50, 400)).gains
        return np.median(np.abs(gains).std(axis=1) / np.abs(gains).mean(axis=1))

    assert spread(100) > 5 * spread(5) > 0


def test_shadowing_is_log_normal():
    loss_db = 20 * np.log10(over_free_space(radio(SINGLE | {"channel.shadowing_db": 4}), ring(1000, 300)))
    assert stats.kstest(loss_db, stats.norm(0, 4).cdf).pvalue > 0.01


def test_a_field_decorrelates_exponentially():
    field, users = GaussianField(0, Stream.SHADOWING), np.arange(3000)
    here = field.at(users, np.zeros((3000, 3)))
    for lengths in (0.2, 1, 3):
        there = field.at(users, np.tile([0.6 * lengths, 0.8 * lengths, 0], (3000, 1)))
        assert np.corrcoef(here, there)[0, 1] == pytest.approx(np.exp(-lengths), abs=0.05)


def test_a_users_channel_does_not_depend_on_who_else_is_served():
    rural, places_m = {"channel.rician_k_db": 5, "channel.shadowing_db": 4}, ring(3, 200)
    alone = radio(rural).channel(0, ABOVE, LEVEL, np.array([2]), places_m[2:]).gains
    assert channel(radio(rural), places_m).gains[2:] == pytest.approx(alone)
    assert channel(radio(rural, seed=1), places_m).gains[2:] != pytest.approx(alone)


def test_the_ground_reflects_nothing_at_brewsters_angle_and_everything_at_a_graze():
    assert reflection_coefficient(np.array([0.25, 0]), "vertical") == pytest.approx([0, -1])
    head_on = (1 - np.sqrt(15)) / (1 + np.sqrt(15))
    assert reflection_coefficient(np.array([1.0, 0]), "horizontal") == pytest.approx([head_on, -1])


def test_two_rays_fall_as_the_fourth_power_beyond_the_last_lobe():
    far_m = np.array([50e3, 100e3])
    gains = channel(radio(SINGLE, ground_reflection="horizontal"), far_m[:, None] * [1, 0, 0]).gains[:, 0]
    assert np.abs(gains) == pytest.approx(101.5 * 1.5 / far_m**2, rel=0.02)


@pytest.mark.parametrize(
    ("name", "height_m", "chance", "loss_db", "shadowing_db"),
    [  # Worked out from tables B-1 to B-3, for 1 km and 2 GHz.
        ("RMa-AV", 20, 0.7896, (103.14, 110.78), (3.831, 6)),
        ("RMa-AV", 100, 1, (99.36, 99.66), (2.651, 6)),
        ("UMa-AV", 100, 0.8533, (100.02, 116.96), (2.398, 6)),
        ("UMi-AV", 100, 0.2545, (100.67, 122.42), (2, 8)),
    ],
)
def test_the_air_to_ground_tables(name, height_m, chance, loss_db, shadowing_db):
    scenario = SCENARIOS[name]
    assert scenario.line_of_sight_chance(height_m, np.array([0, 1000.0])) == pytest.approx([1, chance], abs=1e-3)
    assert scenario.path_loss_db(height_m, np.float64(1000), 2) == pytest.approx(loss_db, abs=0.01)
    assert scenario.shadowing_db(height_m) == pytest.approx(shadowing_db, abs=1e-3)


def test_a_city_hides_its_share_of_users_and_weakens_them():
    links = channel(radio(SINGLE | {"radio.carrier_hz": 2e9}, air_to_ground="UMi-AV"), ring(2000, 995))
    loss_db, hidden = -20 * np.log10(np.abs(links.gains[:, 0])), links.obstructed
    assert 1 - hidden.mean() == pytest.approx(0.256, abs=0.03)
    assert (loss_db[~hidden].mean(), loss_db[~hidden].std()) == pytest.approx((100.67, 2), abs=0.25)
    # Rayleigh fading adds 2.51 dB to the mean loss, and has a spread of 5.57 dB.
    assert (loss_db[hidden].mean(), loss_db[hidden].std()) == pytest.approx((124.93, np.hypot(8, 5.57)), abs=0.7)


def test_a_blockage_weakens_one_user_for_its_time():
    blocked = radio(blockages=[{"user": 1, "start_s": 2, "end_s": 3, "loss_db": 20}])
    before, during, after = (channel(blocked, ring(2, 50), time_s=time_s) for time_s in (1.9, 2.5, 3.0))
    assert np.abs(during.gains / before.gains)[:, 0] == pytest.approx([1, 0.1])
    assert during.obstructed.tolist() == [False, True] and not after.obstructed.any()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"world.blockages": [{"user": 0, "start_s": 3, "end_s": 2}]}, "must be after"),
        ({"world.feedback_delay_s": [0.2, 0.1]}, "least, most"),
        ({"world.scene": "munich", "world.air_to_ground": "UMa-AV"}, "its own ground"),
        ({"world.air_to_ground": "UMa-AV", "flight.altitude_m": 15}, "holds from 22.5 to 300 m"),
    ],
)
def test_a_radio_that_cannot_be_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        radio(changes)
