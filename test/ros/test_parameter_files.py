import re

import pytest

from uav_beamforming import InputError
from uav_beamforming.resources import find_scenario
from uav_beamforming.ros.parameter_files import is_misspelt, shared_names
from uav_beamforming.settings import setting_fields

KNOWN = ["config_file", "autostart", *setting_fields()]


@pytest.mark.parametrize(
    "name",
    re.findall(
        r"\S+",
        "configfile config-file Config_File auto_start radio.sinr_target raido.sinr_target_db flight.altitude "
        "flight.max_speed_m_s zone.files zones.no_fly zones.polygons_m.mast sinr_target_db radio.altitude_m",
    ),
)
def test_a_slip_in_one_of_our_names_is_noticed(name):
    assert is_misspelt(name, KNOWN)


@pytest.mark.parametrize(
    "name",
    re.findall(
        r"\S+",
        "fcu_url robot_description map_frame frame_id publish_rate camera.rows radio.port seed update_rate record "
        "local_position.tf.send gps.altitude_m log_file config",
    ),
)
def test_other_nodes_names_are_left_alone(name):
    assert not is_misspelt(name, KNOWN)


def test_only_names_under_a_wildcard_are_shared(tmp_path):
    file = tmp_path / "robot.yaml"
    file.write_text(
        "/**: {ros__parameters: {fcu_url: x, camera: {rate: 3}}}\n"
        "uav1: {'*': {ros__parameters: {a: 1}}}\n"
        "controller_node: {ros__parameters: {b: 1}}\n"
    )
    assert shared_names(["--ros-args", "--params-file", str(file), "-p", "c:=1"]) == {"fcu_url", "camera.rate", "a"}


def test_a_settings_file_is_told_from_a_parameter_file():
    with pytest.raises(InputError, match=r"this is a settings file.*config_file:="):
        shared_names(["--params-file", str(find_scenario("default"))])
