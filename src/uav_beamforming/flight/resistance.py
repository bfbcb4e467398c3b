"""Guidance for a vehicle that the wind carries off: push against it, and sidestep what lies downwind."""

from typing import NamedTuple

from uav_beamforming.flight.monitors.vehicle_response import VehicleResponse
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import Boundary, cone_gap, room_at
from uav_beamforming.geometry.vectors import cross, dot, limited, unit

_PUSH_M_S, _PUSH_M_S2 = 5.0, 1.0
"""Upwind, for a vehicle that is not yet leaning hard. One that is gets none: zero already asks for all that it has, and
ArduCopter stops taking up any change of setpoint that asks for more."""
_SIDESTEPS_M_S = (1.0, 2.0, 3.5, 5.0, 7.0, 10.0, 14.0)
_AIMS = (
    *((foresight_s, room_m) for foresight_s in (120.0, 60.0, 30.0) for room_m in (15.0, 5.0, 0.0)),
    *((foresight_s, 0.0) for foresight_s in (22.0, 16.0, 12.0, 9.0, 6.0, 4.0, 2.0)),
)
"""For how long a drift should be clear, and with what room beyond the margin, from the best to the least bad."""
_MISSES_S = 30.0
_TURNING_S = 2.0
"""The present drift goes on for about this long before a new one takes its place."""
_CHOOSE_EVERY_S = 0.5
_PROBE_M_S, _PROBE_SIDE_S, _PROBE_S = 2.0, 3.0, 12.0
"""A vehicle that does not lean hard is made to weave at first. That costs little, and shows whether it listens."""
_MISSED_M_S, _MISSED_S = 0.7, 1.0
"""A drift this far to one side of the predicted one, for this long, shows an autopilot that steers by course."""
_COURSE_SHARE = 0.7
"""Of a drift that misses the zones. The setpoint names its course, and still asks for more than the vehicle has."""
_COURSE_ONLY_M_S = 0.15
"""Enough to name a course, when every drift meets a zone, and too little to add to it."""


class _Drift(NamedTuple):
    """A setpoint, and the velocity that it is expected to give."""

    setpoint_m_s: complex
    velocity_m_s: complex


class Resistance:
    """Asks for a velocity across the wind, chosen so that the drift misses the zones.

    A vehicle at its top airspeed A heads where the setpoint u lies from the wind w, and drifts with

        v = w + A (u - w) / |u - w|

    So the measured v and heading give w without any report, and that predicts the drift for another u. ArduCopter
    is an exception: at its lean limit it keeps to the course of its setpoint, and a course across the wind moves it no
    way at all. Once the vehicle has shown that, it is given the course of the drift instead.
    """

    def __init__(self, began_s: float) -> None:
        self._began_s = self._due_s = self._as_predicted_s = began_s
        self._chosen = _Drift(0j, 0j)
        self._setpoint_m_s = 0j
        self._side = 0.0
        self._steers_by_course = False

    def velocity_m_s(
        self, now_s: float, zones: Boundary, envelope: Envelope, position_m: complex, response: VehicleResponse
    ) -> complex:
        """The ground velocity wanted in this step."""
        if now_s < self._due_s or response.carried is None or response.latest is None:
            return self._setpoint_m_s
        self._due_s, seen, in_earnest = now_s + _CHOOSE_EVERY_S, response.latest, response.leans_against_it
        heading = unit(seen.error_m_s) if dot(seen.error_m_s, response.carried) < -1 else -response.carried
        wind_m_s = seen.velocity_m_s - envelope.airspeed_m_s * (-response.carried if in_earnest else heading)
        if not in_earnest or abs(cross(unit(wind_m_s), seen.velocity_m_s - self._chosen.velocity_m_s)) < _MISSED_M_S:
            self._as_predicted_s = now_s
        self._steers_by_course |= now_s - self._as_predicted_s >= _MISSED_S
        downwind = unit(wind_m_s) if in_earnest else response.carried
        drifts = [
            _Drift(setpoint_m_s, wind_m_s + limited(setpoint_m_s - wind_m_s, envelope.airspeed_m_s))
            for setpoint_m_s in self._setpoints_m_s(now_s - self._began_s, downwind, envelope, in_earnest)
            if self._steers_by_course or _may_command(zones, envelope, position_m, setpoint_m_s)
        ]
        self._chosen, clear_s = _choose(drifts, zones, envelope, position_m, seen.velocity_m_s)
        self._setpoint_m_s, drift_m_s = self._chosen
        self._side = cross(downwind, self._setpoint_m_s)
        if self._steers_by_course:
            misses = clear_s >= _MISSES_S and self._side
            self._setpoint_m_s = _COURSE_SHARE * drift_m_s if misses else limited(drift_m_s, _COURSE_ONLY_M_S)
        return self._setpoint_m_s

    def _setpoints_m_s(self, since_s: float, downwind: complex, envelope: Envelope, in_earnest: bool) -> list[complex]:
        """In order of preference: the smallest first, and those to the side already chosen before the others."""
        across_m_s = [0.0, *(side * size for size in _SIDESTEPS_M_S for side in (1, -1))]
        across_m_s.sort(key=lambda across: across * self._side < 0)
        if since_s < _PROBE_S and not in_earnest:
            across_m_s.insert(0, _PROBE_M_S * (-1) ** int(since_s / _PROBE_SIDE_S))
        push_m_s = 0.0 if in_earnest else min(_PROBE_M_S + _PUSH_M_S2 * since_s, _PUSH_M_S)
        return [limited(downwind * complex(-push_m_s, across), envelope.ground_speed_m_s) for across in across_m_s]


def _choose(
    drifts: list[_Drift], zones: Boundary, envelope: Envelope, position_m: complex, velocity_m_s: complex
) -> tuple[_Drift, float]:
    """The first drift that meets the best aim which any meets, and for how long it is clear; or else the slowest."""
    keep_m, start_m = envelope.stopping.keep_m, position_m + velocity_m_s * _TURNING_S
    if cone_gap(zones, position_m, start_m, 0.0, keep_m)[1] >= 0:
        start_m = position_m
    room_m = room_at(zones, start_m)
    for foresight_s, extra_m in _AIMS if room_m > 0 else ():
        wanted_m = min(keep_m + extra_m, 0.95 * room_m)
        for drift in drifts:
            if cone_gap(zones, start_m, start_m + drift.velocity_m_s * foresight_s, 0.0, wanted_m)[1] < 0:
                return drift, foresight_s
    return min(drifts, key=lambda drift: abs(drift.velocity_m_s), default=_Drift(0j, velocity_m_s)), 0.0


def _may_command(zones: Boundary, envelope: Envelope, position_m: complex, setpoint_m_s: complex) -> bool:
    """Whether there would be time to turn if the wind dropped and the vehicle flew this setpoint after all."""
    room_m = room_at(zones, position_m)
    keep_m = min(envelope.stopping.keep_m, 0.95 * room_m)
    return room_m <= 0 or cone_gap(zones, position_m, position_m + setpoint_m_s * _TURNING_S, 0.0, keep_m)[1] < 0
