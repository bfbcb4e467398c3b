"""What the two launch files share. Only they import this, since it needs `launch_ros`."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from uav_beamforming.nodes.wiring import PACKAGE, Parameters


def common_arguments() -> list[DeclareLaunchArgument]:
    """The arguments that ROS users expect of any launch file, and `record`."""
    switch = ["true", "false", "True", "False"]
    return [
        DeclareLaunchArgument("namespace", default_value="", description="Namespace of the nodes and topics."),
        DeclareLaunchArgument("params_file", default_value="", description="ROS parameter file for the nodes."),
        DeclareLaunchArgument("use_sim_time", default_value="false", choices=switch, description="Follow /clock."),
        DeclareLaunchArgument("record", default_value="", description="MCAP file or folder to record into."),
    ]


def node_actions(
    given: Mapping[str, str], nodes: Mapping[str, Parameters], may_end: Collection[str] = (), **options: Any
) -> list[Node]:
    """The nodes, under the launch arguments `given`, which override `params_file`.

    The launch ends with any node but those that `may_end`, so that whatever supervises it can start it again.
    """
    files = [given["params_file"]] if given["params_file"] else []
    # launch_ros would only warn, and fly without the file's zones.
    if files and not Path(files[0]).is_file():
        raise RuntimeError(f"params_file: no such file: {files[0]}")
    clock = {"use_sim_time": given["use_sim_time"].lower() == "true"}
    return [
        Node(
            package=PACKAGE,
            executable=name,
            namespace=given["namespace"],
            parameters=[*files, _typed({**parameters, **clock})],
            output="screen",
            on_exit=None if name in may_end else Shutdown(reason=f"{name} ended"),
            **options,
        )
        for name, parameters in nodes.items()
    ]


def _typed(parameters: Parameters) -> dict[str, ParameterValue]:
    """With its type stated, a value such as a file name is not read as YAML."""
    return {key: ParameterValue(value, value_type=type(value)) for key, value in parameters.items()}
