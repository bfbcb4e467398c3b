"""What `demo` and `fly` share: checking before the nodes start, and explaining how they ended."""

import argparse
import importlib.util
import json
import sys
import time
from collections.abc import Mapping, Sequence

from uav_beamforming.cli.options import parse_assignments
from uav_beamforming.errors import InputError
from uav_beamforming.nodes.wiring import Parameters
from uav_beamforming.settings import Settings


def add_system_argument(parser: argparse.ArgumentParser) -> None:
    """Declare `--system-id`."""
    parser.add_argument("--system-id", type=int, default=1, metavar="N", help="the autopilot's MAVLink system ID (1)")


def check_address(arguments: argparse.Namespace) -> None:
    """Raise `InputError` for a bad `--autopilot` or `--system-id`. Nothing is opened."""
    # pymavlink is slow to import, and most flights do without it.
    from uav_beamforming.autopilot.mavlink.session import Session
    from uav_beamforming.autopilot.mavlink.transport import Transport

    Session(Transport(arguments.autopilot), arguments.system_id, time.monotonic)


def require_ros(command: str, advice: str = "") -> None:
    """Raise `InputError` if the nodes could not start."""
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            f"{command} needs ROS 2: source an installation, or on x86-64 Linux install this package's `ros` extra"
            + advice
        )


def assigned_parameters(settings: Settings, assignments: Sequence[str]) -> Parameters:
    """The settings named by `--set`, as checked, in a form that a ROS parameter can hold."""
    sections, parameters = settings.model_dump(mode="json"), {}
    for name in parse_assignments(assignments):
        section, key = name.split(".")[:2]
        value = sections[section][key]
        parameters[f"{section}.{key}"] = value if isinstance(value, int | float | str) else json.dumps(value)
    return parameters


def exit_code(codes: Mapping[str, int]) -> int:
    """The command's code from its nodes'. A node that ends with 2 has said what it refused."""
    if 2 in codes.values():
        return 2
    failed = [f"{name} ended with code {code}" for name, code in codes.items() if code]
    if failed:
        print(f"uav-beamforming: {'; '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0
