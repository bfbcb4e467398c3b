"""Closed paths flown at constant airspeed, because a multirotor needs far less power at speed than in hover.

In light wind the vehicle *loops*: a full turn, then straight upwind to win back the drift. In more wind it *weaves*,
swinging its heading to either side of upwind, which draws a figure of eight that is more compact. The swing shrinks as
the wind grows, and once the wind is as fast as the airspeed the vehicle holds still, heading into it.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, anchor_offset_m, spread_m
from uav_beamforming.flight.velocity.zone_constraints import cushion_m
from uav_beamforming.geometry.boundary import Boundary, Points, cone_gap
from uav_beamforming.geometry.vectors import cross, dot, norm, unit
from uav_beamforming.jit import kernel
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.settings.flight import PowerSettings

SAMPLES = 96
_HEADWAY_M_S = 4.0
_OVER_WIND_M_S = 1.5
_WEAVE_ABOVE = 0.3
"""The ratio of wind to airspeed beyond which a weave is more compact than a loop."""
_SHORTEST_PERIOD_S = 20.0
_GENTLE_TURN_M_S2 = 2.0
_WANDER_M = 1.0
_CRAMPED_SPEED_SHARES = (0.87, 0.74, 0.6, 0.45, 0.3, 0.0)
_SWINGS = np.linspace(math.pi, 0, 200)
_SWING_MEANS = np.sinc(_SWINGS / math.pi)


@dataclass(frozen=True)
class Speeds:
    """The airspeeds that matter, for one power model."""

    floor_w: float
    thrifty_m_s: float
    """The slowest within 0.6% of the floor. A slower orbit is smaller, which helps the beams."""
    tight_m_s: float
    """The slowest within 1.4%."""
    transit_m_s: float
    """The fastest within 1.4%."""


@lru_cache(maxsize=8)
def speeds_of(power: PowerSettings) -> Speeds:
    """Search the power model."""
    speeds = np.arange(0, 100, 0.02)
    power_w = aerodynamic_power_w(speeds, power)
    thrifty, tight = (speeds[power_w <= share * power_w.min()].tolist() for share in (1.006, 1.014))
    return Speeds(float(power_w.min()), thrifty[0], tight[0], tight[-1])


def making_way(transit_m_s: float, most_m_s: float, wind_m_s: complex, direction: complex) -> tuple[float, float]:
    """Airspeed and ground speed on a straight leg: the transit airspeed, or up to `most_m_s` to get on in a wind."""
    needed = max(abs(wind_m_s - _HEADWAY_M_S * direction), abs(wind_m_s) + _OVER_WIND_M_S)
    airspeed = min(max(transit_m_s, needed), most_m_s)
    return airspeed, dot(direction, wind_m_s) + math.sqrt(max(airspeed**2 - cross(direction, wind_m_s) ** 2, 0.0))


@dataclass(frozen=True)
class Orbit:
    """One period, sampled evenly in time; offsets are from the centre, and velocities over the ground."""

    offsets_m: Points
    velocities_m_s: Points
    accelerations_m_s2: Points
    period_s: float
    extent_m: float
    """The furthest that it goes from its centre."""
    wind_m_s: complex
    weaves: bool
    power_w: float
    cramped: bool
    """Whether it gives up power for want of room."""
    sense: int = 0
    """For a circle round a zone, one of `circles.SENSES`. Any other orbit has its centre in sight."""


def _headings(wind_share: float, turn_rad_s: float, weaves: bool) -> tuple[Floats, float]:
    """Headings from upwind whose cosines average `wind_share`, and their period."""
    phase = np.arange(SAMPLES) / SAMPLES
    if weaves:
        swing = float(np.interp(wind_share, _SWING_MEANS, _SWINGS))
        return swing * (np.abs(4 * phase - 2) - 1), max(4 * swing / turn_rad_s, _SHORTEST_PERIOD_S)
    turning = 1 - wind_share
    return 2 * math.pi * np.minimum(phase / turning, 1), max(2 * math.pi / turn_rad_s, _SHORTEST_PERIOD_S / 2) / turning


def make_orbit(
    power: PowerSettings, wind_m_s: complex, airspeed_m_s: float, turn_m_s2: float, weaved: bool | None, cramped: bool
) -> Orbit:
    """The orbit for one airspeed. `weaved` is the shape now flown, if any, which is kept while the choice is close."""
    airspeed = max(airspeed_m_s, abs(wind_m_s), 1e-6)
    wind_share = abs(wind_m_s) / airspeed
    weaves = wind_share > _WEAVE_ABOVE + {None: 0.0, False: 0.05, True: -0.05}[weaved]
    headings, period_s = _headings(wind_share, turn_m_s2 / airspeed, weaves)
    # Easing into and out of each turn spares the airframe a flick that would throw the beams off.
    bends = np.angle(np.exp(1j * (np.roll(headings, 1) + np.roll(headings, -1) - 2 * headings)))
    air = -unit(wind_m_s) * airspeed * np.exp(1j * (headings + bends / 4))
    velocities, step_s = air - air.mean(), period_s / SAMPLES
    offsets = step_s * (np.cumsum(velocities) - velocities / 2)
    offsets -= (offsets.real.max() + offsets.real.min() + 1j * (offsets.imag.max() + offsets.imag.min())) / 2
    accelerations = _changes(velocities) / step_s
    power_w, extent_m = float(aerodynamic_power_w(airspeed, power)), float(np.abs(offsets).max())
    return Orbit(offsets, velocities, accelerations, period_s, extent_m, wind_m_s, weaves, power_w, cramped)


def slowed(orbit: Orbit, power: PowerSettings, ground_speed_m_s: float) -> Orbit:
    """The same path, flown more slowly wherever it would break the ground-speed limit."""
    stretch = np.maximum(np.abs(orbit.velocities_m_s) / ground_speed_m_s, 1.0)
    if stretch.max() == 1:
        return orbit
    period_s = orbit.period_s * float(stretch.mean())
    step_s, times = period_s / SAMPLES, (np.cumsum(stretch) - stretch / 2) / stretch.mean()
    offsets, velocities = (
        np.interp(np.arange(SAMPLES), times, samples, period=SAMPLES)
        for samples in (orbit.offsets_m, orbit.velocities_m_s / stretch)
    )
    return replace(
        orbit,
        offsets_m=offsets,
        velocities_m_s=velocities,
        accelerations_m_s2=_changes(velocities) / step_s,
        period_s=period_s,
        power_w=float(aerodynamic_power_w(np.abs(velocities - orbit.wind_m_s), power).mean()),
    )


def _changes(samples: Points) -> Points:
    return np.concatenate([samples[1:], samples[:1]]) - samples


def ladder(speeds: Speeds, envelope: Envelope) -> list[tuple[float, float, bool]]:
    """Airspeed, turning acceleration and whether it is cramped, for ever smaller orbits down to a hold."""
    most_m_s = 0.97 * min(envelope.airspeed_m_s, envelope.ground_speed_m_s)
    thrifty, tight = min(speeds.thrifty_m_s, most_m_s), min(speeds.tight_m_s, most_m_s)
    acceleration = envelope.stopping.acceleration_m_s2
    cramped = [(share * tight, 0.85 * acceleration, True) for share in _CRAMPED_SPEED_SHARES]
    return [(thrifty, min(0.8 * acceleration, _GENTLE_TURN_M_S2), False), (tight, 0.9 * acceleration, False), *cramped]


@kernel
def _fits(
    flyable: Boundary, stopping: Stopping, centre_m: complex, offsets_m: Points, velocities_m_s: Points, encircles: bool
) -> bool:
    for turn in range(SAMPLES // 3):
        # Striding round finds a clash sooner than going in order.
        sample = turn * 39 % SAMPLES
        position, speed = centre_m + offsets_m[sample], norm(velocities_m_s[sample])
        wanted_m = stopping.keep_m + cushion_m(speed) + min(speed, _WANDER_M)
        tip = position + anchor_offset_m(stopping, velocities_m_s[sample])
        if cone_gap(flyable, position, tip, spread_m(stopping, speed), wanted_m)[1] >= 0:
            return False
        # No wall may part the samples: each must see the centre, or round a zone the one before it.
        seen_m = centre_m + offsets_m[sample - 3] if encircles else centre_m
        if (encircles or turn % 2 == 0) and cone_gap(flyable, seen_m, position, 0.0, stopping.keep_m)[1] >= 0:
            return False
    return True


def fits(orbit: Orbit, flyable: Boundary, stopping: Stopping, centre_m: complex) -> bool:
    """Whether the orbit can be flown round a centre without crossing a boundary, or the half-planes slowing it."""
    return _fits(flyable, stopping, centre_m, orbit.offsets_m, orbit.velocities_m_s, orbit.sense != 0)
