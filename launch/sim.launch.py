"""The controller, the simulated vehicle and the simulated radio, on this computer only."""

import os
from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from uav_beamforming.nodes.launch_actions import common_arguments, node_actions
from uav_beamforming.nodes.wiring import loopback_only, simulation_nodes
from uav_beamforming.resources import find_scenario


def _nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    recording = Path(given["record"]) if given["record"] else None
    nodes = simulation_nodes(find_scenario(given["scenario"]), float(given["duration"]), recording)
    return node_actions(given, nodes, additional_env=loopback_only(os.environ))


def generate_launch_description() -> LaunchDescription:
    """The same three nodes as `uav-beamforming demo`. When one ends, all do."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", default_value="default", description="Settings file, or shipped name."),
            DeclareLaunchArgument("duration", default_value="0", description="Seconds to fly; 0 is until Ctrl-C."),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
