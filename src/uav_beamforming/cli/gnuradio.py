"""`uav-beamforming gnuradio`: copy out the GNU Radio block and a flowgraph to start from."""

import argparse
import shlex
from pathlib import Path

from uav_beamforming.radio.gnuradio_setup import copy_block


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to put the block and the flowgraph")


def run(arguments: argparse.Namespace) -> int:
    """Copy the files, and say how to open them."""
    names = ", ".join(path.name for path in copy_block(arguments.folder))
    print(f"Wrote {names} to {arguments.folder}. To open the flowgraph:")
    # The block's matrices are small, and OpenBLAS's other threads would only spin.
    print(f"  cd {shlex.quote(str(arguments.folder))} && export GRC_BLOCKS_PATH=$PWD OPENBLAS_NUM_THREADS=1")
    print("  gnuradio-companion transmitter.grc")
    return 0
