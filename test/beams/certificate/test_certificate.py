import numpy as np
import pytest
from beam_cases import GOOD_PLACE, SIX_USERS, lowest_sinr_db, pose_at, power_w, reports, settings_with
from hypothesis import given, settings
from hypothesis import strategies as st

from uav_beamforming import InputError, Settings, UserReport, certify, design_beams
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix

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
