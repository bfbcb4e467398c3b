"""`uav-beamforming demo`: fly a scenario live, as three ROS 2 processes, on our vehicle or an autopilot's simulator."""

import argparse
import contextlib
import math
import sys
import tempfile
from pathlib import Path

from uav_beamforming.cli.live import add_system_argument, assigned_parameters, check_address, exit_code, require_ros
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.errors import InputError
from uav_beamforming.nodes.supervisor import run_nodes
from uav_beamforming.nodes.wiring import Parameters, simulation_nodes, sitl_nodes, with_overrides, with_zeromq
from uav_beamforming.radio.gnuradio_setup import gnuradio_python
from uav_beamforming.radio.zeromq import import_zmq
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.sim import World
from uav_beamforming.sim.radio import TrueRadio
from uav_beamforming.zones import MissingOriginError, load_airspace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument(
        "scenario", nargs="?", default="default", metavar="SCENARIO", help="a settings file, or a shipped scenario"
    )
    parser.add_argument("--duration", type=float, metavar="S", help="seconds to fly; without it, until Ctrl-C")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="record DIR/flight.mcap, then print a summary and draw DIR/flight.png"
    )
    add_set_argument(parser)
    parser.add_argument(
        "--radio",
        choices=("formula", "gnuradio", "zeromq"),
        default="formula",
        help="gnuradio: measure the SINR from samples that GNU Radio makes; "
        "zeromq: also send the weights to a flowgraph of your own",
    )
    parser.add_argument(
        "--autopilot",
        metavar="URL",
        help="fly a running simulator: ArduCopter's at tcp://127.0.0.1:5760, or PX4's SIH at udp://127.0.0.1:14540",
    )
    parser.add_argument("--take-off", action="store_true", help="arm that simulator, climb and hand over by itself")
    add_system_argument(parser)


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then run the nodes until the time is up or Ctrl-C is pressed."""
    if arguments.duration is not None and not 0 < arguments.duration < math.inf:
        raise InputError(f"--duration: should be a number of seconds above 0, but got {arguments.duration:g}")
    scenario = find_scenario(arguments.scenario)
    settings = apply_assignments(load_settings(scenario), arguments.set)
    recording = arguments.out / "flight.mcap" if arguments.out else None
    nodes = _nodes(arguments, scenario, settings, recording)
    if recording and recording.exists():
        raise InputError(f"{recording}: already there, and a flight cannot be repeated; choose another --out")
    require_ros("demo", ". `simulate` flies without ROS")
    with tempfile.TemporaryDirectory(prefix="uav-") as folder:
        nodes = _with_radio(nodes, arguments.radio, folder)
        code = exit_code(run_nodes(with_overrides(nodes, assigned_parameters(settings, arguments.set))))
    if recording and code != 2:
        _sum_up(recording)
    return code


def _nodes(
    arguments: argparse.Namespace, scenario: Path, settings: Settings, recording: Path | None
) -> dict[str, Parameters]:
    """The nodes to run, once all that they will read has been read here."""
    World(settings)  # These two read files of their own.
    TrueRadio(settings)
    if arguments.autopilot is None:
        if arguments.take_off:
            raise InputError("--take-off: needs --autopilot, since our own simulated vehicle starts in the air")
        load_airspace(settings)
        return simulation_nodes(scenario, arguments.duration or 0.0, recording)
    with contextlib.suppress(MissingOriginError):  # The autopilot will give one.
        load_airspace(settings)
    check_address(arguments)
    link = {"fcu_url": arguments.autopilot, "system_id": arguments.system_id, "take_off": arguments.take_off}
    return sitl_nodes(scenario, link, arguments.duration or 0.0, recording)


def _with_radio(nodes: dict[str, Parameters], radio: str, folder: str) -> dict[str, Parameters]:
    """GNU Radio gets an address in a private folder, which no other flowgraph hears."""
    if radio == "formula":
        return nodes
    import_zmq()
    if radio == "zeromq":
        return with_zeromq(nodes)
    gnuradio_python()
    return with_zeromq(nodes, f"ipc://{folder}/weights")


def _sum_up(recording: Path) -> None:
    from uav_beamforming.report.debrief import debrief  # Slow to import, and the nodes should start first.

    try:
        print(debrief(recording))
    except InputError as error:  # Stopped before it flew, which is no fault of the input.
        print(f"uav-beamforming: nothing to sum up: {error}", file=sys.stderr)
