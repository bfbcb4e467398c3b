"""Which nodes run together, and how they are wired.

`demo` and the launch files both read this. `ros2 launch` runs on the system's Python, so it needs only the standard
library.
"""

from collections.abc import Mapping
from pathlib import Path

PACKAGE = "uav_beamforming"

# The controller's relative topics, and where MAVROS has them under its own namespace.
MAVROS_TOPICS = {
    "odom": "local_position/odom",
    "imu": "imu/data",
    "wind": "wind_estimation",
    "cmd_vel": "setpoint_velocity/cmd_vel",
    "state": "state",
    "origin": "global_position/gp_origin",
}

Parameters = dict[str, str | float]


def simulation_nodes(scenario: Path, duration_s: float = 0.0, recording: Path | None = None) -> dict[str, Parameters]:
    """The executables of a live simulation, in the order to stop them, each with its parameters."""
    shared: Parameters = {"config_file": str(scenario.resolve())}
    return {
        # A scenario may be an aircraft's settings file, but the simulated vehicle is never MAVROS.
        "controller_node": {**shared, "node.autopilot": "generic"},
        "vehicle_node": shared,
        "radio_node": {**shared, "duration_s": duration_s, "record": str(recording.resolve()) if recording else ""},
    }


def loopback_only(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that keep discovery on this computer, so that a simulation never commands a real vehicle."""
    if environment.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
