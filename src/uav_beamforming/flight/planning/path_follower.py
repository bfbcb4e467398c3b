"""Guidance: the velocity that follows a route and then the orbit at its end."""

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uav_beamforming.flight.planning.orbit_shapes import SAMPLES, making_way
from uav_beamforming.flight.planning.roadmap import ample_room_m, pace_m_s
from uav_beamforming.flight.planning.roadmap_search import Reach
from uav_beamforming.flight.planning.station_search import Loiter
from uav_beamforming.flight.planning.time_slicing import Job
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.optimiser import SMOOTHING_S
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import cone_gap
from uav_beamforming.geometry.vectors import cross, dot, limited, unit

_TURN_SHARE = 0.7
"""Of the acceleration limit, for braking and cornering; the rest corrects errors."""
_LONGEST_SLOW_LEG_M = 60.0
_PATIENCE_S = 10.0
_ORBIT_GAIN_PER_S = 0.25
_CORRECTION_M_S = 2.0


@dataclass(frozen=True)
class Leg:
    """A straight part of a route."""

    end_m: complex
    direction: complex
    pace_m_s: float
    exit_m_s: float
    """The speed at which to start turning onto the next leg."""
    turn_m: float
    """How far before its end that turn starts."""


class Course:
    """The way to one loiter place, and the progress made along it."""

    def __init__(self, loiter: Loiter, legs: list[Leg], envelope: Envelope, transit_m_s: float) -> None:
        self.loiter = loiter
        self._legs = legs[::-1]
        self._envelope = envelope
        self._transit_m_s = transit_m_s
        self._phase: float | None = None
        self._least_left_m = math.inf
        self._stalled_s = 0.0
        # A slow slot or a slow vehicle needs gentler feedback to stay well damped.
        self._most_gain_per_s = 0.3 / (SMOOTHING_S + envelope.stopping.slot_s + envelope.lag_s / 2)

    @property
    def arrived(self) -> bool:
        """Whether the route is behind."""
        return not self._legs

    @property
    def astray(self) -> bool:
        """Whether it has made no progress for so long that a new route is needed."""
        return self._stalled_s > _PATIENCE_S

    def velocity_m_s(self, position_m: complex, setpoint_m_s: complex, wind_m_s: complex, step_s: float) -> complex:
        """The ground velocity wanted in this step."""
        self._stalled_s += step_s
        # The point where the vehicle would coast to rest moves with the setpoint at once, so steering it has no lag.
        lead_m = position_m + self._envelope.lag_s * setpoint_m_s
        while self._legs and dot(self._legs[-1].end_m - lead_m, self._legs[-1].direction) <= self._legs[-1].turn_m:
            self._legs.pop()
            self._least_left_m = math.inf
        if self._legs:
            return self._along_leg(self._legs[-1], lead_m, wind_m_s)
        return self._round(lead_m, setpoint_m_s, step_s)

    def _note_progress(self, left_m: float) -> None:
        if left_m < self._least_left_m - 1:
            self._least_left_m, self._stalled_s = left_m, 0.0

    def _along_leg(self, leg: Leg, lead_m: complex, wind_m_s: complex) -> complex:
        envelope = self._envelope
        braking = _TURN_SHARE * envelope.stopping.acceleration_m_s2
        left_m, aside_m = dot(leg.direction, leg.end_m - lead_m), cross(leg.direction, leg.end_m - lead_m)
        self._note_progress(math.hypot(left_m, aside_m))
        closing = min(self._most_gain_per_s * abs(aside_m), math.sqrt(braking * abs(aside_m)))
        _, cruise = making_way(self._transit_m_s, envelope.airspeed_m_s, wind_m_s, leg.direction)
        braking_m = max(left_m - leg.turn_m - SMOOTHING_S * cruise, 0.0)
        speed = min(
            cruise, leg.pace_m_s, envelope.ground_speed_m_s, math.sqrt(leg.exit_m_s**2 + 2 * braking * braking_m)
        )
        across = min(closing, 0.9 * speed)
        return leg.direction * complex(math.sqrt(max(speed**2 - across**2, 0.0)), math.copysign(across, aside_m))

    def _round(self, lead_m: complex, setpoint_m_s: complex, elapsed_s: float) -> complex:
        orbit, offset_m = self.loiter.orbit, lead_m - self.loiter.centre_m
        gain = min(_ORBIT_GAIN_PER_S, self._most_gain_per_s)
        if self._phase is None:
            mismatch = gain * np.abs(orbit.offsets_m - offset_m) + np.abs(orbit.velocities_m_s - setpoint_m_s)
            self._phase = float(mismatch.argmin())
        sample, step_s = int(self._phase), orbit.period_s / SAMPLES
        since_s = (self._phase - sample) * step_s
        acceleration, at_sample = orbit.accelerations_m_s2.item(sample), orbit.velocities_m_s.item(sample)
        velocity = at_sample + acceleration * since_s
        error_m = orbit.offsets_m.item(sample) + (at_sample + velocity) / 2 * since_s - offset_m
        # Being ahead or behind does not matter, so the reference waits or hurries rather than the vehicle.
        behind_s = dot(error_m, velocity) / (abs(velocity) ** 2 + 4)
        rate = min(max(1 - behind_s / 2, 0.0), 2.0)
        self._phase = (self._phase + rate * elapsed_s / step_s) % SAMPLES
        if abs(error_m) < ample_room_m(self._envelope.stopping):
            self._least_left_m = math.inf
        self._note_progress(abs(error_m))
        correction = limited(gain * error_m, _CORRECTION_M_S + self._envelope.wind_error_m_s)
        return velocity + acceleration * SMOOTHING_S + correction


def _entry(reach: Reach, loiter: Loiter, origin_m: complex, way_in_m: complex) -> tuple[complex, float]:
    """Where to join the orbit from `origin_m` without a turn, and the speed there; `way_in_m` if that is blocked."""
    orbit = loiter.orbit
    points = loiter.centre_m + orbit.offsets_m
    turns = np.abs(np.angle(orbit.velocities_m_s * np.conj(points - origin_m)))
    sample = int((turns * 2 * orbit.extent_m + np.abs(points - origin_m)).argmin())
    entry_m = complex(points[sample])
    time_s = reach.link_time_s(origin_m, entry_m)
    if time_s < math.inf and (orbit.sense or time_s <= 2 * reach.link_time_s(origin_m, way_in_m) < math.inf):
        return entry_m, float(abs(orbit.velocities_m_s[sample]))
    return way_in_m, 0.0


def _stretches(reach: Reach, points: list[complex]) -> Job[list[tuple[complex, complex, float]]]:
    """Start, end and room of each leg. A long leg is split where it narrows, so that only that part is slow."""
    ample_m = ample_room_m(reach.stopping)
    stretches, waiting = [], list(pairwise(points))[::-1]
    while waiting:
        start_m, end_m = waiting.pop()
        room_m = cone_gap(reach.region.flyable, start_m, end_m, 0.0, 3 * ample_m)[0]
        if room_m < ample_m and abs(end_m - start_m) > _LONGEST_SLOW_LEG_M:
            waiting += [((start_m + end_m) / 2, end_m), (start_m, (start_m + end_m) / 2)]
        elif abs(end_m - start_m) > 0.1:
            stretches.append((start_m, end_m, room_m))
        yield 0.05
    return stretches


def plan_legs(reach: Reach, loiter: Loiter) -> Job[list[Leg] | None]:
    """The legs from the start of `reach` to the orbit, with speeds that keep corners in their room."""
    stopping, way_in_m = reach.stopping, loiter.way_in_m(reach.start_m)
    nearby = abs(reach.start_m - loiter.centre_m) < loiter.orbit.extent_m + ample_room_m(stopping) / 2
    if nearby and reach.link_time_s(reach.start_m, way_in_m) < math.inf:
        return []
    points = yield from reach.route(way_in_m)
    if points is None:
        return None
    # The last corners lead to the nearest point of a circle. Its tangent may be joined without them.
    while loiter.orbit.sense and len(points) > 2 and _entry(reach, loiter, points[-3], way_in_m)[1] > 0:
        del points[-2]
        yield 0.1
    points[-1], allowed_m_s = _entry(reach, loiter, points[-2], way_in_m)
    yield 0.3
    turning = _TURN_SHARE * stopping.acceleration_m_s2
    legs: list[Leg] = []
    onward_m = onward_room_m = 0.0
    for start_m, end_m, room_m in reversed((yield from _stretches(reach, points))):
        length_m, direction = abs(end_m - start_m), unit(end_m - start_m)
        turn_m = 0.0
        if legs:
            half_turn = max(abs(cmath.phase(legs[-1].direction / direction)) / 2, 1e-3)
            cut_m = max(min(room_m, onward_room_m) - passage_room_m(stopping), 0.0) / 2 + 0.2
            radius_m = min(cut_m / (1 / math.cos(half_turn) - 1), min(length_m, onward_m) / math.tan(half_turn))
            allowed_m_s = min(allowed_m_s, math.sqrt(turning * radius_m))
            turn_m = min(min(allowed_m_s**2 / turning, radius_m) * math.tan(half_turn), length_m / 2, 2 * room_m)
        # Any slower, and the wind error could keep it from ever reaching the end.
        exit_m_s = max(allowed_m_s, stopping.tracking_error_m_s)
        legs.append(Leg(end_m, direction, pace_m_s(stopping, room_m), exit_m_s, turn_m))
        allowed_m_s = min(legs[-1].pace_m_s, math.sqrt(exit_m_s**2 + 2 * turning * (length_m - turn_m)))
        onward_m, onward_room_m = length_m, room_m
        yield 0.1
    return legs[::-1]
