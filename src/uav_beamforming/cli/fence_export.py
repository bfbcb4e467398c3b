"""`uav-beamforming zones --export`: write the zones near the site as the autopilot's own fence."""

import argparse
from pathlib import Path

from uav_beamforming.errors import InputError
from uav_beamforming.results.files import replacing
from uav_beamforming.settings import Settings
from uav_beamforming.zones import load_schedule
from uav_beamforming.zones.autopilot_fence import as_plan, as_waypoints, build_fence, lost_link_allowance_m

_WRITERS = {".plan": as_plan, ".waypoints": as_waypoints, ".txt": as_waypoints}
# The range of PX4's COM_OF_LOSS_T.
_LONGEST_TIMEOUT_S = 60.0


def add_export_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments that `export_fence` reads."""
    parser.add_argument(
        "--export",
        type=Path,
        metavar="FENCE",
        help="write the zones near the origin as the autopilot's fence, grown to allow for a lost companion: "
        "a .plan for QGroundControl, or a .waypoints or .txt for Mission Planner",
    )
    parser.add_argument(
        "--setpoint-timeout",
        type=float,
        metavar="S",
        help="for --export: how long the autopilot flies on without setpoints; 3, or 1 if zones.projection is px4",
    )


def export_fence(settings: Settings, arguments: argparse.Namespace) -> tuple[str, list[str]]:
    """Write the fence. Returns a sentence on what was written, and notes."""
    path, timeout_s = arguments.export, arguments.setpoint_timeout
    _check(path, timeout_s, settings)
    schedule = load_schedule(settings)
    if schedule.unread:
        raise InputError(f"--export: the fence would be incomplete: {schedule.unread[0]}")
    allowance_m = lost_link_allowance_m(settings, timeout_s)
    # The autopilot keeps its fence from day to day, and knows no time windows.
    fence = build_fence(settings, schedule.at_any_time(), allowance_m, settings.world.start_m)
    if not fence.polygons():
        raise InputError(
            "; ".join(["--export: no zone applies near the origin, so there is no fence", *schedule.notes])
        )
    with replacing(path) as file:
        file.write(_WRITERS[path.suffix.lower()](fence).encode())
    notes = [f"add {path} to zones.files for the flight, or the controller will fly through the autopilot's fence"]
    if not fence.holds_home:
        notes.append(
            "the start (world.start_m) is on the wrong side of the fence, and neither autopilot will take off there; "
            "start farther from the zones, or lower flight.max_ground_speed_m_s"
        )
    return (
        f"{path}: {len(fence.keep_in)} keep-in and {len(fence.keep_out)} keep-out polygons, {len(fence.items())} "
        f"vertices, {allowance_m:.0f} m clear of the zones for {settings.flight.max_ground_speed_m_s:g} m/s"
    ), notes


def _check(path: Path, timeout_s: float | None, settings: Settings) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"--export {path}: the name should end in one of {', '.join(_WRITERS)}")
    if path.resolve() in settings.zones.all_files:
        raise InputError(f"--export {path}: this is one of the zone files, and would be overwritten")
    if settings.zones.origin_deg is None:
        raise InputError("--export needs to know the site: give --origin LAT,LON, or settings with zones.origin_deg")
    if timeout_s is not None and not 0 <= timeout_s <= _LONGEST_TIMEOUT_S:
        raise InputError(f"--setpoint-timeout {timeout_s:g}: should be from 0 to {_LONGEST_TIMEOUT_S:g} seconds")
