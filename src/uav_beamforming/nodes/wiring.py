"""Which nodes run together, and how they are wired.

`demo`, `fly` and the launch files all read this. `ros2 launch` runs on the system's Python, so it needs only the
standard library.
"""

from collections.abc import Mapping
from pathlib import Path

PACKAGE = "uav_beamforming"

# The controller's relative topics and services, and where MAVROS has them under its own namespace.
MAVROS_TOPICS = {
    "odom": "local_position/odom",
    "imu": "imu/data",
    "wind": "wind_estimation",
    "cmd_vel": "setpoint_velocity/cmd_vel",
    "state": "state",
    "origin": "global_position/gp_origin",
    "extended_state": "extended_state",
    "estimator_status": "estimator_status",
    "status_text": "statustext/recv",
    "target_local": "setpoint_raw/target_local",
    "target_global": "setpoint_raw/target_global",
    "home": "home_position/home",
    "gnss_fix": "global_position/raw/fix",
    "gnss_time": "time_reference",
    "battery": "battery",
    "set_message_interval": "set_message_interval",
    "command": "cmd/command",
    "autopilot_parameters": "param/get_parameters",
}

Parameters = dict[str, str | float]


def simulation_nodes(scenario: Path, duration_s: float = 0.0, recording: Path | None = None) -> dict[str, Parameters]:
    """The executables of a live simulation, in the order to stop them, each with its parameters."""
    shared: Parameters = {"config_file": str(scenario.resolve())}
    return {
        # A scenario may be an aircraft's settings file, but a simulation has no autopilot and drives no transmitter.
        "controller_node": {
            **shared,
            "node.autopilot": "generic",
            "node.confirm_origin": False,
            "radio_link.zeromq": False,
        },
        "vehicle_node": shared,
        "radio_node": {**shared, "duration_s": duration_s, "record": str(recording.resolve()) if recording else ""},
    }


def sitl_nodes(
    scenario: Path, link: Parameters, duration_s: float = 0.0, recording: Path | None = None
) -> dict[str, Parameters]:
    """The same with an autopilot's own simulator for the vehicle. `link` holds the parameters of `sitl_node`."""
    nodes = simulation_nodes(scenario, duration_s, recording)
    return {
        "controller_node": {**nodes["controller_node"], "node.autopilot": "mavlink"},
        "sitl_node": {**nodes["vehicle_node"], **link},
        "radio_node": nodes["radio_node"],
    }


def onboard_nodes(config_file: str, fcu_url: str = "", system_id: int = 1, record: str = "") -> dict[str, Parameters]:
    """The executables on an aircraft, in the order to stop them. Without `fcu_url` the link is MAVROS."""
    shared: Parameters = {"config_file": config_file}
    nodes: dict[str, Parameters] = {"controller_node": {**shared, "node.autopilot": "mavlink" if fcu_url else "mavros"}}
    if fcu_url:
        nodes["mavlink_node"] = {**shared, "fcu_url": fcu_url, "system_id": system_id}
    if record:
        nodes["recorder_node"] = {"record": record}
    return nodes


def with_overrides(nodes: Mapping[str, Parameters], overrides: Parameters) -> dict[str, Parameters]:
    """Give settings to every node that reads any. Which link is used stays as the wiring has it."""
    return {name: {**overrides, **own} if "config_file" in own else own for name, own in nodes.items()}


def with_zeromq(nodes: Mapping[str, Parameters], gnuradio_address: str = "") -> dict[str, Parameters]:
    """Have a simulation send its weights over ZeroMQ too: to its own GNU Radio receivers, if given their address."""
    link: Parameters = {"radio_link.address": gnuradio_address} if gnuradio_address else {}
    receivers: Parameters = {**link, "gnuradio": True, "world.feedback": True} if gnuradio_address else {}
    additions = {"controller_node": {**link, "radio_link.zeromq": True}, "radio_node": receivers}
    return {name: {**own, **additions.get(name, {})} for name, own in nodes.items()}


def loopback_only(environment: Mapping[str, str]) -> dict[str, str]:
    """The variables that keep discovery on this computer, so that a simulation never commands a real vehicle."""
    if environment.get("ROS_DISTRO") == "humble":
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}
