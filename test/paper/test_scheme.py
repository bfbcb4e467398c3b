"""Each scheme, flown in the simulated world."""

import subprocess
import sys

import numpy as np
import pytest
from paper_cases import settings_with

from uav_beamforming import paper
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.errors import InputError
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.results.analysis import analyse
from uav_beamforming.signals import Observation, Pose, UserReport
from uav_beamforming.sim import fly
from uav_beamforming.zones import load_airspace

LONG_SLOTS = {"flight.slot_s": 1.0, "flight.tracking_lag_s": 0, "world.plant": "drift"}
WALL = {"zones.polygons_m": {"wall": [[60, -80], [120, -80], [120, 80], [60, 80]]}, "world.users_m": [[250, 0]]}


def flown(name, overrides):
    settings = settings_with(overrides)
    airspace = load_airspace(settings)
    trace = fly(settings, paper.make_scheme(name, settings, airspace), name)
    return settings, trace, analyse(settings, airspace, trace)


def slots_with(trace, code):
    return sum((record.active for record in trace.notices if record.notice.code.startswith(code)), 0 * trace.t) > 0


@pytest.mark.parametrize("name", paper.SCHEMES)
def test_a_scheme_keeps_the_limits_and_claims_only_what_holds_over_the_discs(name):
    settings, trace, _ = flown(name, {"world.duration_s": 0.2, "world.wind_m_s": [2, 1]})
    assert np.linalg.norm(np.diff(trace.setpoint[:, :2], axis=0), axis=1).max() <= 0.04 * 1.001
    rim = 20 * np.exp(2j * np.pi * np.arange(90) / 90)[:, None, None]
    places = trace.user_reported[-1] + np.concatenate([rim.real, rim.imag, 0 * rim.real], axis=2)
    offsets = (places - trace.assumed_position[-1]) @ to_matrix(trace.assumed_attitude[-1])
    swept_db = AntennaArray.from_settings(settings).sinr_db(offsets, trace.weights[-1]).min(axis=0)
    assert np.all((swept_db - 3 < trace.certified_sinr_db[-1]) & (trace.certified_sinr_db[-1] <= swept_db))


@pytest.mark.parametrize("name", ["paper-sca", "paper-optimal"])
def test_the_joint_designs_loiter_among_the_users_at_endurance_speed(name):
    _, trace, analysis = flown(name, LONG_SLOTS | {"world.duration_s": 40, "uncertainty.wind_m_s": 0})
    np.testing.assert_allclose(analysis.airspeed_m_s[8:], 8.77, atol=0.1)
    assert np.linalg.norm(trace.position[:, :2], axis=1).max() < 150
    assert slots_with(trace, "bound_gap").all() == (name == "paper-optimal")


def test_infeasible_beams_are_reported_and_nothing_is_sent():
    _, trace, _ = flown("paper-sca", {"world.duration_s": 0.1, "world.users_m": [[200, 0], [203, 1]]})
    assert slots_with(trace, "infeasible_beams").all()
    assert np.isnan(trace.certified_sinr_db).all()
    assert not trace.weights.any()


def test_a_zone_seen_too_late_gives_infeasible_slots_and_the_vehicle_comes_back():
    _, trace, analysis = flown("paper-sca", LONG_SLOTS | WALL | {"world.duration_s": 25})
    infeasible = slots_with(trace, "infeasible_flight")
    assert not trace.weights[infeasible].any()
    assert analysis.clearance_m[infeasible].min() < 0
    assert not infeasible[infeasible.argmax() :].all()
    assert trace.position[~infeasible, 0].max() <= 58.05


def test_the_scheme_that_ignores_wind_and_zones_flies_through_one():
    _, trace, _ = flown("nonrobust-wind", LONG_SLOTS | WALL | {"world.duration_s": 20})
    assert trace.position[-1, 0] > 120
    assert not slots_with(trace, "infeasible").any()


def test_the_first_baseline_goes_round_a_zone_to_its_spot():
    _, trace, analysis = flown("hover-optimal", WALL | {"flight.slot_s": 0.5, "world.duration_s": 75})
    assert analysis.clearance_m.min() >= 2
    assert trace.position[-1, :2] == pytest.approx([250, 0], abs=6)


def test_without_odometry_or_users_nothing_is_promised():
    settings, trace, _ = flown("paper-sca", {"world.duration_s": 1, "world.users_m": []})
    assert np.abs(trace.position[:, :2]).max() < 0.1
    decision = paper.make_scheme("paper-sca", settings, load_airspace(settings)).step(Observation(0.0))
    assert (decision.setpoint_m_s, len(decision.beams.users)) == (None, 0)


def test_the_benchmarks_slot_gives_the_same_power_each_time_or_none():
    pose = Pose(np.array([0, 0, 100.0]), np.array([0, 0, 0, 1.0]), 0.0, 0.0)
    user = UserReport(0, 0.0, np.array([0.0, 0, 0]), radius_m=0.0)
    solve = paper.semidefinite_slot(settings_with(), pose, [user])
    assert solve() == solve() == pytest.approx(10**1.43 * 1e-14 * (4 * np.pi * 100 / 0.124913) ** 2 / 9, rel=1e-3)
    assert paper.semidefinite_slot(settings_with(), pose, [user, user])() is None


def test_an_unknown_scheme_is_refused():
    with pytest.raises(InputError, match=r"paper-best: not one of.*paper-sca"):
        paper.make_scheme("paper-best", settings_with(), load_airspace(settings_with()))


def test_a_program_too_large_to_solve_is_reported_as_unsolved():
    users_m = [[60 * east - 90, 60 * north - 90] for east in range(4) for north in range(4)]
    large = {"world.duration_s": 0.02, "world.users_m": users_m, "array.rows": 8, "array.columns": 8}
    _, trace, _ = flown("paper-sca", large)
    (record,) = trace.notices
    assert record.notice.code == "unsolved"
    assert "too large" in record.notice.text


def test_the_certificate_covers_how_far_a_user_may_have_walked():
    def certified_db(speed_m_s):
        overrides = {"world.duration_s": 1, "uncertainty.user_speed_m_s": speed_m_s}
        return flown("paper-sca", LONG_SLOTS | overrides)[1].certified_sinr_db.min()

    assert certified_db(20) < certified_db(0) - 1


@pytest.mark.parametrize("words", [["simulate", "default", "--scheme", "hover-mrt"], ["reproduce"]])
def test_without_cvxpy_the_refusal_names_the_extra(words, tmp_path):
    program = "import sys; sys.modules['cvxpy'] = None; from uav_beamforming.cli.main import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", program, *words, "--out", tmp_path], capture_output=True, text=True)
    assert done.returncode == 2
    assert "install the `paper` extra" in done.stderr
    assert "Traceback" not in done.stderr
