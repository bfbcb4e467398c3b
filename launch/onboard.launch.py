"""The controller on a companion computer: over MAVLink given `fcu_url`, or else beside a MAVROS started separately."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from uav_beamforming.nodes.launch_actions import common_arguments, node_actions
from uav_beamforming.nodes.wiring import MAVROS_TOPICS, onboard_nodes


def _nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    if not given["config_file"]:
        raise RuntimeError("config_file is empty, and the default settings have no zones")
    if not given["system_id"].isdecimal():
        raise RuntimeError(f"system_id should be a whole number, but is {given['system_id']!r}")
    nodes = onboard_nodes(given["config_file"], given["fcu_url"], int(given["system_id"]), given["record"])
    to_mavros = [(ours, f"{given['mavros'].rstrip('/')}/{theirs}") for ours, theirs in MAVROS_TOPICS.items()]
    return node_actions(given, nodes, may_end=["recorder_node"], remappings=[] if given["fcu_url"] else to_mavros)


def generate_launch_description() -> LaunchDescription:
    """`controller_node`; `mavlink_node` if there is a URL; `recorder_node` if there is somewhere to record."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("config_file", description="Settings file."),
            DeclareLaunchArgument("fcu_url", default_value="", description="The autopilot's URL; empty for MAVROS."),
            DeclareLaunchArgument("system_id", default_value="1", description="Its MAVLink system ID, with fcu_url."),
            DeclareLaunchArgument("mavros", default_value="mavros", description="MAVROS's namespace, without fcu_url."),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
