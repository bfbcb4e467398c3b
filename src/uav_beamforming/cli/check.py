"""`uav-beamforming check`: what the operator needs to know before take-off."""

import argparse
import math
import sys
from collections.abc import Iterator
from datetime import datetime, timezone
from enum import Enum
from typing import NamedTuple

import numpy as np
import shapely

from uav_beamforming import flight
from uav_beamforming.beams.scheduling.coverage_rating import UserCoverage
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.cli.zones import add_origin_argument, parse_origin
from uav_beamforming.errors import InputError
from uav_beamforming.flight.preflight import LoiterPlace
from uav_beamforming.model.users import Users
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Pose, UserReport
from uav_beamforming.zones import Airspace, ZoneSchedule, load_schedule
from uav_beamforming.zones.zone import Kind, printable

# Beyond a turn for each user, the scheduler needs some slots to learn how many fit.
_SETTLING_SLOTS = 25


class _Verdict(Enum):
    OK = "ok"
    WARN = "WARN"
    FAIL = "FAIL"


class _Finding(NamedTuple):
    verdict: _Verdict
    topic: str
    text: str
    details: tuple[str, ...] = ()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("settings", metavar="SETTINGS", help="a settings file, or a shipped scenario such as `default`")
    add_origin_argument(parser, "the map origin, in place of zones.origin_deg")
    parser.add_argument("--at", metavar="TIME", help="the time of take-off, such as 2030-06-01T12:00Z; by default now")
    parser.epilog = (
        "The start, the wind and the users are those of the `world` section. "
        "Exits 0 if ready (perhaps with warnings), 1 if not, and 2 if an input is refused."
    )


def run(arguments: argparse.Namespace) -> int:
    """Print each finding as it is made, then the verdict."""
    when = None if arguments.at is None else _parse_time(arguments.at)
    origin_deg = None if arguments.origin is None else parse_origin(arguments.origin)
    settings = load_settings(find_scenario(arguments.settings))
    schedule = load_schedule(settings, origin_deg)
    if sys.stderr.isatty():
        print("Checking (the first run compiles)", file=sys.stderr)
    topics: dict[_Verdict, list[str]] = {verdict: [] for verdict in _Verdict}
    for finding in _findings(settings, schedule, when):
        topics[finding.verdict].append(finding.topic)
        print(f"{finding.verdict.value:<6}{finding.topic:<8}{printable(finding.text)}", flush=True)
        for detail in finding.details:
            print(f"{'':<14}{printable(detail)}", flush=True)
    failed, warned = (", ".join(topics[verdict]) for verdict in (_Verdict.FAIL, _Verdict.WARN))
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


def _findings(settings: Settings, schedule: ZoneSchedule, when: datetime | None) -> Iterator[_Finding]:
    world, airspace = settings.world, schedule.airspace(when)
    yield _zones(settings, schedule, when, airspace)
    region = flight.Region.build(settings, airspace)
    if not len(region.clear_of_margin.starts):
        yield _Finding(_Verdict.FAIL, "start", "not clear: zones and their margins cover the whole service area")
        return
    yield _start(settings, region)
    yield _wind(settings)
    users = _listed_users(settings)
    coverage = UserCoverage(settings, users, math.radians(world.yaw_deg)) if world.users_m else None
    wind_m_s = np.array(world.wind_m_s) if world.publish_wind else None
    place = flight.best_loiter(settings, region, np.array(world.start_m), wind_m_s, coverage)
    yield _loiter(place)
    if place:
        yield _users(settings, users, place)


def _zones(settings: Settings, schedule: ZoneSchedule, when: datetime | None, airspace: Airspace) -> _Finding:
    start = shapely.Point(settings.world.start_m)
    rows = []
    for entry, why in zip(schedule.entries, schedule.exemptions(when), strict=True):
        if not why:
            distance_m = entry.area.geometry.distance(start)
            where = f"{distance_m:.0f} m from the start" if distance_m else "the start is inside"
            kind = "keep-in" if entry.kind is Kind.KEEP_IN else "keep-out"
            rows.append((distance_m, f"{kind} {entry.area.name}: {where}"))
    text = f"{len(airspace.keep_out)} keep-out and {len(airspace.keep_in)} keep-in apply"
    text += f" at {settings.flight.altitude_m:g} m" + (f", at {when:%Y-%m-%d %H:%M}Z" if when else "")
    text += f"; {schedule.far_zones} more are too far away to matter" if schedule.far_zones else ""
    details = (*(row for _, row in sorted(rows)), *(f"note: {note}" for note in airspace.notes))
    return _Finding(_Verdict.WARN if schedule.notes else _Verdict.OK, "zones", text, details)


def _start(settings: Settings, region: flight.Region) -> _Finding:
    start_m = np.array(settings.world.start_m)
    start = flight.judge_start(settings, region, start_m, settings.world.publish_wind)
    if start.room_m <= 0:
        text = f"not clear: on the wrong side of {start.nearest}, {abs(start.room_m):.1f} m from where it may fly"
        return _Finding(_Verdict.FAIL, "start", text)
    room = f"{start.room_m:.1f} m from the edge of {start.nearest}, and {start.needed_m:.1f} m are needed"
    if not start.clear:
        return _Finding(_Verdict.FAIL, "start", f"not clear: {room} to keep the margin")
    blind = flight.judge_start(settings, region, start_m, wind_known=False)
    if not blind.clear:
        text = f"clear only while the autopilot estimates the wind: {room} ({blind.needed_m:.1f} m without an estimate)"
        return _Finding(_Verdict.WARN, "start", text)
    return _Finding(_Verdict.OK, "start", f"clear: {room}")


def _wind(settings: Settings) -> _Finding:
    bounds, limit_m_s = settings.uncertainty, settings.flight.max_airspeed_m_s
    speed_m_s = math.hypot(*settings.world.wind_m_s)
    text = f"{speed_m_s:.1f} m/s, give or take {bounds.wind_m_s:g}"
    if speed_m_s + bounds.wind_m_s > limit_m_s:
        text += f", can pass the airspeed limit of {limit_m_s:g} m/s, so zone clearance is not guaranteed"
        return _Finding(_Verdict.FAIL, "wind", text)
    if not settings.world.publish_wind and speed_m_s + bounds.wind_m_s > bounds.unknown_wind_m_s:
        text += (
            f", with no estimate: clearance is guaranteed only if the autopilot lets it push the vehicle by less than "
            f"uncertainty.unknown_wind_m_s ({bounds.unknown_wind_m_s:g} m/s)"
        )
        return _Finding(_Verdict.WARN, "wind", text)
    return _Finding(_Verdict.OK, "wind", f"{text}, is within the airspeed limit of {limit_m_s:g} m/s")


def _loiter(place: LoiterPlace | None) -> _Finding:
    if place is None:
        return _Finding(_Verdict.FAIL, "loiter", "no room to circle, or even to hold position, can be reached")
    east, north = (round(each) for each in place.centre_m.tolist())
    circles = place.extent_m >= 1
    text = f"it would stay within {place.extent_m:.0f} m of" if circles else "it would hold position at"
    text += f" [{east}, {north}], on {place.aerodynamic_power_w:.0f} W"
    if not place.room_to_circle:
        return _Finding(_Verdict.WARN, "loiter", f"no room to circle at endurance speed: {text}")
    lead = "room to circle" if circles else "no need to circle in this wind"
    return _Finding(_Verdict.OK, "loiter", f"{lead}: {text}")


def _listed_users(settings: Settings) -> Users:
    """Everyone at once, each where it first stands."""
    world = settings.world
    radii_m = {user: plan.radius_m for user, plan in world.user_plans.items()}
    reports = [
        UserReport(user, 0.0, np.array([east, north, 0.0]), radii_m.get(user))
        for user, (east, north) in enumerate(world.users_m[:MAX_USERS])
    ]
    return Users.from_reports(settings, reports)


def _users(settings: Settings, users: Users, place: LoiterPlace) -> _Finding:
    """The flight's own scheduler, so that the count rests on certified beams and respects the work budget."""
    listed = len(settings.world.users_m)
    if not listed:
        return _Finding(_Verdict.OK, "users", "none are listed in world.users_m")
    half_yaw_rad, bounds = math.radians(settings.world.yaw_deg) / 2, settings.uncertainty
    level = np.array([0.0, 0.0, math.sin(half_yaw_rad), math.cos(half_yaw_rad)])
    position_m = np.append(place.centre_m, settings.flight.altitude_m)
    pose = Pose(position_m, level, bounds.position_m, math.radians(bounds.attitude_deg))
    scheduler = Scheduler(settings)
    slots = [scheduler.serve(pose, users) for _ in range(len(users.numbers) + _SETTLING_SLOTS)]
    together = max(len(slot.beams.users) for slot in slots)
    never = sorted(set(range(listed)).difference(*(slot.beams.users.tolist() for slot in slots)))
    text = f"{together} of {listed} can be served together"
    text += f", and {listed - len(never)} in turns" if together < listed - len(never) else ""
    details = [f"certified at the centre, flying level; round the orbit, an estimated {place.served:.1f} per slot"]
    if never:
        more = f" and {len(never) - 10} more" if never[10:] else ""
        details.append(f"never served: {', '.join(f'user_{user}' for user in never[:10])}{more}")
        details += [notice.text for notice in slots[-1].notices if notice.code == "users_unservable"]
    if listed > MAX_USERS:
        details.append(f"the controller keeps track of at most {MAX_USERS} users")
    verdict = _Verdict.OK if together == listed else _Verdict.WARN if together else _Verdict.FAIL
    return _Finding(verdict, "users", text, tuple(details))
