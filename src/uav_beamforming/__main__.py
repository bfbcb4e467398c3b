"""`python -m uav_beamforming` is the `uav-beamforming` command."""

import sys

from uav_beamforming.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
