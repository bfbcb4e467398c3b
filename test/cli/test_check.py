import re

import pytest
import yaml
from zone_helpers import SAMPLES, rectangle

from uav_beamforming.cli.main import main

APART = [[200, 0], [-200, 50], [0, -220]]
SITE = {"origin_deg": [46.5, -71.5], "ground_elevation_m": 50}


@pytest.fixture
def check(tmp_path, capsys):
    """The exit code, and the text of each finding by its topic."""

    def run(*words, **settings):
        path = tmp_path / "site.yaml"
        path.write_text(yaml.safe_dump({"flight": {"service_radius_m": 300}} | settings))
        code = main(["check", str(path), *words])
        out, err = capsys.readouterr()
        findings = {each.split()[1]: " ".join(each.split()) for each in re.findall(r"^\w+  .*(?:\n .*)*", out, re.M)}
        return code, findings | {"last": out.splitlines()[-1] if out else "", "error": err}

    return run


def test_the_default_scenario_is_ready(capsys):
    assert main(["check", "default"]) == 0
    out = capsys.readouterr().out
    assert "keep-out pentagon: 54 m from the start" in out and "room to circle" in out
    assert "6 of 6 can be served together" in out and out.endswith("Ready.\n")


@pytest.mark.parametrize(
    ("start", "code", "said"),
    [
        ([0, 0], 0, "ok start clear: 50.0 m from the edge of mast"),
        ([42, 0], 0, "WARN start clear only while the autopilot estimates the wind"),
        ([47, 0], 1, "FAIL start not clear: 3.0 m from the edge of mast"),
        ([60, 0], 1, "FAIL start not clear: on the wrong side of mast, 10.0 m"),
        ([0, 400], 1, "FAIL start not clear: on the wrong side of the service area"),
    ],
)
def test_the_start(check, start, code, said):
    result, findings = check(zones={"polygons_m": {"mast": rectangle(50, -50, 150, 50)}}, world={"start_m": start})
    assert (result, findings["start"][: len(said)]) == (code, said)
    assert findings["last"].startswith("Not ready: start" if code else "Ready")


def test_a_zone_over_everything(check):
    code, findings = check(zones={"polygons_m": {"town": rectangle(-900, -900, 900, 900)}}, world={"users_m": APART})
    assert code == 1
    assert "town: the start is inside" in findings["zones"] and "cover the whole service area" in findings["start"]


def test_a_small_field_has_no_room_to_circle(check):
    code, findings = check(flight={"service_radius_m": 25})
    assert (code, findings["last"]) == (0, "Ready, with warnings: loiter.")
    assert "no room to circle" in findings["loiter"]


def test_a_field_too_small_to_hold_position_in(check):
    code, findings = check(flight={"service_radius_m": 3}, world={"users_m": APART})
    assert (code, findings["last"]) == (1, "Not ready: start, loiter.")


@pytest.mark.parametrize(
    ("world", "code", "verdict"),
    [
        ({"wind_m_s": [11, 0]}, 0, "ok"),
        ({"wind_m_s": [0, -14.5]}, 1, "FAIL"),
        ({"wind_m_s": [30, 0]}, 1, "FAIL"),
        ({"wind_m_s": [5, 0], "publish_wind": False}, 0, "WARN"),
    ],
)
def test_the_wind(check, world, code, verdict):
    result, findings = check(world=world)
    assert (result, findings["wind"].split()[0]) == (code, verdict)


def test_users_side_by_side_are_served_in_turns(check):
    code, findings = check(world={"users_m": [*APART, [203, 2]]})
    assert code == 0
    assert findings["users"].startswith("WARN users 3 of 4 can be served together, and 4 in turns")


def test_a_user_who_cannot_be_served_is_named(check):
    code, findings = check(radio={"user_targets_db": {1: 60}, "noise_dbm": -80}, world={"users_m": APART})
    assert code == 0
    assert "2 of 3" in findings["users"] and "never served: user_1 Cannot serve user_1" in findings["users"]


def test_serving_nobody_is_a_failure(check):
    code, findings = check(radio={"noise_dbm": -20}, world={"users_m": APART})
    assert (code, findings["last"]) == (1, "Not ready: users.")


@pytest.mark.parametrize(("at", "applies"), [("2030-06-01T15:00+02:00", True), ("2030-06-01T15:00Z", False)])
def test_zones_apply_by_height_and_by_time(check, at, applies):
    zones = check("--at", at, zones=SITE | {"files": [str(SAMPLES / "site.openair")]})[1]["zones"]
    assert "keep-out Château: 135 m from the start" in zones and "Sector does not apply" in zones
    assert ("keep-out Mast" in zones, "Mast does not apply" in zones) == (applies, not applies)


def test_the_origin_may_come_from_the_command_line(check):
    zones = {"files": [str(SAMPLES / "site.geojson")]}
    code, findings = check(zones=zones)
    assert (code, findings["last"]) == (2, "") and "zones.origin_deg" in findings["error"]
    assert "keep-in Field: the start is inside" in check("--origin", "46.5,-71.5", zones=zones)[1]["zones"]


def test_a_file_with_nothing_near_is_a_warning(check):
    zones = check("--origin", "-46.5,-71.5", zones={"files": [str(SAMPLES / "site.openair")]})[1]["zones"]
    assert zones.startswith("WARN") and "3 more are too far" in zones and "minus sign" in zones


@pytest.mark.parametrize("at", ["noon", "2030-06-01T12:00", "9999-12-31T23:59Z"])
def test_an_unclear_time_is_refused(check, at):
    code, findings = check("--at", at)
    assert code == 2 and f"--at {at}: " in findings["error"]
