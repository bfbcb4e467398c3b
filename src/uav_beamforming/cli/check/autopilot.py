"""`check --connect`: the autopilot's link, estimate and parameters, against the settings."""

import argparse
import math
import time
from collections.abc import Iterator
from datetime import datetime, timezone

from uav_beamforming.autopilot.advice import ideal_bounds, projection_for
from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.mavlink.session import Session
from uav_beamforming.autopilot.mavlink.survey import Survey, survey
from uav_beamforming.autopilot.mavlink.transport import URL_FORMS, Transport
from uav_beamforming.autopilot.mavlink.vehicle import NO_MULTIROTOR
from uav_beamforming.cli.check.autopilot_parameters import CHECKED, parameter_findings
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.cli.live import add_system_argument
from uav_beamforming.projection import to_map
from uav_beamforming.runtime.zone_worker import AutopilotMap, ZoneRequest
from uav_beamforming.settings import Settings
from uav_beamforming.signals import EstimateHealth

# Half the rates asked for. Any slower, and the pose is predicted over so long that the beams must widen.
_LEAST_HZ = {"ATTITUDE_QUATERNION": 25.0, "LOCAL_POSITION_NED": 15.0}
_LONGEST_ROUND_TRIP_S = 0.05
_BAUD_PARAMETERS = {Firmware.ARDUPILOT: "SERIALn_BAUD to 921", Firmware.PX4: "SER_TELn_BAUD to 921600, MAV_n_RATE to 0"}
_LOW_BATTERY = 0.5


def add_connect_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare `--connect` and `--system-id`."""
    parser.add_argument("--connect", metavar="URL", help=f"also check the autopilot at {URL_FORMS}")
    add_system_argument(parser)


def connect(arguments: argparse.Namespace) -> Survey | None:
    """Listen to the autopilot, if one was named. Raises `InputError` for a bad address."""
    if arguments.connect is None:
        return None
    return survey(Session(Transport(arguments.connect), arguments.system_id, time.monotonic), CHECKED)


def on_autopilots_map(settings: Settings, heard: Survey | None) -> Settings:
    """The settings as the controller would place them."""
    if heard is None or heard.status.origin_deg is None:
        return settings
    place = AutopilotMap(heard.status.origin_deg, projection_for(heard.status.firmware, settings))
    return ZoneRequest(settings, place).placed_settings()


def satellite_time(heard: Survey | None) -> datetime | None:
    """The date by the autopilot's GNSS receiver, if it has a fix."""
    return datetime.fromtimestamp(heard.status.date_s, timezone.utc) if heard and heard.status.date_s else None


def autopilot_findings(settings: Settings, heard: Survey | None) -> Iterator[Finding]:
    """The go/no-go list, for the settings as they were written."""
    if heard is None:
        return
    if not heard.status.mode:
        yield Finding(Verdict.FAIL, "link", heard.status.reason)
        return
    yield _link(heard)
    yield _origin(settings, heard)
    yield _estimate(heard)
    yield from parameter_findings(settings, heard)
    yield _battery(heard)
    ideal, bounds = ideal_bounds(settings), settings.uncertainty
    stated = f"position within {bounds.position_m:g} m, attitude within {bounds.attitude_deg:g} degrees"
    yield Finding(Verdict.WARN if ideal else Verdict.OK, "bounds", ideal or stated)


def _link(heard: Survey) -> Finding:
    status, rates = heard.status, {name: heard.rates_hz.get(name, 0.0) for name in _LEAST_HZ}
    trip = f"round trip {heard.round_trip_s * 1e3:.0f} ms" if heard.round_trip_s < math.inf else "no time sync"
    text = "{} in mode {}: attitude at {:.0f} Hz, position at {:.0f} Hz, {}"
    text = text.format(status.firmware.value, status.mode, *rates.values(), trip)
    if status.firmware is Firmware.UNKNOWN or status.mode.endswith(NO_MULTIROTOR):
        return Finding(Verdict.FAIL, "link", text, ("the direct link flies only ArduCopter and PX4 multirotors",))
    if not rates["LOCAL_POSITION_NED"] and rates["ATTITUDE_QUATERNION"]:
        return Finding(Verdict.FAIL, "link", text, ("it has no position yet; wait for a GNSS fix",))
    faster = (f"use a faster link: set {_BAUD_PARAMETERS[status.firmware]} for the companion's port",)
    if any(rates[name] < least for name, least in _LEAST_HZ.items()):
        return Finding(Verdict.FAIL, "link", text, faster)
    is_slow = heard.round_trip_s > _LONGEST_ROUND_TRIP_S
    return Finding(Verdict.WARN, "link", text, faster) if is_slow else Finding(Verdict.OK, "link", text)


def _origin(settings: Settings, heard: Survey) -> Finding:
    zones, origin = settings.zones, heard.status.origin_deg
    if origin is None:
        verdict = Verdict.FAIL if zones.all_files or (zones.origin_deg and zones.polygons_m) else Verdict.WARN
        return Finding(verdict, "origin", "the autopilot has no origin yet; it sets one after its first GNSS fix")
    text = f"{origin[0]:.7f}, {origin[1]:.7f}, with the projection of {projection_for(heard.status.firmware, settings)}"
    apart_m = math.hypot(*to_map(zones.origin_deg or origin, origin))
    if apart_m <= 1:
        return Finding(Verdict.OK, "origin", text)
    detail = f"zones.origin_deg is {apart_m:.0f} m away: the zones stay where they are, and the service area moves here"
    return Finding(Verdict.WARN, "origin", text, (detail,))


def _estimate(heard: Survey) -> Finding:
    health = heard.status.health
    if health is None:
        return Finding(Verdict.WARN, "sensors", "the autopilot does not say how good its estimate is")
    verdict = Verdict.OK if health is EstimateHealth.GOOD else Verdict.FAIL
    return Finding(verdict, "sensors", f"the position estimate is {health.value}")


def _battery(heard: Survey) -> Finding:
    if (share := heard.status.battery) is None:
        names = "BATT_MONITOR and BATT_CAPACITY" if heard.status.firmware is Firmware.ARDUPILOT else "BAT1_SOURCE"
        return Finding(
            Verdict.WARN, "battery", f"no charge is reported, so there is no return at a reserve; set {names}"
        )
    return Finding(Verdict.WARN if share < _LOW_BATTERY else Verdict.OK, "battery", f"{share:.0%} left")
