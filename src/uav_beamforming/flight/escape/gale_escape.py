"""Guidance for a vehicle that leans hard against a wind which carries it off, or soon may."""

import cmath
import math

import numpy as np

from uav_beamforming.flight.escape.manoeuvres import Manoeuvre, Repertoire, Surroundings, least_risky
from uav_beamforming.flight.escape.model_fit import ModelFit
from uav_beamforming.flight.monitors.response_trend import Sample
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import contains
from uav_beamforming.geometry.vectors import limited, unit

_CHOOSE_EVERY_S, _COMMITTED_S = 0.24, 3.0
# On the scale of the risk: for each m/s downwind, for each m/s in any direction, and for changing its mind.
_DOWNWIND_COST, _SPEED_COST, _CHANGE_COST = 0.0006, 0.0002, 0.01


def _repertoire() -> Repertoire:
    """With the wind blowing east: zero, courses to drift on, and dashes that end in one."""
    bearings_deg = (0, 15, -15, 30, -30, 45, -45, 60, -60, 75, -75)
    courses = [cmath.rect(speed, math.radians(each)) for speed in (0.8, 2.5, 6) for each in bearings_deg]
    dashes = [cmath.rect(speed, math.tau * turn / 12) for speed in (3, 12) for turn in range(12)]
    endings = (0.5, cmath.rect(1.5, 0.8), cmath.rect(1.5, -0.8))
    held = [Manoeuvre(0j, 0.0, setpoint) for setpoint in (0j, *courses, *dashes)]
    return Repertoire.of(held + [Manoeuvre(dash, s, then) for dash in dashes for s in (1, 2.5, 5) for then in endings])


_REPERTOIRE = _repertoire()


class GaleEscape:
    """Model predictive control: it fits the model, and flies the manoeuvre that puts the zones off longest.

    A setpoint may point downwind, since that is how ArduCopter is steered at its lean limit. It is chosen only where
    the drift that results is safer than that of zero.
    """

    def __init__(self) -> None:
        self._fit: ModelFit | None = None
        self._chosen, self._chosen_s = Manoeuvre(0j, 0.0, 0j), -math.inf
        self._changed_s = -math.inf

    def velocity_m_s(
        self, now_s: float, where: Surroundings, envelope: Envelope, samples: list[Sample], reported_m_s: complex | None
    ) -> complex:
        """The setpoint for this step, from the last seconds' samples and the autopilot's wind, if it reports one."""
        present = self._chosen.after(now_s - self._chosen_s)
        if now_s - self._chosen_s >= _CHOOSE_EVERY_S and len(samples) >= 3:
            self._fit = self._fit or ModelFit(samples[0])
            hypotheses = self._fit.hypotheses(samples, envelope, reported_m_s)
            downwind = unit(hypotheses[0].wind_m_s)
            choices = _REPERTOIRE.following(present, downwind)
            setpoints_m_s = choices.setpoints_m_s / downwind
            costs = _DOWNWIND_COST * np.maximum(setpoints_m_s.real, 0) + _SPEED_COST * np.abs(setpoints_m_s)
            # After a while zero is let back for nothing, so that the setpoint comes to rest once the way is clear.
            costs[1 + (now_s - self._changed_s > _COMMITTED_S) :] += _CHANGE_COST
            is_outside = contains(where.zones, where.position_m)
            chosen = least_risky(where, hypotheses, choices, costs) if is_outside else Manoeuvre(0j, 0.0, 0j)
            self._changed_s = self._changed_s if chosen == present else now_s
            self._chosen, self._chosen_s, present = chosen, now_s, chosen
        return limited(present.setpoint_m_s, envelope.ground_speed_m_s)
