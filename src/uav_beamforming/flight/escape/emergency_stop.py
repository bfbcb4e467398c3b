"""The setpoint of a vehicle that is too fast to stop within the usual limit: zero, or a swerve if zero will not do."""

import cmath
import math

import numpy as np

from uav_beamforming.flight.escape.autopilot_model import Airframe, Motion
from uav_beamforming.flight.escape.manoeuvres import Hypothesis, Manoeuvre, Repertoire, Surroundings, least_risky
from uav_beamforming.flight.monitors.response_trend import Sample, trend_of
from uav_beamforming.geometry.boundary import contains

_ZERO = Manoeuvre(0j, 0.0, 0j)
_SWERVES = [
    Manoeuvre(cmath.rect(1, math.radians(side * turn_deg)), duration_s, 0j)
    for turn_deg in (165, 150, 135, 120, 105, 90)
    for side in (1, -1)
    for duration_s in (0.4, 0.8, 1.5, 2.5, 4.0)
]
_REPERTOIRE = Repertoire.of([_ZERO, *_SWERVES])
"""For a vehicle that flies east at 1 m/s. No swerve has a part forward, so each also brakes."""
_SWERVE_FROM_M_S = 3.0
"""From a lower speed it stops within a few metres, and a swerve could take it further than that."""
_SWERVE_COST = 0.02
"""On the scale of the risk. The vehicle's true braking is not known, and zero is right for any."""
_RESERVES = (1.1, 1.5, 2.0)
"""How many times the braking that it has shown the autopilot may have, until it has been seen to use it all."""
_LAG_OVER_SETTING, _LEANING_S = 0.7, 0.5
_CHOOSE_EVERY_S = 0.19
_WINDOW = 3


class EmergencyStop:
    """Tries each manoeuvre on both kinds of autopilot, with each braking that the vehicle may have."""

    def __init__(self, began_s: float) -> None:
        self._began_s, self._seen_m_s2 = began_s, 0.0
        self._chosen, self._chosen_s = _ZERO, -math.inf

    def velocity_m_s(
        self,
        now_s: float,
        where: Surroundings,
        velocity_m_s: complex,
        samples: list[Sample],
        braking_m_s2: float,
        lag_s: float,
    ) -> complex:
        """The setpoint for this step, given the last seconds' samples and how the vehicle is thought to brake."""
        present = self._chosen.after(now_s - self._chosen_s)
        if abs(velocity_m_s) < _SWERVE_FROM_M_S:
            return 0j
        if now_s - self._chosen_s < _CHOOSE_EVERY_S:
            return present.setpoint_m_s
        achieved_m_s2 = trend_of(samples[-_WINDOW:]).achieved_m_s2 if len(samples) >= _WINDOW else 0j
        self._seen_m_s2 = max(self._seen_m_s2, abs(achieved_m_s2))
        if now_s - self._began_s > lag_s + _LEANING_S and self._seen_m_s2 > braking_m_s2 / 2:
            brakings_m_s2 = [self._seen_m_s2]
        else:
            brakings_m_s2 = [max(reserve * braking_m_s2, self._seen_m_s2) for reserve in _RESERVES]
        motion = Motion(velocity_m_s, achieved_m_s2, velocity_m_s, achieved_m_s2, 0j)
        hypotheses = [
            Hypothesis(0.5 / len(brakings_m_s2), Airframe(math.inf, 0.0, each, _LAG_OVER_SETTING * lag_s, kind), motion)
            for each in brakings_m_s2
            for kind in (True, False)
        ]
        choices = _REPERTOIRE.following(present, velocity_m_s)
        costs = _SWERVE_COST * np.not_equal(choices.setpoints_m_s, 0)
        is_outside = contains(where.zones, where.position_m)
        self._chosen, self._chosen_s = least_risky(where, hypotheses, choices, costs) if is_outside else _ZERO, now_s
        return self._chosen.setpoint_m_s
