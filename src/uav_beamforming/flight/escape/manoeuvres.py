"""Choosing the manoeuvre that is least likely to end in a zone, by flying each on the model.

At a time t the predicted path has the gap g to the zones, and a doubt s that grows with t. The chance of being within
the margin m is taken as  1 / (1 + exp((g - m) / s)).  Each rise of that chance adds to the risk, and counts for less
the later it comes: by then the wind may have dropped, or a better way have opened.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.escape.autopilot_model import Airframe, Motion, advance
from uav_beamforming.geometry.boundary import Boundary, Points, cone_gap
from uav_beamforming.geometry.vectors import norm
from uav_beamforming.jit import kernel

_STEP_S = 0.125
_CHORD_STEPS = np.array([2] * 4 + [4] * 6 + [8] * 6 + [0] * 10)
"""Steps of the model in each straight piece of a path. After 10 s the motion has settled, and is only extended."""
_EXTENSION_S = 3.0
# Tuned on the campaign's worlds, whose results change little within a factor of two.
_DOUBT_M, _DOUBT_M_S, _MOST_DOUBT_M, _DISCOUNT_S = 0.3, 0.12, 2.1, 20.0
_WIDER, _WIDER_SHARE = 3.0, 0.3
"""Now and then the model is this many times further off. That makes it keep ample room where it can."""
_RISING_S = 0.5
"""A wind that is rising is taken to go on for this long."""
_PER_IMPACT_M_S = 0.03
"""Where every manoeuvre ends in a zone, the one that enters it slowest goes in least far."""
_MOST_DISAGREEMENT = 0.2
"""A manoeuvre that is this much worse than the best on the likelier hypotheses is not flown on the others."""


class Manoeuvre(NamedTuple):
    """One setpoint for a while, and then another."""

    first_m_s: complex
    duration_s: float
    then_m_s: complex

    @property
    def setpoint_m_s(self) -> complex:
        """The one to send now."""
        return self.first_m_s if self.duration_s > 0 else self.then_m_s

    def after(self, elapsed_s: float) -> "Manoeuvre":
        """What is left of it."""
        return self._replace(duration_s=self.duration_s - elapsed_s)


class Repertoire(NamedTuple):
    """The fields of N manoeuvres."""

    first_m_s: Points
    duration_s: Floats
    then_m_s: Points

    @classmethod
    def of(cls, manoeuvres: Iterable[Manoeuvre]) -> "Repertoire":
        """Pack them."""
        first, duration, then = zip(*manoeuvres, strict=True)
        return cls(np.array(first, complex), np.array(duration, float), np.array(then, complex))

    def following(self, present: Manoeuvre, factor: complex) -> "Repertoire":
        """The present manoeuvre, and then these, turned and scaled by a factor."""
        return Repertoire(
            np.append(present.first_m_s, factor * self.first_m_s),
            np.append(present.duration_s, self.duration_s),
            np.append(present.then_m_s, factor * self.then_m_s),
        )

    @property
    def setpoints_m_s(self) -> Points:
        """(N,) those to send now."""
        return np.where(self.duration_s > 0, self.first_m_s, self.then_m_s)


class Hypothesis(NamedTuple):
    """One way that the vehicle and the wind may be."""

    chance: float
    frame: Airframe
    motion: Motion
    wind_m_s: complex = 0j
    rise_m_s2: complex = 0j


class Surroundings(NamedTuple):
    """Where the vehicle is, what it must miss, and by how much."""

    position_m: complex
    zones: Boundary
    keep_m: float


def least_risky(where: Surroundings, hypotheses: Sequence[Hypothesis], choices: Repertoire, costs: Floats) -> Manoeuvre:
    """The one whose cost (N,) plus its mean risk is least. A risk of one is an immediate breach."""
    totals, left = costs.copy(), sum(hypothesis.chance for hypothesis in hypotheses)
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: -hypothesis.chance):
        left -= hypothesis.chance
        _add_risks(where, hypothesis, choices, totals, min(max(left, 0.0), _MOST_DISAGREEMENT))
    best = int(totals.argmin())
    return Manoeuvre(choices.first_m_s.item(best), choices.duration_s.item(best), choices.then_m_s.item(best))


@kernel
def _add_risks(where: Surroundings, truth: Hypothesis, choices: Repertoire, totals: Floats, slack: float) -> None:
    """A total that passes the best by more than `slack` becomes inf, which saves flying the rest of its path."""
    best = math.inf
    for choice in range(len(totals)):
        position_m, motion, time_s, worst = where.position_m, truth.motion, 0.0, 0.0
        for steps in _CHORD_STEPS:
            if totals[choice] > best + slack:
                totals[choice] = math.inf
                break
            start_m = position_m
            for _ in range(steps):
                is_first = time_s < choices.duration_s[choice]
                setpoint_m_s = choices.first_m_s[choice] if is_first else choices.then_m_s[choice]
                wind_m_s, before_m_s = truth.wind_m_s + truth.rise_m_s2 * min(time_s, _RISING_S), motion.velocity_m_s
                motion = advance(truth.frame, motion, setpoint_m_s, wind_m_s, _STEP_S)
                position_m, time_s = position_m + (before_m_s + motion.velocity_m_s) * (_STEP_S / 2), time_s + _STEP_S
            if steps == 0:
                position_m, time_s = position_m + motion.velocity_m_s * _EXTENSION_S, time_s + _EXTENSION_S
            doubt_m = min(_DOUBT_M + _DOUBT_M_S * time_s, _MOST_DOUBT_M)
            gap_m = cone_gap(where.zones, start_m, position_m, 0.0, where.keep_m + 4 * _WIDER * doubt_m)[0]
            if gap_m > 0:
                chance = (1 - _WIDER_SHARE) / (1 + math.exp((gap_m - where.keep_m) / doubt_m))
                chance += _WIDER_SHARE / (1 + math.exp((gap_m - where.keep_m) / (_WIDER * doubt_m)))
            else:
                chance = 1 + _PER_IMPACT_M_S * norm(motion.velocity_m_s)
            totals[choice] += truth.chance * max(chance - worst, 0.0) * math.exp(-time_s / _DISCOUNT_S)
            worst = max(worst, chance)
            if gap_m <= 0:
                break
        best = min(best, totals[choice])
