"""`uav-beamforming check`: what the operator needs to know before take-off."""

import argparse
import math
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from itertools import chain

import numpy as np

from uav_beamforming.autopilot.mavlink.survey import Survey
from uav_beamforming.beams.scheduling.coverage_rating import UserCoverage
from uav_beamforming.cli.check import autopilot
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.cli.check.flight import loiter_finding, start_finding, wind_finding
from uav_beamforming.cli.check.users import listed_users, users_finding
from uav_beamforming.cli.check.zones import zones_finding
from uav_beamforming.cli.options import add_set_argument, apply_assignments
from uav_beamforming.cli.zones import add_origin_argument, parse_origin
from uav_beamforming.errors import InputError
from uav_beamforming.flight import Region, best_loiter
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import Settings, load_settings, with_overrides
from uav_beamforming.zones import MissingOriginError, ZoneSchedule, load_schedule
from uav_beamforming.zones.zone import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("settings", metavar="SETTINGS", help="a settings file, or a shipped scenario such as `default`")
    add_origin_argument(parser, "the map origin, in place of zones.origin_deg")
    parser.add_argument("--at", metavar="TIME", help="the time of take-off, such as 2030-06-01T12:00Z; by default now")
    autopilot.add_connect_arguments(parser)
    add_set_argument(parser)
    parser.epilog = (
        "The start, the wind and the users are those of the `world` section. "
        "Exits 0 if ready (perhaps with warnings), 1 if not, and 2 if an input is refused."
    )


def run(arguments: argparse.Namespace) -> int:
    """Print each finding as it is made, then the verdict."""
    when = None if arguments.at is None else _parse_time(arguments.at)
    origin_deg = None if arguments.origin is None else parse_origin(arguments.origin)
    placed = {"zones.origin_deg": origin_deg} if origin_deg else {}
    settings = apply_assignments(load_settings(find_scenario(arguments.settings), placed), arguments.set)
    heard = autopilot.connect(arguments)
    site = _site_findings(settings, origin_deg, when, heard)
    if sys.stderr.isatty():
        print("Checking (the first run compiles)", file=sys.stderr)
    topics: dict[Verdict, list[str]] = {verdict: [] for verdict in Verdict}
    for finding in chain(autopilot.autopilot_findings(settings, heard), site):
        topics[finding.verdict].append(finding.topic)
        print(f"{finding.verdict.value:<6}{finding.topic:<8}{printable(finding.text)}", flush=True)
        for detail in finding.details:
            print(f"{'':<14}{printable(detail)}", flush=True)
    failed, warned = (", ".join(topics[verdict]) for verdict in (Verdict.FAIL, Verdict.WARN))
    print(f"Not ready: {failed}." if failed else f"Ready, with warnings: {warned}." if warned else "Ready.")
    return 1 if failed else 0


def _parse_time(text: str) -> datetime:
    try:
        when = datetime.fromisoformat(text.strip().upper().replace("Z", "+00:00"))
        if when.tzinfo and when.year < 9000:
            return when.astimezone(timezone.utc)
    except (ValueError, OverflowError):
        pass
    raise InputError(printable(f"--at {text}: should be a time with its offset from UTC, such as 2030-06-01T12:00Z"))


def _site_findings(
    settings: Settings, origin_deg: tuple[float, float] | None, when: datetime | None, heard: Survey | None
) -> Iterable[Finding]:
    """The zones are read here, so that a bad file is refused before anything is printed."""
    if heard and heard.status.origin_deg:
        # Validating again places the users of a file in degrees.
        settings, origin_deg = with_overrides(autopilot.on_autopilots_map(settings, heard), {}), None
    try:
        schedule = load_schedule(settings, origin_deg)
    except MissingOriginError:
        if heard is None:
            raise
        return [Finding(Verdict.FAIL, "zones", "not checked: they cannot be placed without the autopilot's origin")]
    settings.world.check_users()
    return _findings(settings, schedule, when or autopilot.satellite_time(heard))


def _findings(settings: Settings, schedule: ZoneSchedule, when: datetime | None) -> Iterator[Finding]:
    world, airspace = settings.world, schedule.airspace(when)
    yield zones_finding(settings, schedule, when, airspace)
    region = Region.build(settings, airspace)
    if not len(region.clear_of_margin.starts):
        yield Finding(Verdict.FAIL, "start", "not clear: zones and their margins cover the whole service area")
        return
    yield start_finding(settings, region)
    yield wind_finding(settings)
    users = listed_users(settings)
    coverage = UserCoverage(settings, users, math.radians(world.yaw_deg)) if world.users_m else None
    wind_m_s = np.array(world.wind_m_s) if world.publish_wind else None
    place = best_loiter(settings, region, np.array(world.start_m), wind_m_s, coverage)
    yield loiter_finding(place)
    if place:
        yield users_finding(settings, users, place)
