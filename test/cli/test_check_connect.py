"""`check --connect`, on what the two simulators said in their logs."""

import socket
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from mavlink_logs import NAMES, Hovering, Playback, read_log, system_of

from uav_beamforming.autopilot.firmware import read_limits
from uav_beamforming.autopilot.mavlink import survey
from uav_beamforming.cli.check.autopilot import autopilot_findings
from uav_beamforming.cli.check.finding import Verdict
from uav_beamforming.cli.main import main
from uav_beamforming.settings import load_settings

AIRCRAFT = Path(__file__).parents[2] / "config" / "aircraft.yaml"


@cache
def surveyed(name):
    return replace(survey.survey(Playback(read_log(name), system_of(name)).session, {}), round_trip_s=0.002)


def findings(name, parameters=None, settings=None, **changes):
    heard = surveyed(name)
    parameters = {**heard.parameters, **(parameters or {})}
    status = replace(heard.status, limits=read_limits(heard.status.firmware, parameters))
    heard = replace(heard, status=status, parameters=parameters, **changes)
    return {one.topic: one for one in autopilot_findings(load_settings(AIRCRAFT, settings), heard)}


@pytest.mark.parametrize("name", NAMES)
def test_the_aircrafts_settings_suit_stock_parameters(name):
    found = findings(name)
    assert {found[topic].verdict for topic in ("link", "origin", "sensors", "limits", "bounds")} == {Verdict.OK}


@pytest.mark.parametrize(
    ("name", "parameters", "verdict", "advice"),
    [
        ("arducopter", {"WPNAV_ACCEL": 100}, Verdict.WARN, "WPNAV_ACCEL is 100, and will hold the flight back"),
        ("arducopter", {"ANGLE_MAX": 1000}, Verdict.WARN, "raise it to 1153"),
        ("arducopter", {"PSC_JERK_XY": 1, "PSC_JERK_NE": 1}, Verdict.WARN, "set flight.tracking_lag_s to 2.5"),
        ("arducopter", {}, Verdict.WARN, "set GUID_TIMEOUT to 1"),
        ("arducopter", {"GUID_OPTIONS": 33}, Verdict.FAIL, "set GUID_OPTIONS to 1"),
        ("arducopter", {"FENCE_ENABLE": 1, "FENCE_TYPE": 7, "FENCE_ALT_MAX": 100}, Verdict.FAIL, "FENCE_ALT_MAX is"),
        ("arducopter", {"WPNAV_ACCEL": 0}, Verdict.FAIL, "asked for WP_ACC"),
        ("px4", {"MPC_XY_VEL_MAX": 5}, Verdict.WARN, "MPC_XY_VEL_MAX is 5"),
        ("px4", {"COM_OBL_RC_ACT": 3}, Verdict.WARN, "set COM_OBL_RC_ACT to 5"),
        ("px4", {"COM_OF_LOSS_T": 0.05}, Verdict.FAIL, "set COM_OF_LOSS_T to 0.2 or more"),
        ("px4", {"MAV_FWDEXTSP": 0}, Verdict.FAIL, "set MAV_FWDEXTSP to 1"),
        ("px4", {"GF_ACTION": 2, "GF_MAX_HOR_DIST": 300}, Verdict.WARN, "GF_MAX_HOR_DIST is 300"),
    ],
)
def test_each_parameter_to_change_is_named(name, parameters, verdict, advice):
    (found,) = (one for one in findings(name, parameters).values() if advice in " ".join(one.details))
    assert found.verdict is verdict


def test_a_slow_link_and_ideal_bounds_are_reported():
    rates_hz = {"ATTITUDE_QUATERNION": 10, "LOCAL_POSITION_NED": 5}
    found = findings("px4", settings={"uncertainty.position_m": 0}, rates_hz=rates_hz)
    assert found["link"].verdict is Verdict.FAIL and "SER_TELn_BAUD" in found["link"].details[0]
    assert found["bounds"].verdict is Verdict.WARN


def test_the_zones_are_checked_on_the_autopilots_origin_and_nothing_is_commanded(monkeypatch, capsys):
    """The zone is 60 m south of the origin in the settings, which is where the autopilot has its own."""
    monkeypatch.setattr(survey, "_LISTEN_S", 1.5)
    zone = "zones.polygons_m={pond: [[-20, -80], [20, -80], [20, -40], [-20, -40]]}"
    with Hovering() as autopilot:
        arguments = ["--connect", autopilot.url, "--set", zone, "--origin", "47.39828,8.545594"]
        assert main(["check", str(AIRCRAFT), *arguments]) == 1
    output = capsys.readouterr().out
    assert "zones.origin_deg is 60 m away" in output and "FAIL  start" in output
    assert not autopilot.setpoints()


def test_a_silent_autopilot_is_a_no_go(monkeypatch, capsys):
    monkeypatch.setattr(survey, "_HEARD_WITHIN_S", 0.05)
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        assert main(["check", str(AIRCRAFT), "--connect", f"udp://@127.0.0.1:{silent.getsockname()[1]}"]) == 1
    assert "FAIL  link    no autopilot with system ID 1" in capsys.readouterr().out
