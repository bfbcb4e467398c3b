"""The controller on a companion computer, wired to a MAVROS that is started separately."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription
from uav_beamforming.nodes.wiring import MAVROS_TOPICS, PACKAGE


def _nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations

    def node(name: str, parameters: dict[str, str], on_exit: Shutdown | None = None) -> Node:
        typed = {key: ParameterValue(value, value_type=str) for key, value in parameters.items()}
        return Node(
            package=PACKAGE,
            executable=name,
            namespace=given["namespace"],
            parameters=[{**typed, "use_sim_time": given["use_sim_time"].lower() == "true"}],
            remappings=[(ours, f"{given['mavros'].rstrip('/')}/{theirs}") for ours, theirs in MAVROS_TOPICS.items()],
            output="screen",
            on_exit=on_exit,
        )

    if not given["config_file"]:
        raise RuntimeError("config_file is empty, and the default settings have no zones")
    # The launch ends with the controller, so that whatever supervises it can start it again. The recorder may fail.
    parameters = {"config_file": given["config_file"], "node.autopilot": "mavros"}
    nodes = [node("controller_node", parameters, Shutdown(reason="controller_node ended"))]
    return [*nodes, node("recorder_node", {"record": given["record"]})] if given["record"] else nodes


def generate_launch_description() -> LaunchDescription:
    """`controller_node`, and `recorder_node` if there is somewhere to record."""
    switch = ["true", "false", "True", "False"]
    return LaunchDescription(
        [
            DeclareLaunchArgument("config_file", description="Settings file."),
            DeclareLaunchArgument("namespace", default_value="", description="Namespace of the nodes and topics."),
            DeclareLaunchArgument("mavros", default_value="mavros", description="MAVROS's namespace, relative to it."),
            DeclareLaunchArgument("use_sim_time", default_value="false", choices=switch, description="Follow /clock."),
            DeclareLaunchArgument("record", default_value="", description="MCAP file or folder to record into."),
            OpaqueFunction(function=_nodes),
        ]
    )
