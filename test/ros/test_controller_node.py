"""Topics, parameters, services and the lifecycle of the real controller process."""

import json
import time
from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState, GetState
from live_rig import Rig, assert_smooth, setpoint
from rcl_interfaces.srv import DescribeParameters, GetParameters
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger
from visualization_msgs.msg import Marker

from uav_beamforming.projection import to_degrees
from uav_beamforming.recording import clouds
from uav_beamforming.results.scene import load_scene
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.topics import Topic
from uav_beamforming.settings import setting_fields

pytestmark = pytest.mark.ros
ORIGIN_DEG = (46.5, 7.5)
ROOF_M = 25.0
SETTINGS = {
    "zones": {
        "polygons_m": {"barn": [[300, 300], [340, 300], [340, 340]]},
        "files": ["zones.json"],
        "lookahead_s": 300,
    },
    "node": {"takeoff_height_m": ROOF_M},
    "world": {"users_m": [[150, 0], [-150, 40]]},
}


def write_zones(folder, opens=None):
    """A square 400 m west of the origin."""
    corners = to_degrees([[-420, -20], [-380, -20], [-380, 20], [-420, 20], [-420, -20]], ORIGIN_DEG)
    window = {"permanent": "NO", "startDateTime": opens.isoformat()} if opens else {"permanent": "YES"}
    outline = {"type": "Polygon", "coordinates": [corners[:, ::-1].tolist()]}
    zone = {"identifier": "W1", "name": "west", "restriction": "PROHIBITED", "applicability": [window]}
    zone["geometry"] = [{"uomDimensions": "M", "horizontalProjection": outline}]
    (folder / "zones.json").write_text(json.dumps({"features": [zone]}))


def fix(place_deg, frame):
    found = NavSatStatus(status=NavSatStatus.STATUS_FIX)
    latitude, longitude = map(float, place_deg)
    return NavSatFix(
        header=to_messages.header(time.time(), frame), status=found, latitude=latitude, longitude=longitude
    )


def zones_in_force(rig):
    return {area.name: area.geometry for area in load_scene(rig.seen["scene"][-1].data, "scene")[1].keep_out}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    write_zones(folder)
    (folder / "settings.yaml").write_text(yaml.safe_dump(SETTINGS))
    return folder


@pytest.fixture(scope="module")
def grounded(folder):
    """A flight whose zone file has no origin yet, and what the controller said and sent meanwhile."""
    with Rig() as rig:
        parameters = {"config_file": str(folder / "settings.yaml")}
        rig.start_vehicle(parameters)
        parameters |= {"flight.altitude_m": 100, "uncertainty.user_radius_m": 15}
        (folder / "date_is_known").touch()
        rig.start(
            "controller_node", parameters, program=[str(Path(__file__).parents[1] / "sabotaged_node.py"), str(folder)]
        )
        rig.next("beam_weights", lambda message: message.height > 0)
        yield rig, rig.notice("no_origin"), rig.setpoints()


@pytest.fixture
def rig(grounded):
    rig = grounded[0]
    rig.repeat(topics.ORIGIN, lambda: fix(ORIGIN_DEG, "earth"))
    rig.cruise()
    return rig


def test_no_flight_with_zone_files_until_the_autopilot_gives_an_origin(grounded, rig):
    _, notice, setpoints = grounded
    assert notice.startswith("error") and "origin" in notice
    assert not len(setpoints)
    west = next(geometry for name, geometry in zones_in_force(rig).items() if "west" in name)
    # The autopilot is unknown, so the zone has grown by what its projection may differ: 0.3% of the distance.
    np.testing.assert_allclose(west.bounds, [-421.2, -21.2, -378.8, 21.2], atol=0.1)


def test_altitude_is_above_the_ground_when_the_map_starts_on_a_roof(rig):
    assert rig.true_motion()[0][2] == pytest.approx(100 - ROOF_M, abs=2)
    assert abs(setpoint(rig.next("cmd_vel"))[2]) < 0.5


def test_a_user_is_taken_from_a_reliable_gnss_publisher(rig):
    reliable = Topic("users/fix", NavSatFix, reliable=True)
    rig.repeat(reliable, lambda: fix(to_degrees([20, -200], ORIGIN_DEG), "user_77"))
    accepted = rig.next("accepted_users", lambda message: 77 in clouds.read_points(message, clouds.USERS)["user"])
    rig.next("beam_weights", lambda message: 77 in clouds.read_points(message, clouds.WEIGHTS)["user"])
    rig.repeat(reliable, None)
    points = clouds.read_points(accepted, clouds.USERS)
    np.testing.assert_allclose(clouds.columns(points[points["user"] == 77]), [[20, -200, -ROOF_M]], atol=0.01)


def test_markers_show_zones_path_users_and_beams(rig):
    for name in ("beams", "path", "users", "keep_in", "keep_out"):

        def drawn(message, name=name):
            return any(one.ns == name and one.action == Marker.ADD and one.points for one in message.markers)

        shown = rig.wait(lambda: next(filter(drawn, list(rig.seen["markers"])), None), name)
    assert {round(point.z) for point in shown.markers[0].points} == {-ROOF_M, 100 - ROOF_M}


def test_every_setting_is_a_described_parameter(rig):
    names = list(setting_fields())
    described = rig.call(DescribeParameters, "controller_node/describe_parameters", names=names).descriptors
    assert [one.name for one in described if one.description] == names
    limits = described[names.index("radio.sinr_target_db")].floating_point_range[0]
    assert (limits.from_value, limits.to_value) == (-30, 60)
    asked = ["uncertainty.user_radius_m", "node.takeoff_height_m"]
    values = rig.call(GetParameters, "controller_node/get_parameters", names=asked).values
    assert [value.double_value for value in values] == [15, ROOF_M]


def test_a_live_parameter_takes_effect(rig):
    def certified(message):
        return clouds.read_points(message, clouds.WEIGHTS)["certified_sinr_db"]

    rig.next("beam_weights", lambda message: message.height and certified(message).max() < 17)
    assert rig.set_parameter("radio.sinr_target_db", 17).successful
    rig.slots(5)
    assert certified(rig.next("beam_weights", lambda message: message.height)).min() >= 17 - 1e-4
    assert rig.set_parameter("radio.sinr_target_db", 14.0).successful


@pytest.mark.parametrize(
    ("name", "value", "reason"),
    [
        ("zones.margin_m", 0.0, "cannot change in flight"),
        ("radio.sinr_target_db", 99, "60"),
        ("radio.sinr_target_db", "high", "should be a valid number"),
        ("radio.user_targets_db", "{3: ", "parameter radio.user_targets_db"),
        ("use_sim_time", True, "while the node is active"),
    ],
)
def test_other_changes_are_refused_with_a_reason(rig, name, value, reason):
    result = rig.set_parameter(name, value)
    assert not result.successful and reason in result.reason
    assert_smooth(rig)
    assert abs(rig.next("cmd_vel").header.stamp.sec - time.time()) < 1000


def test_enable_pauses_and_resumes(rig):
    assert rig.call(SetBool, "enable", data=False).success
    rig.notice("paused")
    rig.wait(lambda: np.linalg.norm(rig.true_motion()[1]) < 0.5, "the vehicle to stop")
    rig.next("beam_weights", lambda message: message.height > 0)
    assert rig.call(SetBool, "enable", data=True).success
    rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)) > 1.5)
    assert_smooth(rig)


def test_a_bad_zone_file_leaves_the_old_zones_and_a_good_one_replaces_them(rig, folder):
    before = zones_in_force(rig)
    (folder / "zones.json").write_text('{"features": [')
    refused = rig.call(Trigger, "reload_zones")
    assert not refused.success and "zones.json" in refused.message
    rig.notice("zones_not_loaded")
    assert zones_in_force(rig) == before

    write_zones(folder)
    east, north, _ = rig.true_motion()[0].tolist()
    on_top = [[east + dx, north + dy] for dx, dy in ((-150, -150), (150, -150), (150, 150), (-150, 150))]
    changed = SETTINGS | {"zones": SETTINGS["zones"] | {"polygons_m": {"fire": on_top}}}
    (folder / "settings.yaml").write_text(yaml.safe_dump(changed))
    assert rig.call(Trigger, "reload_zones").success
    assert "fire" in rig.notice("inside_zone")
    assert rig.set_parameter("radio.work_budget", 1.1).successful
    assert_smooth(rig)


def test_a_time_window_opens_in_flight(rig, folder):
    (folder / "settings.yaml").write_text(yaml.safe_dump(SETTINGS))
    # On a slow machine the window may open before the reload is done; then try a later one.
    for wait_s in (5, 20, 60):
        write_zones(folder, datetime.now(timezone.utc) + timedelta(seconds=300 + wait_s))
        if "1 keep-out" in rig.call(Trigger, "reload_zones").message:
            break
    (folder / "zones.json").write_text("the file is not read again")
    rig.wait(lambda: len(zones_in_force(rig)) == 1, "the zone to lapse")
    rig.wait(lambda: len(zones_in_force(rig)) == 2, "the zone to come into force")
    write_zones(folder)
    assert_smooth(rig)


def test_setpoints_track_the_velocity_while_a_pilot_flies(rig):
    def flown_east(message):
        turn, speed = message.pose.pose.orientation, message.twist.twist.linear
        turn.x, turn.y, turn.z, turn.w = 0.0, 0.0, 0.5**0.5, 0.5**0.5
        speed.x, speed.y, speed.z = 0.0, -3.0, 0.0
        return [message]

    def tracking(message):
        return np.allclose(setpoint(message), [3, 0, 0])

    rig.repeat(topics.PILOTED, lambda: Bool(data=True))
    rig.notice("piloted")
    rig.tamper["odom"] = flown_east
    rig.next("cmd_vel", tracking)
    rig.mark()
    rig.repeat(topics.PILOTED, lambda: Bool(data=False))
    rig.next("cmd_vel", lambda message: not tracking(message))
    rig.tamper.clear()
    assert_smooth(rig)


def test_lifecycle_without_autostart(tmp_path):
    def change(transition):
        return rig.call(ChangeState, "controller_node/change_state", transition=Transition(id=transition)).success

    (tmp_path / "bad.geojson").write_text("{")
    with Rig() as rig:
        rig.start_vehicle({})
        controller = rig.start("controller_node", {"autostart": False, "zones.files": [str(tmp_path / "bad.geojson")]})
        assert rig.call(GetState, "controller_node/get_state").current_state.label == "unconfigured"
        assert not change(Transition.TRANSITION_CONFIGURE)
        assert "bad.geojson" in rig.notice("not_configured")
        assert rig.set_parameter("zones.files", "[]").successful
        assert rig.set_parameter("array.rows", 2).successful
        assert change(Transition.TRANSITION_CONFIGURE)
        rig.notice("inactive")
        assert not rig.seen["cmd_vel"] and not rig.seen["beam_weights"]
        for again in (Transition.TRANSITION_CLEANUP, Transition.TRANSITION_CONFIGURE, Transition.TRANSITION_ACTIVATE):
            assert change(again)
        assert rig.next("beam_weights").width == 6
        for _ in range(2):
            rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)) > 0.5)
            assert change(Transition.TRANSITION_DEACTIVATE)
            rig.wait(lambda: not setpoint(rig.seen["cmd_vel"][-1]).any(), "a last setpoint of zero")
            assert change(Transition.TRANSITION_ACTIVATE)
        assert controller.end() == 0


@pytest.mark.parametrize(
    ("node", "parameters", "cause"),
    [
        ("controller_node", {"configfile": "site.yaml"}, "the nearest known one is config_file"),
        ("vehicle_node", {"uncertainty.user_radius_m": -1}, "uncertainty.user_radius_m"),
        ("recorder_node", {}, "parameter record"),
    ],
)
def test_a_bad_start_exits_2_with_one_message(node, parameters, cause):
    with Rig() as rig:
        child = rig.start(node, parameters)
        assert child.wait() == 2
        assert cause in child.output and len(child.output.splitlines()) == 1
