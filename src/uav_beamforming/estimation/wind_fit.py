"""Least-squares fits of drag and wind to a multirotor's balance of forces. docs/wind.md gives the reasoning.

Horizontal vectors are complex numbers, east + i north. In level flight, per unit mass,

    (1 + i h) f + d f' - a  =  k ((1 - s) u + s q(u) / U),        u = v - w

    q(u)  =  (1 - b) |u| u  +  b n (|x| x + i |y| y),        x + i y = u / n

with the measured lean f = g tan(tilt), acceleration a, ground velocity v and direction of the nose n. The unknowns are
the wind w, the drag's size k and quadratic share s at the airspeed U, the share b of that which acts along each of the
body's axes apart, the compass error h, and the time d by which the lean lags the velocity.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Floats

Vectors = NDArray[np.complex128]

REFERENCE_AIRSPEED_M_S = 8.0
"""U: about the speed at which the vehicle orbits, so that k is well known even where s is not."""
# Of (k, s, b, h, d). Nothing is assumed of k; s and b lie between 0 and 1; h is some 6 degrees, and d some 0.1 s.
_PRIOR_MEAN = np.array([0.0, 0.5, 0.5, 0.0, 0.0])
_PRIOR_WEIGHT = np.array([0.0, 0.35**-2, 0.35**-2, 0.1**-2, 0.1**-2])
_CORRELATED_BLOCKS = 4
"""Gusts and estimator errors last for seconds, so the scatter is measured on means of this many blocks."""
_LEAST_NOISE_M_S2 = 0.02
"""A tilt of 0.1 degrees. No autopilot's estimate is better, however well a fit happens to match."""
_LEAST_DRAG_PER_S = 0.005
"""An eighth of the default power model's k. Below it the air leaves no mark on the lean."""
_LEAST_SPREAD_M_S = 2.0
"""Of the ground velocity. Gusts alone move a hovering vehicle by up to half of this, and would be taken for drag."""
_UNEXPLAINED_SHARE = 0.5
"""Of the acceleration's spread. A fit that leaves more describes no vehicle that accelerates by leaning."""
_STEPS = 8
_SETTLED_M_S = 0.01
_LONGEST_STEP_M_S = 5.0
_NUDGE_M_S = 0.05
_NUDGES_M_S = _NUDGE_M_S * np.array([[0], [1], [1j]])
"""The slopes by the wind are differences over these, which do not vanish where a quadratic drag meets no airspeed."""


class Blocks(NamedTuple):
    """Means (N,) over consecutive short stretches of flight, oldest first."""

    velocity_m_s: Vectors
    acceleration_m_s2: Vectors
    lean_m_s2: Vectors
    lean_rate_m_s3: Vectors
    nose: Vectors
    """Of length one."""


@dataclass(frozen=True)
class Drag:
    """What a fit says of the airframe and its sensors."""

    values: Floats
    """(k, s, b, h, d)."""
    covariance: Floats
    """(5, 5)."""

    @property
    def relative_error(self) -> float:
        """The standard deviation of k, over k."""
        return math.sqrt(self.covariance[0, 0]) / float(self.values[0])

    def at_m_s2(self, airspeed_m_s: float) -> float:
        """The drag per unit mass, nose first."""
        size, share = self.values[:2].tolist()
        return float(size * (1 - share + share * airspeed_m_s / REFERENCE_AIRSPEED_M_S) * airspeed_m_s)


class WindFit(NamedTuple):
    """The constant wind that fits some blocks best."""

    wind_m_s: complex
    deviation_m_s: float
    """Its standard deviation in the worst direction, from the scatter of the blocks and the doubt about the drag."""
    sensitivity_s: float
    """The most that it moves, in m/s, for a steady error of 1 m/s² in the lean."""


def fit_drag(blocks: Blocks) -> tuple[Drag, complex] | None:
    """Drag and a constant wind by Gauss-Newton, from the best linear drag; None if these blocks cannot tell."""
    unknowns = _linear_drag(blocks)
    if unknowns is None:
        return None
    prior_weight, prior_mean = np.append([0.0, 0.0], _PRIOR_WEIGHT), np.append([0.0, 0.0], _PRIOR_MEAN)
    for _ in range(_STEPS):
        misfit, slopes = _linearise(blocks, complex(*unknowns[:2]), unknowns[2:])
        variance = _variance(misfit, len(unknowns))
        covariance = np.linalg.inv(slopes @ slopes.T / variance + np.diag(prior_weight))
        step = covariance @ (slopes @ misfit / variance + prior_weight * (prior_mean - unknowns))
        moved_m_s = math.hypot(*step[:2])
        unknowns += step * (_LONGEST_STEP_M_S / max(moved_m_s, _LONGEST_STEP_M_S))
        unknowns[3:5] = unknowns[3:5].clip(0.0, 1.0)
        if unknowns[2] < _LEAST_DRAG_PER_S:
            return None
        if moved_m_s < _SETTLED_M_S:
            break
    if math.sqrt(2 * np.mean(misfit**2)) > _UNEXPLAINED_SHARE * blocks.acceleration_m_s2.std():
        return None
    return Drag(unknowns[2:], covariance[2:, 2:].astype(float)), complex(*unknowns[:2])


def fit_wind(blocks: Blocks, drag: Drag, guess_m_s: complex) -> WindFit:
    """The wind for a known drag, by Gauss-Newton.

    With the (2, 2N) slopes J by the wind and (5, 2N) slopes K by the drag, the gain G = (J J')^-1 J turns a misfit
    into a change of wind. The wind's covariance is then  variance G G' + (G K') C (G K')'  for the drag's own C.
    """
    wind_m_s = guess_m_s
    for _ in range(_STEPS):
        misfit, slopes = _linearise(blocks, wind_m_s, drag.values)
        gain = np.linalg.inv(slopes[:2] @ slopes[:2].T) @ slopes[:2]
        step_m_s = complex(*gain @ misfit)
        wind_m_s += step_m_s * (_LONGEST_STEP_M_S / max(abs(step_m_s), _LONGEST_STEP_M_S))
        if abs(step_m_s) < _SETTLED_M_S:
            break
    by_drag, by_lean = gain @ slopes[2:].T, gain.reshape(2, -1, 2).sum(axis=1)
    covariance = _variance(misfit, 2) * gain @ gain.T + by_drag @ drag.covariance @ by_drag.T
    return WindFit(wind_m_s, _longest_axis(covariance), _longest_axis(by_lean @ by_lean.T))


def _linear_drag(blocks: Blocks) -> Floats | None:
    """(w east, w north, k, s, b, h, d) from the regression f - a = k v - k w, if the blocks show any drag."""
    velocity, acceleration, lean = blocks[:3]
    spread_m_s = velocity.std()
    if spread_m_s < _LEAST_SPREAD_M_S or lean.std() < _UNEXPLAINED_SHARE * acceleration.std():
        return None
    drag, mean_m_s = lean - acceleration, velocity.mean()
    size = np.vdot(velocity - mean_m_s, drag).real / (len(drag) * spread_m_s**2)
    if size < _LEAST_DRAG_PER_S:
        return None
    wind_m_s = mean_m_s - drag.mean() / size
    return np.array([wind_m_s.real, wind_m_s.imag, size, *_PRIOR_MEAN[1:]])


def _linearise(blocks: Blocks, wind_m_s: complex, drag: Floats) -> tuple[Floats, Floats]:
    """The balance's left side less its right (2N,), and how fast (7, 2N) each unknown reduces that."""
    size, share, boxy, heading_rad, delay_s = drag.tolist()
    air, nose = blocks.velocity_m_s - wind_m_s, blocks.nose
    nudged = air + _NUDGES_M_S
    rounded = np.abs(nudged) * nudged / REFERENCE_AIRSPEED_M_S
    body = (nudged / nose).view(float)
    by_axis = nose * (np.abs(body) * body).view(complex) / REFERENCE_AIRSPEED_M_S
    curved = rounded + boxy * (by_axis - rounded)
    shape = nudged + share * (curved - nudged)
    lean = (1 + 1j * heading_rad) * blocks.lean_m_s2 + delay_s * blocks.lean_rate_m_s3
    slopes = [
        *size * (shape[0] - shape[1:]) / _NUDGE_M_S,
        shape[0],
        size * (curved[0] - air),
        size * share * (by_axis[0] - rounded[0]),
        -1j * blocks.lean_m_s2,
        -blocks.lean_rate_m_s3,
    ]
    return (lean - blocks.acceleration_m_s2 - size * shape[0]).view(float), np.array(slopes).view(float)


def _variance(misfit: Floats, unknowns: int) -> float:
    """The variance of independent blocks whose means would scatter as these do.

    A fit takes more out of such means than out of single blocks, so each unknown counts twice.
    """
    means = np.convolve(misfit.view(complex), np.full(_CORRELATED_BLOCKS, 1 / _CORRELATED_BLOCKS), "valid").view(float)
    scatter = float(means @ means) / len(means) * len(misfit) / (len(misfit) - 2 * unknowns)
    return _CORRELATED_BLOCKS * (scatter + _LEAST_NOISE_M_S2**2)


def _longest_axis(covariance: Floats) -> float:
    """The root of a symmetric (2, 2) matrix's greater eigenvalue."""
    (east, both), (_, north) = covariance.tolist()
    return math.sqrt((east + north) / 2 + math.hypot((east - north) / 2, both))
