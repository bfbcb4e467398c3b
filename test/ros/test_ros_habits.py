"""One real controller, started and used as experienced ROS users do."""

import json
import time

import numpy as np
import pytest
import yaml

pytest.importorskip("rclpy")

from live_rig import Child, Rig
from rcl_interfaces.srv import GetParameters, ListParameters, SetParameters
from rclpy.parameter import Parameter, parameter_dict_from_yaml_file, parameter_value_to_python
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

from uav_beamforming import UserReport, load_settings
from uav_beamforming.nodes.supervisor import node_command
from uav_beamforming.recording import clouds
from uav_beamforming.resources import find_scenario
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.topics import Topic

pytestmark = pytest.mark.ros
OURS = {"node.map_frame": "odom", "radio.user_targets_db": "{3: 9}", "radio.element_power_w": 2e-05}
NESTED = {"camera": {"rate": 30}, "world": {"hardware": {"evm_db": -25}}}
NODE = load_settings(overrides={"node.map_frame": "odom"}).node


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    file = tmp_path_factory.mktemp("robot") / "robot.yaml"
    file.write_text(yaml.safe_dump({"/**": {"ros__parameters": {"fcu_url": "none", **NESTED, **OURS}}}))
    with Rig() as rig:
        latched = Topic("origin", NavSatFix, depth=1, reliable=True, latched=True)
        rig.publisher(latched).publish(NavSatFix(latitude=46.5, longitude=7.5))
        rig.watch(topics.USER_NAMES)
        rig.start_vehicle({"node.map_frame": "odom"})
        rig.start("controller_node", {}, arguments=["--params-file", str(file)])
        rig.next("cmd_vel")
        yield rig


def test_a_shared_parameter_file_gives_us_our_keys_and_leaves_the_rest(rig):
    assert rig.next("cmd_vel").header.frame_id == "odom"
    assert "Left to other nodes: camera.rate, fcu_url" in rig.children[-1].output


def test_an_origin_latched_before_the_start_is_heard(rig):
    rig.wait(lambda: "[46.5, 7.5]" in rig.seen["scene"][-1].data, "the origin")


def test_a_named_user_is_mapped_served_and_signs_off(rig):
    def truck():
        message = to_messages.user_report(UserReport(0, time.time(), np.array([40.0, 0, 0])), NODE)
        message.child_frame_id = "truck-2"
        return message

    sign_off = rig.publisher(topics.SIGN_OFF)
    rig.repeat(topics.USERS, truck)
    number = json.loads(rig.next("user_names", lambda message: "truck-2" in message.data).data)["truck-2"]
    rig.next("beam_weights", lambda message: number in clouds.read_points(message, clouds.WEIGHTS)["user"])
    rig.wait(sign_off.get_subscription_count, "the subscription")
    rig.repeat(topics.USERS, None)
    rig.slots(10)
    sign_off.publish(String(data="truck-2"))
    left = rig.next("beam_weights", lambda message: not message.height)
    rig.wait(lambda: rig.seen["user_names"][-1].data == "{}", "an empty list of names")
    # Silence alone would have taken ten seconds.
    assert clouds.stamp_s(left) - clouds.stamp_s(rig.seen["accepted_users"][-1]) < 9


def test_a_drop_is_logged_with_the_value_seen_and_the_setting(rig):
    rig.repeat(topics.USERS, lambda: to_messages.user_report(UserReport(1, 0.0, np.zeros(3)), load_settings().node))
    controller = rig.children[-1]
    rig.wait(lambda: "frame_id is 'map', not 'odom'" in controller.output, "the message")
    rig.repeat(topics.USERS, None)
    assert "node.map_frame" in controller.output


@pytest.mark.parametrize("node", ["controller_node", "vehicle_node"])
def test_dumped_parameters_load_again(rig, node, tmp_path):
    names = rig.call(ListParameters, f"{node}/list_parameters").result.names
    names = [name for name in names if name != "start_type_description_service"]  # Read-only in every rclpy node.
    values = map(parameter_value_to_python, rig.call(GetParameters, f"{node}/get_parameters", names=names).values)
    dumped = dict(zip(names, values, strict=True))
    assert json.loads(dumped["world.vehicle"])["lean_deg"] == 30
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": dumped}}))
    again = list(parameter_dict_from_yaml_file(str(tmp_path / "dump.yaml"), use_wildcard=True).values())
    results = rig.call(SetParameters, f"{node}/set_parameters", parameters=again).results
    assert [result.reason for result in results if not result.successful] == []
    changed = [Parameter("config_file", value="other.yaml").to_parameter_msg()]
    assert "once" in rig.call(SetParameters, f"{node}/set_parameters", parameters=changed).results[0].reason


def test_values_as_a_dump_spells_them_are_taken(rig):
    assert rig.set_parameter("radio.user_targets_db", '{"3": 11.0}').successful
    assert rig.set_parameter("radio.element_power_w", "3e-05").successful
    rig.wait(lambda: '{"3": 11.0}' in (text := rig.seen["scene"][-1].data) and "3e-05" in text, "the new values")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("/**: {ros__parameters: {fcu_url: x, flight: {altitude: 50}}}", "the nearest known one is flight.altitude_m"),
        ("controller_node: {ros__parameters: {fcu_url: x}}", "parameter fcu_url: unknown"),
        (find_scenario("default").read_text(), "this is a settings file"),
    ],
    ids=["misspelt", "addressed to us", "settings file"],
)
def test_a_wrong_parameter_file_exits_2_with_one_message(tmp_path, text, cause):
    (tmp_path / "p.yaml").write_text(text)
    child = Child([*node_command("controller_node", {}), "--params-file", str(tmp_path / "p.yaml")])
    assert child.wait() == 2
    assert cause in child.output and len(child.output.splitlines()) == 1


def test_the_body_frame_appears_on_tf(rig):
    rig.watch(Topic("/tf", pytest.importorskip("tf2_msgs.msg").TFMessage))
    (transform,) = rig.next("/tf").transforms
    assert (transform.header.frame_id, transform.child_frame_id) == ("odom", "base_link")
    assert transform.transform.translation.z == pytest.approx(100, abs=2)
