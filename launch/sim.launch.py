"""The controller, the simulated vehicle and the simulated radio, on this computer only."""

import os
from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchContext, LaunchDescription
from uav_beamforming.nodes.wiring import PACKAGE, loopback_only, simulation_nodes
from uav_beamforming.resources import find_scenario


def _nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    recording = Path(given["record"]) if given["record"] else None
    return [
        Node(
            package=PACKAGE,
            executable=name,
            # With its type stated, a value such as a file name is not read as YAML.
            parameters=[{key: ParameterValue(value, value_type=type(value)) for key, value in parameters.items()}],
            additional_env=loopback_only(os.environ),
            output="screen",
            on_exit=Shutdown(reason=f"{name} ended"),
        )
        for name, parameters in simulation_nodes(
            find_scenario(given["scenario"]), float(given["duration"]), recording
        ).items()
    ]


def generate_launch_description() -> LaunchDescription:
    """The same three nodes as `uav-beamforming demo`. When one ends, all do."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value="default", description="Settings file, or shipped name."),
            DeclareLaunchArgument("duration", default_value="0", description="Seconds to fly; 0 is until Ctrl-C."),
            DeclareLaunchArgument("record", default_value="", description="MCAP file or folder to record into."),
            OpaqueFunction(function=_nodes),
        ]
    )
