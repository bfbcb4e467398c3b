"""Guidance for a vehicle that is carried off although it does not lean hard: push back, and sidestep the zones."""

import math
from typing import NamedTuple

from uav_beamforming.flight.monitors.vehicle_response import VehicleResponse
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import Boundary, cone_gap, room_at
from uav_beamforming.geometry.vectors import cross, dot, limited, unit

_FIRST_PUSH_M_S, _PUSH_M_S, _PUSH_M_S2 = 2.0, 5.0, 1.0
_SIDESTEPS_M_S = (1.0, 2.0, 3.5, 5.0, 7.0, 10.0, 14.0)
_AIMS = (
    *((foresight_s, room_m) for foresight_s in (120.0, 60.0, 30.0) for room_m in (15.0, 5.0, 0.0)),
    *((foresight_s, 0.0) for foresight_s in (22.0, 16.0, 12.0, 9.0, 6.0, 4.0, 2.0)),
)
"""For how long a drift should be clear, and with what room beyond the margin, from the best to the least bad."""
_TURNING_S = 2.0
"""The present drift goes on for about this long before a new one takes its place."""
_CHOOSE_EVERY_S = 0.5
_PROBE_M_S, _PROBE_S, _PROBE_EVERY_S, _PROBING_S = 2.0, 1.2, 3.0, 12.0
"""At first it is nudged sideways now and then. That costs little, and shows whether it listens."""


class _Drift(NamedTuple):
    """A setpoint, and the velocity that it is expected to give."""

    setpoint_m_s: complex
    velocity_m_s: complex


class Resistance:
    """Asks for a velocity across the wind, chosen so that the drift misses the zones.

    A vehicle at its top airspeed A heads where the setpoint u lies from the wind w, and drifts with

        v = w + A (u - w) / |u - w|

    So the measured v and heading give w without any report, and that predicts the drift for another u.
    """

    def __init__(self, began_s: float) -> None:
        self._began_s = self._due_s = began_s
        self._setpoint_m_s = 0j
        self._side = 0.0

    def velocity_m_s(
        self, now_s: float, zones: Boundary, envelope: Envelope, position_m: complex, response: VehicleResponse
    ) -> complex:
        """The ground velocity wanted in this step."""
        if response.carried is None or response.latest is None:
            return self._setpoint_m_s
        since_s, downwind, seen = now_s - self._began_s, response.carried, response.latest
        if now_s >= self._due_s:
            self._due_s = now_s + _CHOOSE_EVERY_S
            heading = unit(seen.error_m_s) if dot(seen.error_m_s, downwind) < -1 else -downwind
            wind_m_s = seen.velocity_m_s - envelope.airspeed_m_s * heading
            drifts = [
                _Drift(setpoint_m_s, wind_m_s + limited(setpoint_m_s - wind_m_s, envelope.airspeed_m_s))
                for setpoint_m_s in self._setpoints_m_s(since_s, downwind, envelope)
                if _may_command(zones, envelope, position_m, setpoint_m_s)
            ]
            self._setpoint_m_s = _choose(drifts, zones, envelope, position_m, seen.velocity_m_s).setpoint_m_s
            self._side = cross(downwind, self._setpoint_m_s)
        if since_s > _PROBING_S or since_s % _PROBE_EVERY_S < _PROBE_EVERY_S - _PROBE_S:
            return self._setpoint_m_s
        ahead_m, sideways = position_m + seen.velocity_m_s * _TURNING_S, 1j * downwind
        side = self._side or room_at(zones, ahead_m + sideways) - room_at(zones, ahead_m - sideways)
        return limited(self._setpoint_m_s + sideways * math.copysign(_PROBE_M_S, side), envelope.ground_speed_m_s)

    def _setpoints_m_s(self, since_s: float, downwind: complex, envelope: Envelope) -> list[complex]:
        """In order of preference: the smallest first, and those to the side already chosen before the others."""
        across_m_s = [0.0, *(side * size for size in _SIDESTEPS_M_S for side in (1, -1))]
        across_m_s.sort(key=lambda across: across * self._side < 0)
        push_m_s = min(_FIRST_PUSH_M_S + _PUSH_M_S2 * since_s, _PUSH_M_S)
        return [limited(downwind * complex(-push_m_s, across), envelope.ground_speed_m_s) for across in across_m_s]


def _choose(
    drifts: list[_Drift], zones: Boundary, envelope: Envelope, position_m: complex, velocity_m_s: complex
) -> _Drift:
    """The first drift that meets the best aim which any meets, or else the slowest."""
    keep_m, start_m = envelope.stopping.keep_m, position_m + velocity_m_s * _TURNING_S
    if cone_gap(zones, position_m, start_m, 0.0, keep_m)[1] >= 0:
        start_m = position_m
    room_m = room_at(zones, start_m)
    for foresight_s, extra_m in _AIMS if room_m > 0 else ():
        wanted_m = min(keep_m + extra_m, 0.95 * room_m)
        for drift in drifts:
            if cone_gap(zones, start_m, start_m + drift.velocity_m_s * foresight_s, 0.0, wanted_m)[1] < 0:
                return drift
    return min(drifts, key=lambda drift: abs(drift.velocity_m_s), default=_Drift(0j, velocity_m_s))


def _may_command(zones: Boundary, envelope: Envelope, position_m: complex, setpoint_m_s: complex) -> bool:
    """Whether there would be time to turn if the wind dropped and the vehicle flew this setpoint after all."""
    room_m = room_at(zones, position_m)
    keep_m = min(envelope.stopping.keep_m, 0.95 * room_m)
    return room_m <= 0 or cone_gap(zones, position_m, position_m + setpoint_m_s * _TURNING_S, 0.0, keep_m)[1] < 0
