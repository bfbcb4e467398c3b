"""Recordings of live runs as MCAP. Reading one needs no ROS."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uav_beamforming.results.trace import Trace
    from uav_beamforming.settings import Settings
    from uav_beamforming.zones.airspace import Airspace

__all__ = ["is_recording", "read_recording"]


def is_recording(path: Path) -> bool:
    """Whether the path is an `.mcap` file, or a folder that holds one."""
    return any(path.glob("*.mcap")) if path.is_dir() else path.suffix.lower() == ".mcap"


def read_recording(path: Path) -> tuple["Settings", "Airspace", "Trace"]:
    """The settings and zones last in force, and the flight, as far as the file can be read. Raises `InputError`."""
    # The controller imports this package for its message layouts, and should not pay for the readers.
    from uav_beamforming.recording.flight import read_flight

    flight = read_flight(path)
    return flight.settings, flight.airspace, flight.trace
