"""Braking on purpose, while there is still room, to see what the vehicle can do."""

import math

from uav_beamforming.flight.behaviour_selector import Situation
from uav_beamforming.flight.monitors.vehicle_response import VehicleResponse
from uav_beamforming.geometry.boundary import nearest_edge
from uav_beamforming.geometry.vectors import dot, unit

_TEST_S = 2.0
"""A lag, and then a whole window of the response monitor."""
_REST_S = 4.0
_NUDGE_M_S = 1.7
"""A little more than the change of setpoint that a vehicle must answer."""


class BrakeTest:
    """Its setpoints take the place of the proposal, and go through the guard like any other."""

    def __init__(self) -> None:
        self._braking_ends_s = self._trial_ends_s = -math.inf
        self._trial_m_s, self._nudges = 0j, 0

    def brake(self, now_s: float, setpoint_m_s: complex, velocity_m_s: complex, overruns: bool) -> bool:
        """Whether to brake, because the braking shown so far would only just do. Once begun, a test is finished."""
        if overruns:
            self._braking_ends_s = now_s + _TEST_S
        return now_s < self._braking_ends_s and dot(setpoint_m_s, velocity_m_s) > 0

    def trial_m_s(self, now_s: float, situation: Situation, response: VehicleResponse, serving: bool) -> complex | None:
        """The setpoint to make for, if only a change can tell whether the vehicle is all right."""
        if now_s > self._trial_ends_s + _REST_S and (response.is_stalled or (serving and response.is_short_of_lean)):
            setpoint_m_s, position_m = situation.setpoint_m_s, situation.position_m
            # The guard may refuse any one direction, and a headwind may excuse one, so they take turns. The setpoint
            # stays beneath the nudge, because it may be all that holds the vehicle against a drift.
            away = unit(position_m - nearest_edge(situation.boundary, position_m)[1])
            direction = (away, 1j * unit(setpoint_m_s), -1j * unit(setpoint_m_s))[self._nudges % 3]
            self._trial_m_s = (setpoint_m_s + direction * _NUDGE_M_S) * response.is_stalled
            self._nudges += response.is_stalled
            change_s = abs(setpoint_m_s - self._trial_m_s) / situation.envelope.stopping.acceleration_m_s2
            self._trial_ends_s = now_s + _TEST_S + change_s
        return self._trial_m_s if now_s < self._trial_ends_s else None
