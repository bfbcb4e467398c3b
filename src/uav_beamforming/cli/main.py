"""Choosing a subcommand, and turning a refusal into one line and exit code 2."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from uav_beamforming.errors import InputError

# Each names a module of this package with `add_arguments(parser)` and `run(arguments) -> int`. Only the chosen one is
# imported, so that the offline commands need no ROS and none pays for another's start-up.
COMMANDS = {
    "demo": "fly a scenario live, as three ROS 2 processes",
    "fly": "run the controller on an aircraft, over the direct MAVLink link",
    "simulate": "fly a scenario offline and write its trace, summary and picture",
    "report": "turn a trace or a recording into one self-contained page",
    "zones": "list or plot what zone files hold",
    "check": "check a settings file before take-off",
    "campaign": "attack the no-fly guarantee in seeded random worlds",
    "bench": "time the solver and the whole step beside general solvers",
    "reproduce": "draw the source paper's figures",
    "gnuradio": "copy out the GNU Radio block and a flowgraph to start from",
    "compile": "compile the kernels now, so that the first flight starts at once",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    # The matrices are small: more BLAS threads only add latency. This must precede the first import of numpy.
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="uav-beamforming", description="A multirotor as a flying base station.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=summary.capitalize() + ".")
            if words[:1] == [name]:
                module = importlib.import_module(f"uav_beamforming.cli.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        arguments = parser.parse_args(words)
        return int(arguments.run(arguments))
    except InputError as error:
        print(f"uav-beamforming: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. Python would otherwise complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
