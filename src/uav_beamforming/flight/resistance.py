"""Guidance for a vehicle that the wind carries off: push against it, and sidestep what lies downwind."""

from uav_beamforming.flight.monitors.vehicle_response import VehicleResponse
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import Boundary, cone_gap, room_at
from uav_beamforming.geometry.vectors import dot, limited, unit

_PUSH_M_S, _PUSH_M_S2 = 5.0, 1.0
"""Upwind, for a vehicle that is not yet leaning hard. One that is gets none: zero already asks for all that it has, and
ArduCopter stops taking up any change of setpoint that asks for more."""
_SIDESTEPS_M_S = (1.0, 2.0, 3.5, 5.0, 7.0, 10.0, 14.0)
"""An autopilot at its lean limit hardly answers the first two."""
_FORESIGHTS_S = (120.0, 60.0, 30.0, 15.0, 8.0, 4.0)
"""The first is the aim. If no drift is clear for that long, the one that is clear for longest is taken."""
_ROOMS_M = (15.0, 5.0, 0.0)
"""Beyond the margin. The drift is only roughly known, so a wide berth is tried first."""
_TURNING_S = 2.0
"""The present drift goes on for about this long before a new one takes its place."""
_CHOOSE_EVERY_S = 0.5
_PROBE_M_S, _PROBE_SIDE_S, _PROBE_S = 2.0, 3.0, 12.0
"""Such a vehicle is also made to weave at first. That costs little airspeed, and shows whether it listens at all."""


class Resistance:
    """No setpoint of it has a part downwind, or leads toward a boundary that is near.

    A vehicle at its top airspeed A heads where the setpoint u lies from the wind w, and drifts with

        v = w + A (u - w) / |u - w|

    So the measured v gives w = v - A (u - v) / |u - v| without any report, and that predicts the drift for another u.
    """

    def __init__(self, began_s: float) -> None:
        self._began_s = self._due_s = began_s
        self._chosen_m_s = 0j
        self._side = 0.0

    def velocity_m_s(
        self, now_s: float, zones: Boundary, envelope: Envelope, position_m: complex, response: VehicleResponse
    ) -> complex:
        """The ground velocity wanted in this step."""
        if now_s >= self._due_s:
            self._due_s = now_s + _CHOOSE_EVERY_S
            self._chosen_m_s = self._choose(now_s - self._began_s, zones, envelope, position_m, response)
        return self._chosen_m_s

    def _choose(
        self, since_s: float, zones: Boundary, envelope: Envelope, position_m: complex, response: VehicleResponse
    ) -> complex:
        downwind, seen, in_earnest = response.carried, response.latest, response.leans_against_it
        assert downwind is not None and seen is not None
        push_m_s = 0.0 if in_earnest else min(_PROBE_M_S + _PUSH_M_S2 * since_s, _PUSH_M_S)
        airspeed_m_s, keep_m = envelope.airspeed_m_s, envelope.stopping.keep_m
        heading = unit(seen.error_m_s) if dot(seen.error_m_s, downwind) < -1 else -downwind
        wind_m_s = seen.velocity_m_s - airspeed_m_s * heading
        # It keeps to the side that it has chosen for as long as any sidestep there will do.
        sizes_m_s = _SIDESTEPS_M_S[2 * in_earnest :]
        across_m_s = [0.0, *(side * size for size in sizes_m_s for side in (1, -1))]
        across_m_s.sort(key=lambda across: across * self._side < 0)
        if since_s < _PROBE_S and not in_earnest:
            across_m_s.insert(0, _PROBE_M_S * (-1) ** int(since_s / _PROBE_SIDE_S))
        setpoints = [limited(downwind * complex(-push_m_s, each), envelope.ground_speed_m_s) for each in across_m_s]
        setpoints = [each for each in setpoints if _may_command(zones, envelope, position_m, each)] or [0j]
        start_m = position_m + seen.velocity_m_s * _TURNING_S
        if cone_gap(zones, position_m, start_m, 0.0, 0.0)[1] >= 0:
            start_m = position_m
        room_m = room_at(zones, start_m)
        for foresight_s in _FORESIGHTS_S if room_m > 0 else ():
            for extra_m in _ROOMS_M:
                for setpoint_m_s in setpoints:
                    drift_m_s = wind_m_s + limited(setpoint_m_s - wind_m_s, airspeed_m_s)
                    wanted_m = min(keep_m + extra_m, 0.95 * room_m)
                    if cone_gap(zones, start_m, start_m + drift_m_s * foresight_s, 0.0, wanted_m)[1] < 0:
                        self._side = (setpoint_m_s / downwind).imag
                        return setpoint_m_s
            # With a zone in the way, weaving is a luxury.
            setpoints.sort(key=abs)
        return setpoints[0]


def _may_command(zones: Boundary, envelope: Envelope, position_m: complex, setpoint_m_s: complex) -> bool:
    """Whether there would be time to turn if the wind dropped and the vehicle flew this setpoint after all."""
    room_m = room_at(zones, position_m)
    keep_m = min(envelope.stopping.keep_m, 0.95 * room_m)
    return room_m <= 0 or cone_gap(zones, position_m, position_m + setpoint_m_s * _TURNING_S, 0.0, keep_m)[1] < 0
