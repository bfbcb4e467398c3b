"""The pre-flight check of the start, the wind and the room to circle."""

import math

import numpy as np

from uav_beamforming import flight
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.flight.preflight import LoiterPlace
from uav_beamforming.settings import Settings


def start_finding(settings: Settings, region: flight.Region) -> Finding:
    """Whether the guarantee holds from the start."""
    start_m = np.array(settings.world.start_m)
    start = flight.judge_start(settings, region, start_m, settings.world.publish_wind)
    if start.room_m <= 0:
        text = f"not clear: on the wrong side of {start.nearest}, {abs(start.room_m):.1f} m from where it may fly"
        return Finding(Verdict.FAIL, "start", text)
    room = f"{start.room_m:.1f} m from the edge of {start.nearest}, and {start.needed_m:.1f} m are needed"
    if not start.clear:
        return Finding(Verdict.FAIL, "start", f"not clear: {room} to keep the margin")
    blind = flight.judge_start(settings, region, start_m, wind_known=False)
    if not blind.clear:
        text = f"clear only while the autopilot estimates the wind: {room} ({blind.needed_m:.1f} m without an estimate)"
        return Finding(Verdict.WARN, "start", text)
    return Finding(Verdict.OK, "start", f"clear: {room}")


def wind_finding(settings: Settings) -> Finding:
    """Whether the vehicle can hold its own against the wind."""
    bounds, limit_m_s = settings.uncertainty, settings.flight.max_airspeed_m_s
    speed_m_s = math.hypot(*settings.world.wind_m_s)
    text = f"{speed_m_s:.1f} m/s, give or take {bounds.wind_m_s:g}"
    if speed_m_s + bounds.wind_m_s > limit_m_s:
        text += f", can pass the airspeed limit of {limit_m_s:g} m/s, so zone clearance is not guaranteed"
        return Finding(Verdict.FAIL, "wind", text)
    if not settings.world.publish_wind and speed_m_s + bounds.wind_m_s > bounds.unknown_wind_m_s:
        text += (
            f", with no estimate: clearance is guaranteed only if the autopilot lets it push the vehicle by less than "
            f"uncertainty.unknown_wind_m_s ({bounds.unknown_wind_m_s:g} m/s)"
        )
        return Finding(Verdict.WARN, "wind", text)
    return Finding(Verdict.OK, "wind", f"{text}, is within the airspeed limit of {limit_m_s:g} m/s")


def loiter_finding(place: LoiterPlace | None) -> Finding:
    """Where the vehicle would stay, and on how much power."""
    if place is None:
        return Finding(Verdict.FAIL, "loiter", "no room to circle, or even to hold position, can be reached")
    east, north = (round(each) for each in place.centre_m.tolist())
    circles = place.extent_m >= 1
    text = f"it would stay within {place.extent_m:.0f} m of" if circles else "it would hold position at"
    text += f" [{east}, {north}], on {place.aerodynamic_power_w:.0f} W"
    if not place.room_to_circle:
        return Finding(Verdict.WARN, "loiter", f"no room to circle at endurance speed: {text}")
    lead = "room to circle" if circles else "no need to circle in this wind"
    lead += "" if place.joined_at_m is None else " round a zone"
    return Finding(Verdict.OK, "loiter", f"{lead}: {text}")
