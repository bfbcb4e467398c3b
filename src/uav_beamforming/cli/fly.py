"""`uav-beamforming fly`: the nodes of `onboard.launch.py` with the direct link, where `ros2 launch` is missing."""

import argparse
import contextlib
from pathlib import Path

from uav_beamforming.autopilot.mavlink.transport import URL_FORMS
from uav_beamforming.cli.live import add_system_argument, assigned_parameters, check_address, exit_code, require_ros
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.nodes.supervisor import run_nodes
from uav_beamforming.nodes.wiring import onboard_nodes, with_overrides
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import load_settings
from uav_beamforming.zones import MissingOriginError, load_schedule


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("settings", metavar="SETTINGS", help="the aircraft's settings file")
    parser.add_argument("--autopilot", required=True, metavar="URL", help=URL_FORMS)
    add_system_argument(parser)
    parser.add_argument("--record", type=Path, metavar="PATH", help="an MCAP file, or a folder, to record into")
    add_set_argument(parser)
    parser.epilog = "Runs until Ctrl-C. It never arms, takes off or changes the mode."


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then run the nodes. The flight goes on if only the recorder fails."""
    file = find_scenario(arguments.settings)
    settings = apply_assignments(load_settings(file), arguments.set)
    with contextlib.suppress(MissingOriginError):  # The autopilot will give one.
        load_schedule(settings)
    check_address(arguments)
    require_ros("fly")
    record = str(arguments.record.resolve()) if arguments.record else ""
    nodes = onboard_nodes(str(file.resolve()), arguments.autopilot, arguments.system_id, record)
    nodes = with_overrides(nodes, assigned_parameters(settings, arguments.set))
    return exit_code(run_nodes(nodes, local=False, dispensable=("recorder_node",)))
