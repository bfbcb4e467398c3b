"""`uav-beamforming demo`: fly a scenario live, as three ROS 2 processes."""

import argparse
import importlib.util
import math
import sys
from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.nodes.supervisor import run_nodes
from uav_beamforming.nodes.wiring import simulation_nodes
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import World
from uav_beamforming.zones import load_airspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "scenario", nargs="?", default="default", metavar="SCENARIO", help="a settings file, or a shipped scenario"
    )
    parser.add_argument("--duration", type=float, metavar="S", help="seconds to fly; without it, until Ctrl-C")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="record DIR/flight.mcap, then print a summary and draw DIR/flight.png"
    )


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then run the nodes until the time is up or Ctrl-C is pressed."""
    if arguments.duration is not None and not 0 < arguments.duration < math.inf:
        raise InputError(f"--duration: should be a number of seconds above 0, but got {arguments.duration:g}")
    scenario = find_scenario(arguments.scenario)
    settings = load_settings(scenario)
    load_airspace(settings)
    World(settings)  # It reads files of its own.
    recording = arguments.out / "flight.mcap" if arguments.out else None
    if recording and recording.exists():
        raise InputError(f"{recording}: already there, and a flight cannot be repeated; choose another --out")
    if importlib.util.find_spec("rclpy") is None:
        raise InputError(
            "demo needs ROS 2: source an installation, or on x86-64 Linux install this package's `ros` extra. "
            "`simulate` flies without ROS"
        )
    codes = run_nodes(simulation_nodes(scenario, arguments.duration or 0.0, recording))
    if 2 in codes.values():  # The node has said what it refused.
        return 2
    failed = [f"{name} ended with code {code}" for name, code in codes.items() if code]
    if failed:
        print(f"uav-beamforming: {'; '.join(failed)}", file=sys.stderr)
    if recording:
        _sum_up(recording)
    return 1 if failed else 0


def _sum_up(recording: Path) -> None:
    from uav_beamforming.report.debrief import debrief  # Slow to import, and the nodes should start first.

    try:
        print(debrief(recording))
    except InputError as error:  # Stopped before it flew, which is no fault of the input.
        print(f"uav-beamforming: nothing to sum up: {error}", file=sys.stderr)
