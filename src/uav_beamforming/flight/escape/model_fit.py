"""Fitting the model to the last seconds of flight: the wind, the lean limit, and what the autopilot is doing."""

import math
from itertools import pairwise

import numpy as np

from uav_beamforming.flight.escape.autopilot_model import Airframe, Motion, advance
from uav_beamforming.flight.escape.manoeuvres import Hypothesis
from uav_beamforming.flight.monitors.response_trend import Sample, trend_of
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.vectors import dot, limited, unit
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2

# The gains and chances here were tuned on the campaign's gales, and on plain vehicles that lean.
_WINDOW = 6
"""Samples over which the wind is measured: half a second."""
_LONGEST_STEP_S = 0.15
# Users leave a reserve between the settings and the autopilot's own limits. These are the middle of the usual range.
_ACCELERATION_OVER_SETTING, _LAG_OVER_SETTING, _AIRSPEED_OVER_SETTING = 1.3, 0.7, 0.9
_STOCK_LEAN_M_S2 = GRAVITY_M_S2 * math.tan(math.radians(30))
_DRAG_PER_S = (0.15, 1.2)
_TELLING_AIRSPEED_M_S, _ALIGNED = 4.0, 0.9
"""A reported wind gives the drag from this airspeed on, if the lean points into it within this cosine."""
_STEADY_M_S2 = 1.0
"""A wind that changes more slowly than this is within the noise of being steady."""
_TRIM_GAIN, _MISS_KEPT = 0.5, 0.98
"""For each sample: the share of a miss in the lean that goes into b, and that of the summed misses which is kept."""
_EVIDENCE, _NOISE_M2_S4, _PRIOR = 10.0, 0.5, 3.0
"""Log odds that the autopilot keeps its course. It starts as the likelier, since what suits it also suits the other."""
_LEAST_KEEPING_CHANCE, _LEAST_CHANCE = 0.25, 0.04
_LEAST_LEAN_M_S2, _GIVING_M_S = 0.5, 0.3
_VAGUE_M_S, _VAGUE_TRIM_GAIN = 0.4, 0.1
_AT_LIMIT, _MOST_TRIM = 0.95, 1.15
"""Of the greatest lean."""
_MORE_LEAN_CHANCE, _MORE_LEAN, _MORE_LEAN_M_S2 = 0.4, 1.3, 1.0
"""Until the vehicle has given way, there may be this much more of it."""


class ModelFit:
    """Runs both kinds of autopilot beside the real one, and believes the one that foretells the lean better."""

    def __init__(self, first: Sample) -> None:
        self._motions = [Motion(first.velocity_m_s, first.lean_m_s2, first.setpoint_m_s, 0j, first.lean_m_s2)] * 2
        self._misses = [0.0, 0.0]
        self._time_s, self._most_lean_m_s2 = first.time_s, 0.0
        self._knows_limit = False

    def hypotheses(self, samples: list[Sample], envelope: Envelope, reported_m_s: complex | None) -> list[Hypothesis]:
        """Take in those that are new of at least three samples. `reported_m_s` is the autopilot's wind."""
        most_m_s2 = self._fit_lean(samples[-_WINDOW:])
        drag_per_s = _drag_per_s(samples[-_WINDOW:], most_m_s2, envelope, reported_m_s)
        shaping = _ACCELERATION_OVER_SETTING * envelope.stopping.acceleration_m_s2, _LAG_OVER_SETTING * envelope.lag_s
        frames = [Airframe(most_m_s2, drag_per_s, *shaping, keeps_course) for keeps_course in (False, True)]
        for before, after in pairwise(samples):
            if after.time_s > self._time_s:
                self._follow(frames, before, after)
        (plain, keeping), wind = self._misses, _wind(samples, drag_per_s)
        chance = 1 / (1 + math.exp(-_PRIOR - _EVIDENCE * (plain - keeping) / (plain + keeping + _NOISE_M2_S4)))
        chance = max(chance, _LEAST_KEEPING_CHANCE)
        found = [Hypothesis(*each, *wind) for each in zip((1 - chance, chance), frames, self._motions, strict=True)]
        found = [hypothesis for hypothesis in found if hypothesis.chance > _LEAST_CHANCE]
        if self._knows_limit:
            return found
        likelier = max(found, key=lambda hypothesis: hypothesis.chance)
        stronger = likelier.frame._replace(most_lean_m_s2=_MORE_LEAN * most_m_s2 + _MORE_LEAN_M_S2)
        found = [hypothesis._replace(chance=hypothesis.chance * (1 - _MORE_LEAN_CHANCE)) for hypothesis in found]
        return [*found, likelier._replace(chance=_MORE_LEAN_CHANCE, frame=stronger, rise_m_s2=0j)]

    def _fit_lean(self, window: list[Sample]) -> float:
        """The greatest lean. A vehicle that gives way on a steady one has no more, whatever it has shown before."""
        leans = np.abs(np.convolve([sample.lean_m_s2 for sample in window], np.ones(3) / 3, "valid"))
        if _gives_way(window) and leans.min() > _AT_LIMIT * leans.max():
            self._most_lean_m_s2, self._knows_limit = float(leans.mean()), True
        else:
            self._most_lean_m_s2 = max(self._most_lean_m_s2, float(leans.min() if self._knows_limit else leans.max()))
        return max(self._most_lean_m_s2, _LEAST_LEAN_M_S2)

    def _follow(self, frames: list[Airframe], before: Sample, after: Sample) -> None:
        self._time_s, span_s = after.time_s, after.time_s - before.time_s
        steps, velocity_m_s = math.ceil(span_s / _LONGEST_STEP_S), (before.velocity_m_s + after.velocity_m_s) / 2
        # The course of a reference near zero cannot be known, so a miss then says little about the autopilot.
        is_vague = abs(self._motions[1].reference_m_s) < _VAGUE_M_S
        for kind, frame in enumerate(frames):
            motion = self._motions[kind]
            for _ in range(steps):
                motion = motion._replace(velocity_m_s=velocity_m_s)
                motion = advance(frame, motion, after.setpoint_m_s, 0j, span_s / steps)
            miss_m_s2 = after.lean_m_s2 - motion.lean_m_s2
            self._misses[kind] = _MISS_KEPT * self._misses[kind] + abs(miss_m_s2) ** 2 * (not is_vague)
            is_at_limit = min(abs(after.lean_m_s2), abs(motion.lean_m_s2)) > _AT_LIMIT * frame.most_lean_m_s2
            gain = _VAGUE_TRIM_GAIN if is_vague and is_at_limit and frame.keeps_course else _TRIM_GAIN
            trim_m_s2 = limited(motion.trim_m_s2 + gain * miss_m_s2, _MOST_TRIM * frame.most_lean_m_s2)
            self._motions[kind] = motion._replace(
                velocity_m_s=after.velocity_m_s, lean_m_s2=after.lean_m_s2, trim_m_s2=trim_m_s2
            )


def _gives_way(window: list[Sample]) -> bool:
    """Whether it is asked for more in the direction that it leans, and does not gain on that."""
    trend = trend_of(window)
    upwind = unit(trend.lean_m_s2 - trend.achieved_m_s2)
    is_blown = dot(trend.velocity_m_s, upwind) < -_GIVING_M_S and dot(trend.error_m_s, upwind) > _GIVING_M_S
    return len(window) >= _WINDOW and is_blown and dot(trend.achieved_m_s2, upwind) < _GIVING_M_S


def _drag_per_s(window: list[Sample], most_lean_m_s2: float, envelope: Envelope, reported_m_s: complex | None) -> float:
    """From the reported wind, if the lean bears it out; or else from the top airspeed."""
    trend = trend_of(window)
    drag_m_s2 = trend.lean_m_s2 - trend.achieved_m_s2
    air_m_s = trend.velocity_m_s - reported_m_s if reported_m_s else 0j
    if abs(air_m_s) > _TELLING_AIRSPEED_M_S and dot(unit(drag_m_s2), unit(air_m_s)) > _ALIGNED:
        drag_per_s = abs(drag_m_s2) / abs(air_m_s)
    else:
        drag_per_s = max(most_lean_m_s2, _STOCK_LEAN_M_S2) / (_AIRSPEED_OVER_SETTING * envelope.airspeed_m_s)
    return min(max(drag_per_s, _DRAG_PER_S[0]), _DRAG_PER_S[1])


def _wind(samples: list[Sample], drag_per_s: float) -> tuple[complex, complex]:
    """The wind now, and how fast it changes."""
    late, early = samples[-_WINDOW:], samples[-2 * _WINDOW : -_WINDOW]
    late_m_s = _mean_wind_m_s(late, drag_per_s)
    if len(early) < _WINDOW:
        return late_m_s, 0j
    early_m_s, apart_s = _mean_wind_m_s(early, drag_per_s), late[-1].time_s - early[-1].time_s
    rise_m_s2 = (late_m_s - early_m_s) / apart_s
    if abs(rise_m_s2) < _STEADY_M_S2:
        return (late_m_s + early_m_s) / 2, 0j
    return late_m_s + rise_m_s2 * apart_s / 2, rise_m_s2


def _mean_wind_m_s(window: list[Sample], drag_per_s: float) -> complex:
    """By  v' = f - k (v - w),  the velocity less the integral of  f - k v  has the slope k w."""
    times_s, _, velocities_m_s, leans_m_s2 = np.array(window).T
    times_s, own_m_s2 = times_s.real - times_s.real.mean(), leans_m_s2 - drag_per_s * velocities_m_s
    blown_m_s = velocities_m_s - np.append(0, np.cumsum((own_m_s2[1:] + own_m_s2[:-1]) / 2 * np.diff(times_s)))
    return complex(times_s @ blown_m_s / (times_s @ times_s) / drag_per_s)
