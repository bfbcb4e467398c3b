"""Including the installed launch files in a launch_testing test."""

from pathlib import Path

import pytest
from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from uav_beamforming.nodes.wiring import PACKAGE


def skip_unless_built():
    if PACKAGE not in get_packages_with_prefixes():
        pytest.skip("build the package with colcon and source it", allow_module_level=True)


def include(name, **arguments):
    file = Path(get_package_share_directory(PACKAGE)) / "launch" / name
    return IncludeLaunchDescription(PythonLaunchDescriptionSource(str(file)), launch_arguments=arguments.items())
