import math
from dataclasses import replace

import numpy as np
import pytest
from beam_cases import GOOD_PLACE, SIX_USERS, lowest_sinr_db, pose_at, power_w, reports, scattered, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_beamforming import InputError, Settings, UserReport, certify, design_beams
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.model.users import Users

WAVELENGTH_M = 299_792_458 / 2.4e9
CROOKED = {
    "gain_db": np.random.default_rng(1).uniform(-2, 2, 9).tolist(),
    "phase_deg": np.random.default_rng(2).uniform(-180, 180, 9).tolist(),
}
FEW = [(200, 50), (-150, 120), (20, -180)]
CASES = {
    "six users": ({}, pose_at(GOOD_PLACE, 5, 40), SIX_USERS),
    "straight below": ({}, pose_at(), [(0, 0), (250, 0)]),
    "below and inside the disc": ({}, pose_at(), [(7, -5), (250, 0)]),
    "at the array's horizon": ({}, pose_at(lean_deg=10), [(567, 0), (-100, 30)]),
    "at the ground's horizon": ({}, pose_at(), [(9000, 0), (-100, 30)]),
    "35 degrees of lean": ({}, pose_at(lean_deg=35, toward_deg=70, yaw_deg=25), FEW),
    "1x1": ({"array": {"rows": 1, "columns": 1}}, pose_at(), FEW[:1]),
    "1x8": ({"array": {"rows": 1, "columns": 8}}, pose_at(), FEW),
    "2x3": ({"array": {"rows": 2, "columns": 3}}, pose_at(), FEW),
    "8x8": ({"array": {"rows": 8, "columns": 8}}, pose_at(lean_deg=8), FEW),
    "0.3 wavelengths": ({"array": {"spacing_m": 0.3 * WAVELENGTH_M}}, pose_at(), FEW),
    "0.7 wavelengths": ({"array": {"spacing_m": 0.7 * WAVELENGTH_M}}, pose_at(), FEW),
    "no uncertainty": ({"uncertainty": {"user_radius_m": 0}}, pose_at(error_deg=0), FEW),
    "position error": ({}, pose_at(error_m=3.0), FEW),
    "heading error": ({}, replace(pose_at(lean_deg=12), heading_error_rad=math.radians(5)), FEW),
    "coincident users": ({"radio": {"sinr_target_db": -4}}, pose_at(), [(200, 50), (200, 50)]),
    "calibration": ({"array": CROOKED}, pose_at(), FEW),
    "mounting": ({"array": {"mounting_deg": [10, -20, 45]}}, pose_at(), FEW),
    "patch": ({"array": {"pattern": "patch", **CROOKED}}, pose_at(lean_deg=5), FEW),
}


@pytest.mark.parametrize("case", CASES)
def test_designs_keep_their_promise_and_waste_little(case):
    sections, pose, places = CASES[case]
    chosen, users = settings_with(**sections), reports(places)
    beams = design_beams(chosen, pose, users)
    assert beams.weights.dtype == np.complex64
    assert (beams.certified_sinr_db >= chosen.radio.sinr_target_db).all()
    slack_db = lowest_sinr_db(chosen, pose, users, beams.weights) - beams.certified_sinr_db
    assert slack_db.min() >= 0
    assert slack_db.min() < 0.5


LARGE = {
    "8x8": ({}, pose_at(lean_deg=9), 22),
    "8x8 with a heading error": ({}, replace(pose_at((150, 0), 20, 70), heading_error_rad=math.radians(3)), 12),
    "8x8 at 0.7 wavelengths, calibrated": (
        {"spacing_m": 0.7 * WAVELENGTH_M, "phase_deg": np.linspace(0, 900, 64).tolist(), "gain_db": [-1, 0.5] * 32},
        pose_at(lean_deg=5, error_m=1.0),
        12,
    ),
    "2x32": ({"rows": 2, "columns": 32}, pose_at(lean_deg=5), 8),
}


@pytest.mark.parametrize("case", LARGE)
def test_no_attack_beats_the_certificate_of_a_large_group(case):
    array, pose, fewest = LARGE[case]
    chosen = settings_with(array={"rows": 8, "columns": 8} | array, uncertainty={"user_radius_m": 10})
    scheduler, everyone = Scheduler(chosen), reports(scattered(60, 60))
    beams = [scheduler.serve(pose, Users.from_reports(chosen, everyone)).beams for _ in range(12)][-1]
    users = [everyone[user] for user in beams.users]
    assert len(users) >= fewest
    assert np.square(np.abs(beams.weights.astype(complex))).sum(axis=0).max() <= chosen.radio.element_power_w
    assert (lowest_sinr_db(chosen, pose, users, beams.weights) >= beams.certified_sinr_db).all()
    if case == "8x8":
        # Beams that nearly cancel are ruined by a small change, and the proof must see by how much.
        spoiled = beams.weights * (1 + 0.01 * np.random.default_rng(0).normal(size=beams.weights.shape))
        attacked_db = lowest_sinr_db(chosen, pose, users, spoiled)
        gap_db = attacked_db - certify(chosen, pose, users, spoiled)
        assert attacked_db.min() < 14
        assert 0 <= gap_db.min() <= np.median(gap_db) < 0.3


def test_a_heading_bound_in_the_settings_counts_and_costs_less_than_a_cone_as_wide():
    users, compass = reports(FEW), settings_with(uncertainty={"heading_deg": 6})
    separate = design_beams(compass, pose_at(), users).weights
    turned = replace(pose_at(), heading_error_rad=math.radians(6))
    assert lowest_sinr_db(compass, turned, users, separate).min() >= 14
    assert lowest_sinr_db(compass, turned, users, design_beams(Settings(), pose_at(), users).weights).min() < 13
    assert power_w(separate) < power_w(design_beams(Settings(), pose_at(error_deg=7), users).weights)


@pytest.mark.parametrize(("bits", "array"), [(6, {}), (4, CROOKED), (2, {"rows": 8, "columns": 8})])
def test_quantised_weights_are_what_is_published_and_proven(bits, array):
    chosen, users = settings_with(hardware={"phase_bits": bits}, array=array), reports(FEW)
    beams = design_beams(chosen, pose_at(), users)
    steps = np.angle(beams.weights) / (math.tau / 2**bits)
    assert np.abs(steps - steps.round()).max() < 1e-4
    assert (lowest_sinr_db(chosen, pose_at(), users, beams.weights) >= beams.certified_sinr_db).all()
    smooth = design_beams(settings_with(array=array), pose_at(), users).weights
    assert certify(chosen, pose_at(), users, smooth).min() < 14


def test_element_limits_bind_and_hold():
    pose, users = pose_at(GOOD_PLACE), reports(SIX_USERS)
    free = design_beams(Settings(), pose, users)
    limit_w = 0.9 * float(np.square(np.abs(free.weights)).sum(axis=0).max())
    chosen = settings_with(radio={"element_power_w": limit_w})
    beams = design_beams(chosen, pose, users)
    assert 0.99 * limit_w < np.square(np.abs(beams.weights.astype(complex))).sum(axis=0).max() <= limit_w
    assert power_w(beams.weights) > power_w(free.weights)
    assert (lowest_sinr_db(chosen, pose, users, beams.weights) >= beams.certified_sinr_db).all()


@pytest.mark.parametrize(
    ("sections", "places"),
    [
        ({}, [(200, 50), (200, 50)]),
        ({"radio": {"element_power_w": 1e-9}}, [(200, 50)]),
        ({"array": {"pattern": "patch", "mounting_deg": [180, 0, 0]}}, [(200, 50)]),
        ({"uncertainty": {"user_radius_m": 10_000}}, [(0, 0)]),
    ],
)
def test_the_impossible_gets_no_beams(sections, places):
    assert design_beams(settings_with(**sections), pose_at(), reports(places)) is None


@st.composite
def slots(draw):
    rows, columns = draw(st.sampled_from([(1, 1), (1, 8), (2, 2), (3, 3), (4, 3), (5, 5), (8, 8)]))
    array = {"rows": rows, "columns": columns, "spacing_m": draw(st.floats(0.3, 0.7)) * WAVELENGTH_M}
    array["pattern"] = draw(st.sampled_from(["isotropic", "isotropic", "patch"]))
    angles = draw(st.floats(0, 35)), draw(st.floats(0, 360)), draw(st.floats(0, 360))
    pose = pose_at((0, 0), *angles, draw(st.sampled_from([0, 1, 4])), draw(st.sampled_from([0.0, 0.0, 2.0])))
    users = []
    for user in range(draw(st.integers(1, min(rows * columns, 3)))):
        place = draw(st.sampled_from([0, 15, 80, 200, 600, 3000])) * np.exp(1j * (2.1 * user + draw(st.floats(0, 1))))
        own = draw(st.sampled_from([0.0, 5.0, 20.0, 50.0])), draw(st.floats(-5, 14))
        users.append(UserReport(user, 0.0, np.array([place.real, place.imag, 0.0]), *own))
    return settings_with(array=array), pose, users


@given(slots())
def test_no_attack_beats_the_certificate_of_a_design(slot):
    chosen, pose, users = slot
    # A lone isotropic user can nearly always be served, so few examples end with nothing to attack.
    for group in (users, users[:1]):
        if beams := design_beams(chosen, pose, group):
            assert (beams.certified_sinr_db >= [user.sinr_target_db for user in group]).all()
            assert (lowest_sinr_db(chosen, pose, group, beams.weights) >= beams.certified_sinr_db).all()
            assert np.square(np.abs(beams.weights.astype(complex))).sum(axis=0).max() <= chosen.radio.element_power_w
            break


@settings(max_examples=25)
@given(slots(), st.floats(0, 0.5))
def test_no_attack_beats_the_certificate_of_complex_weights_from_elsewhere(slot, spoiled):
    chosen, pose, users = slot
    offsets = (np.array([user.position_m for user in users]) - pose.position_m) @ to_matrix(pose.attitude_xyzw)
    matched = np.exp(-1j * np.angle(AntennaArray.from_settings(chosen).channel(offsets)))
    noise = np.random.default_rng(0).normal(size=(2, *matched.shape))
    weights = 0.01 * (matched + spoiled * (noise[0] + 1j * noise[1]))
    assert (certify(chosen, pose, users, weights) <= lowest_sinr_db(chosen, pose, users, weights)).all()


def test_the_bound_is_tight():
    pose, users = pose_at(GOOD_PLACE), reports(SIX_USERS)
    weights = design_beams(Settings(), pose, users).weights * np.exp(1j * np.arange(6))[:, None]
    wider = pose_at(GOOD_PLACE, error_deg=1.5)
    gap_db = lowest_sinr_db(Settings(), wider, users, weights) - certify(Settings(), wider, users, weights)
    assert 0 <= gap_db.min() <= np.median(gap_db) < 0.1


def test_a_null_inside_the_disc_is_found():
    # The difference of two elements is silent along a line through the middle of the disc, and loud at its rim.
    chosen = settings_with(array={"rows": 1, "columns": 2})
    assert certify(chosen, pose_at(), reports([(0, 3)]), np.array([[1.0, -1.0]]))[0] == -np.inf


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_nothing_is_proven_of_useless_weights(value):
    assert certify(Settings(), pose_at(), reports([(50, 0)]), np.full((1, 9), value, complex))[0] == -np.inf


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match=r"shape \(2, 9\), not \(1, 9\)"):
        certify(Settings(), pose_at(), reports([(50, 0)]), np.ones((2, 9)))
    with pytest.raises(InputError, match="user 0: position_m is not finite"):
        design_beams(Settings(), pose_at(), reports([(np.nan, 0)]))
