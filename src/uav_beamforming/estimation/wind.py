"""The wind, from how a multirotor leans as it flies. docs/wind.md gives the method and its measured accuracy."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.estimation.wind_fit import Blocks, Drag, Vectors, fit_drag, fit_wind
from uav_beamforming.geometry.vectors import to_array, unit
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2

_BLOCK_S = 1.0
"""Long enough to average out shaking and the velocity's noise; short beside a turn."""
_DRAG_BLOCKS, _WIND_BLOCKS, _RECENT_BLOCKS = 90, 30, 4
"""The drag is fitted over a few orbits and the wind over about one. The last few seconds show any change."""
_LEAST_BLOCKS = 12
"""Three independent measurements for each axis, and about as many in all as the drag's fit has unknowns."""
_DRAG_EVERY_BLOCKS = 3
_LONGEST_GAP_S = 0.5
_WILD_M_S2, _WILD_M_S, _FASTEST_M_S = 15.0, 1.0, 200.0
"""A velocity that changes by more than this acceleration plus this noise has been reset; a faster one is garbage."""
_LEAST_UPRIGHT = 0.5
"""The cosine of 60 degrees. A vehicle that leans further is not in level flight."""
_WORST_DRAG_ERROR = 0.25
"""Relative. Beyond it the wind's error is no longer linear in the drag's, so the bound would not hold."""
_DRAG_AGEING = 1.002
"""The drag's variance grows by this with each block, and so doubles in six minutes: a fresher fit then takes over."""
_DEVIATIONS = 3.0
"""A round Gaussian lies within this many standard deviations with a probability of 99%."""
_SHAPE_SHARE = 0.05
"""Of the airspeed, for a drag that has not quite the fitted shape: what is left on ArduCopter's stock frame."""
_LEAST_TILT_ERROR_DEG = 0.5
"""A careful level calibration leaves about this."""
_WORST_DEVIATION_M_S = 1.5
"""An estimate that scatters by more than this says little more than a guess does."""


@dataclass(frozen=True)
class WindEstimate:
    """The wind over the last half minute."""

    wind_m_s: Floats
    """(2,) east and north: the way the air moves."""
    error_m_s: float
    """The true wind, gusts aside, is within this of the estimate."""
    drag: Drag

    def drag_m_s2(self, airspeed_m_s: float) -> float:
        """The airframe's drag per unit mass."""
        return self.drag.at_m_s2(airspeed_m_s)


class _Sample(NamedTuple):
    time_s: float
    velocity_m_s: complex
    lean_m_s2: complex
    nose: complex


class WindEstimator:
    """Learns the drag while the velocity varies, and remembers it. With the drag known, even a hover shows the wind."""

    def __init__(self, tilt_error_deg: float = _LEAST_TILT_ERROR_DEG) -> None:
        """`tilt_error_deg` bounds the steady part of the error in the measured tilt, which looks just like wind."""
        self.estimate: WindEstimate | None = None
        """None while the flight so far cannot tell."""
        self._lean_error_m_s2 = GRAVITY_M_S2 * math.tan(math.radians(tilt_error_deg))
        self._blocks: deque[tuple[complex, ...]] = deque(maxlen=_DRAG_BLOCKS)
        self._first: _Sample | None = None
        self._last = _Sample(-math.inf, 0j, 0j, 1)
        self._travel_m = self._impulse_m_s = self._guess_m_s = 0j
        self._drag: Drag | None = None
        self._blocks_made = 0

    @classmethod
    def for_attitude_bound(cls, attitude_deg: float) -> "WindEstimator":
        """Half of the bound on the attitude's error is taken to be steady. The rest is shaking, which averages out."""
        return cls(max(attitude_deg / 2, _LEAST_TILT_ERROR_DEG))

    def update(self, time_s: float, velocity_m_s: Floats, attitude_xyzw: Floats) -> None:
        """Take a measured ground velocity and attitude, both in the map frame. Repeats and nonsense are ignored."""
        sample, last = _sample(time_s, velocity_m_s, attitude_xyzw), self._last
        if sample is None or -_LONGEST_GAP_S < time_s - last.time_s <= 0:
            return
        self._last, step_s = sample, time_s - last.time_s
        if abs(step_s) > _WIND_BLOCKS * _BLOCK_S:
            self._blocks.clear()
            self.estimate = None
        jumped = abs(sample.velocity_m_s - last.velocity_m_s) > _WILD_M_S + _WILD_M_S2 * step_s
        if self._first is None or jumped or not 0 < step_s <= _LONGEST_GAP_S:
            self._begin_block()
            return
        self._travel_m += (sample.velocity_m_s + last.velocity_m_s) * step_s / 2
        self._impulse_m_s += (sample.lean_m_s2 + last.lean_m_s2) * step_s / 2
        if time_s - self._first.time_s >= _BLOCK_S:
            self._end_block(self._first, sample)

    def interrupt(self) -> None:
        """Take nothing that happens before the next sample for flight, as at a reset. What was learnt is kept."""
        self._first = None

    def _begin_block(self) -> None:
        self._first, self._travel_m, self._impulse_m_s = self._last, 0j, 0j

    def _end_block(self, first: _Sample, last: _Sample) -> None:
        span_s = last.time_s - first.time_s
        speeding_m_s, leaning_m_s2 = last.velocity_m_s - first.velocity_m_s, last.lean_m_s2 - first.lean_m_s2
        means = (total / span_s for total in (self._travel_m, speeding_m_s, self._impulse_m_s, leaning_m_s2))
        self._blocks.append((*means, unit(first.nose + last.nose)))
        self._begin_block()
        self._blocks_made += 1
        if len(self._blocks) >= _LEAST_BLOCKS:
            history = np.array(self._blocks).T.copy()
            self._learn_drag(history)
            self.estimate = self._find_wind(history, self._drag) if self._drag else None

    def _learn_drag(self, history: Vectors) -> None:
        """Keep the surer of the drag in hand and a new fit. A wind that changes spoils the new one, and so loses."""
        if self._drag:
            self._drag = Drag(self._drag.values, self._drag.covariance * _DRAG_AGEING)
        if self._blocks_made % _DRAG_EVERY_BLOCKS or (fit := fit_drag(Blocks(*history))) is None:
            return
        if fit[0].relative_error < min(self._drag.relative_error if self._drag else math.inf, _WORST_DRAG_ERROR):
            self._drag, self._guess_m_s = fit

    def _find_wind(self, history: Vectors, drag: Drag) -> WindEstimate | None:
        blocks = Blocks(*history[:, -_WIND_BLOCKS:])
        fit = fit_wind(blocks, drag, self._guess_m_s)
        self._guess_m_s = fit.wind_m_s
        if fit.deviation_m_s > _WORST_DEVIATION_M_S:
            return None
        change_m_s = abs(fit_wind(Blocks(*history[:, -_RECENT_BLOCKS:]), drag, fit.wind_m_s).wind_m_s - fit.wind_m_s)
        shape_m_s = _SHAPE_SHARE * abs(blocks.velocity_m_s.mean() - fit.wind_m_s)
        chance_m_s = math.hypot(_DEVIATIONS * fit.deviation_m_s, shape_m_s, change_m_s)
        error_m_s = chance_m_s + fit.sensitivity_s * self._lean_error_m_s2
        return WindEstimate(to_array(fit.wind_m_s), error_m_s, drag)


def _sample(time_s: float, velocity_m_s: Floats, attitude_xyzw: Floats) -> _Sample | None:
    """The lean is g times the body's up axis, over that axis's vertical part. The quaternion's length cancels."""
    x, y, z, w = attitude_xyzw.tolist()
    velocity = complex(velocity_m_s[0], velocity_m_s[1])
    upright, length = w * w + z * z - x * x - y * y, w * w + z * z + x * x + y * y
    if not (math.isfinite(time_s) and abs(velocity) < _FASTEST_M_S and _LEAST_UPRIGHT * length < upright):
        return None
    lean_m_s2 = 2 * GRAVITY_M_S2 / upright * complex(x * z + y * w, y * z - x * w)
    return _Sample(time_s, velocity, lean_m_s2, complex(w, z) * complex(w, z))
