"""`fly` and `sitl_node` against a stand-in for ArduCopter, which repeats a moment of a recorded log."""

import json
import sys

import numpy as np
import pytest

pytest.importorskip("rclpy")

from live_rig import Child, Rig
from mavlink_logs import Hovering

from uav_beamforming.autopilot.direct import STATUS
from uav_beamforming.cli.main import main
from uav_beamforming.ros import to_messages, topics

pytestmark = pytest.mark.ros


def test_fly_commands_only_on_the_autopilots_origin_and_ends_on_zero(tmp_path):
    ring = [[8.55, 47.40], [8.56, 47.40], [8.56, 47.41], [8.55, 47.40]]
    (tmp_path / "zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    (file := tmp_path / "site.yaml").write_text("zones: {files: [zone.geojson], origin_deg: [47.3975, 8.5456]}")
    with Rig(namespace="") as rig, Hovering() as autopilot:
        origin = autopilot.repeated.pop("GPS_GLOBAL_ORIGIN")
        fly = Child([sys.executable, "-m", "uav_beamforming", "fly", str(file), "--autopilot", autopilot.url])
        rig.children.append(fly)
        rig.status("state", lambda values: values.get("autopilot_mode") == "GUIDED" and "battery_percent" in values)
        assert "has not confirmed its origin" in rig.notice("no_origin")
        assert "position_m is 0" in rig.notice("ideal_bounds")
        assert not autopilot.setpoints()

        autopilot.repeated["GPS_GLOBAL_ORIGIN"] = origin
        rig.wait(lambda: len(autopilot.setpoints()) > 5, "setpoints")
        assert "27 m from zones.origin_deg" in rig.notice("origin_differs")
        assert '"ardupilot"' in rig.seen["scene"][-1].data
        assert fly.end() == 0 and "Traceback" not in fly.output
        rig.wait(lambda: not any(autopilot.setpoints()[-1]), "a last zero")


def test_sitl_node_commands_nothing_that_sends_no_simulated_truth():
    with Rig() as rig, Hovering() as aircraft:
        rig.watch(STATUS)
        rig.repeat(topics.CMD_VEL, lambda: to_messages.velocity_command(0.0, np.array([1.0, 0, 0]), "map"))
        rig.start("sitl_node", {"fcu_url": aircraft.url, "take_off": True})
        rig.next(STATUS.name, lambda message: json.loads(message.data)["following"])
        enough = len(aircraft.heard) + 20
        rig.wait(lambda: len(aircraft.heard) > enough, "more of the conversation")
    assert not aircraft.setpoints()
    assert {message.command for message in aircraft.heard if message.get_type() == "COMMAND_LONG"} <= {511, 512}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fly", "default", "--autopilot", "5760"], "autopilot address"),
        (["fly", "default", "--autopilot", "tcp://127.0.0.1:5760", "--system-id", "0"], "system ID 0"),
        (["fly", "nowhere.yaml", "--autopilot", "tcp://127.0.0.1:5760"], "nowhere.yaml"),
        (["demo", "--autopilot", "udp://:99999"], "port from 1 to 65535"),
        (["demo", "--take-off"], "needs --autopilot"),
        (["demo", "--set", "flight.altitud_m=3"], "altitud_m"),
    ],
)
def test_bad_arguments_are_refused_before_a_node_starts(arguments, cause, capsys):
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err
