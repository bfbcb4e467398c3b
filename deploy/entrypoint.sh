#!/bin/bash
# Runs after the ROS image's own entry point, and adds this package and its commands.
set -e
source /opt/uav_beamforming/install/local_setup.bash
export PATH="$PATH:/opt/uav_beamforming/install/uav_beamforming/lib/uav_beamforming"
exec "$@"
