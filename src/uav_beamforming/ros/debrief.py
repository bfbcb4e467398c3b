"""`python -m uav_beamforming.ros.debrief RECORDING`: the summary, timing and picture of a live run. Needs no ROS."""

import argparse
import sys
from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.report.debrief import debrief


def main() -> int:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m uav_beamforming.ros.debrief", description=debrief.__doc__)
    parser.add_argument("recording", type=Path, metavar="RECORDING", help="an .mcap file, or a folder with one")
    try:
        print(debrief(parser.parse_args().recording))
    except InputError as error:
        print(f"uav-beamforming: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
