import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from uav_beamforming.cli.main import main
from uav_beamforming.resources import share_directory
from uav_beamforming.results.summary import summarise
from uav_beamforming.results.trace import read_trace
from uav_beamforming.settings import load_settings
from uav_beamforming.zones.airspace import Airspace

FLIGHT_LOG = Path(__file__).parents[3] / "shared" / "flights" / "octo_attitude.csv"


def simulate(scenario, out, *words):
    assert main(["simulate", str(scenario), "--out", str(out), *words]) == 0
    return json.loads((out / "summary.json").read_text(), parse_constant=pytest.fail)


def test_a_flight_is_written_repeats_and_can_be_reported_elsewhere(tmp_path, capsys):
    summary = simulate("default", tmp_path / "first", "--duration", "2")
    assert (summary["scheme"], summary["slots"], summary["service"]["promises_kept"]) == ("onboard", 100, 1)
    assert (tmp_path / "first" / "flight.png").read_bytes().startswith(b"\x89PNG")
    assert "Promises kept" in capsys.readouterr().out

    # Another process, in which importing ROS would fail.
    script = "import sys; sys.modules['rclpy'] = None; from uav_beamforming.cli.main import main; sys.exit(main())"
    words = ["simulate", "default", "--duration", "2", "--out", str(tmp_path / "second")]
    subprocess.run([sys.executable, "-c", script, *words], check=True, capture_output=True)
    with np.load(tmp_path / "first" / "trace.npz") as first, np.load(tmp_path / "second" / "trace.npz") as second:
        for name in set(first) - {"step_ms"}:
            np.testing.assert_array_equal(first[name], second[name], name)

    moved = shutil.move(tmp_path / "first", tmp_path / "moved")
    assert main(["report", str(moved)]) == 0
    assert "pentagon" in (moved / "report.html").read_text(encoding="utf-8")


def test_users_who_come_go_and_walk_get_their_own_targets(tmp_path):
    (tmp_path / "busy.yaml").write_text(
        """
        radio: {user_targets_db: {2: 22}}
        world:
          duration_s: 4
          users_m: [[200, 0], [-150, 100], [0, -200]]
          user_plans: {0: {join_s: 1, radius_m: 40}, 1: {leave_s: 3, walk_m: [[0, 0]]}}
        """
    )
    summary = simulate(tmp_path / "busy.yaml", tmp_path)
    assert summary["service"]["promises_kept"] == 1
    assert summary["service"]["longest_wait_s"] <= 0.2
    assert summary["users"][2]["lowest_sinr_db"] >= 22


def test_settings_can_be_changed_on_the_command_line(tmp_path):
    changes = ["--set", "world.users_m=[[90, 0]]", "--set", "radio.sinr_target_db = 2e1"]
    (user,) = simulate("default", tmp_path, "--duration", "0.1", *changes)["users"]
    assert user["lowest_sinr_db"] >= user["target_db"] == 20


def test_promises_hold_with_a_tilted_uneven_array_of_patches(tmp_path):
    (tmp_path / "hardware.yaml").write_text(
        """
        array:
          mounting_deg: [8, -12, 40]
          pattern: patch
          gain_db: [1, -2, 0, 1.5, -1, 0, 2, -0.5, 0]
          phase_deg: [0, 50, -80, 20, 170, -30, 90, 10, -120]
        uncertainty: {user_radius_m: 2}
        world: {duration_s: 2, yaw_deg: 70, users_m: [[120, 30], [-90, 100], [0, -130]]}
        """
    )
    service = simulate(tmp_path / "hardware.yaml", tmp_path)["service"]
    assert (service["served_share"], service["certificates_held"]) == (1, 1)
    # The same weights on an ideal array miss, so both sides took the hardware into account.
    unmeasured = replace(read_trace(tmp_path / "trace.npz"), achieved_sinr_db=np.empty(0))
    ideal = summarise(load_settings(), Airspace(), unmeasured)
    assert ideal["service"]["promises_kept"] < 0.1


def test_promises_hold_on_a_rigid_body_in_wind(tmp_path):
    pytest.importorskip("rotorpy")
    (tmp_path / "rigid.yaml").write_text(
        """
        zones: {polygons_m: {wall: [[12, -200], [13, -200], [13, 200], [12, 200]]}}
        world: {plant: rotorpy, duration_s: 10, wind_m_s: [5, 0], users_m: [[300, 60], [200, -150], [90, 220]]}
        """
    )
    summary = simulate(tmp_path / "rigid.yaml", tmp_path)
    assert summary["service"]["promises_kept"] >= 0.999
    assert summary["flight"]["zone_clearance_m"] >= 2


@pytest.mark.skipif(not FLIGHT_LOG.is_file(), reason="the logged flight is not beside the checkout")
def test_promises_hold_through_a_real_flights_attitude(tmp_path):
    world = {"duration_s": 58, "attitude_file": str(FLIGHT_LOG), "users_m": [[250, 60], [-60, 60], [30, -220]]}
    # With no position error, the attitude cone is all the margin there is.
    bounds = {"user_radius_m": 0, "user_speed_m_s": 0}
    (tmp_path / "replay.yaml").write_text(json.dumps({"world": world, "uncertainty": bounds}))
    summary = simulate(tmp_path / "replay.yaml", tmp_path)
    assert summary["service"]["promises"] > 5000
    assert summary["service"]["promises_kept"] >= 0.999


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere.yaml", "--out", "out"], "nowhere.yaml: No such file"),
        (["default", "--out", "out", "--duration", "-1"], "--duration"),
        (["default", "--out", "out", "--duration", "nan"], "--duration"),
        (["default", "--out", "log.csv"], "log.csv: --out should be a folder"),
        (["default", "--out", "log.csv/out"], "cannot be written"),
        (["replay.yaml", "--out", "out"], "log.csv: needs a header"),
        (["default", "--out", "out", "--set", "world.attitude_file=log.csv"], "log.csv: needs a header"),
        (["default", "--out", "out", "--set", "world.sede=1"], "--set: world.sede: unknown key"),
        (["default", "--out", "out", "--set", "world.seed=1.5"], "--set: world.seed: should be a valid integer"),
        (["default", "--out", "out", "--set", "world.start_m=[1,"], "--set world.start_m, line 1"),
        (["default", "--out", "out", "--set", "seed"], "should be SECTION.KEY=VALUE"),
    ],
)
def test_bad_input_is_refused_before_anything_flies(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("mine")
    (tmp_path / "replay.yaml").write_text("world: {attitude_file: log.csv}")
    assert main(["simulate", *words]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert sorted(path.name for path in tmp_path.iterdir()) == ["log.csv", "replay.yaml"]


@pytest.mark.parametrize("path", sorted(share_directory().glob("config/scenarios/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_scenario_loads(path):
    assert load_settings(path).world.users_m
