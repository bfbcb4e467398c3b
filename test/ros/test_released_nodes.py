"""The parameters and services that the released nodes had besides the settings."""

import pytest

pytest.importorskip("rclpy")

from live_rig import Rig
from rcl_interfaces.srv import ListParameters
from std_srvs.srv import SetBool, Trigger

pytestmark = pytest.mark.ros


def test_the_nodes_keep_their_own_parameters_and_services(tmp_path):
    released = {
        "controller_node": {"config_file", "autostart", "flight.altitude_m"},
        "radio_node": {"config_file", "record", "duration_s"},
        "vehicle_node": {"config_file", "world.seed"},
        "recorder_node": {"record"},
    }
    with Rig() as rig:
        for name in released:
            rig.start(name, {"record": str(tmp_path)} if name == "recorder_node" else {})
        rig.next("cmd_vel")
        for name, parameters in released.items():
            assert parameters <= set(rig.call(ListParameters, f"{name}/list_parameters").result.names)
        assert rig.call(SetBool, "enable", data=False).success
        assert rig.call(Trigger, "reload_zones").success
