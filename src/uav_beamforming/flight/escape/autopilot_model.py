"""A model of a multirotor under its autopilot's velocity loop, for predicting it at its limits.

The setpoint u is shaped into a reference r. The loop asks for the lean  r' + P (r - v) + b,  where b is what its
integrators hold. The vehicle gets f, which is that cut to the greatest lean, and moves by  v' = f - k (v - w).

Autopilots differ in the cut. PX4 shortens the vector. ArduCopter serves the part across the course first, so at its
lean limit it keeps to the course of its setpoint; and it holds back a reference that would ask for still more.
"""

import math
from typing import NamedTuple

from numba.extending import register_jitable

from uav_beamforming.geometry.vectors import cross, dot, norm, unit

# Near the stock gains of both autopilots. What they get wrong is taken up by the estimate of b.
_VELOCITY_GAIN_PER_S, _INTEGRAL_GAIN_PER_S2, _LEAN_LAG_S = 1.5, 2.5, 0.15
_CORNERING_SHARE = math.sqrt(0.5)
"""Of the acceleration limit, on which turning has the first call: ArduPilot's CORNER_ACCELERATION_RATIO."""


class Airframe(NamedTuple):
    """The constants of the model. The acceleration and the lag are those of the reference."""

    most_lean_m_s2: float
    drag_per_s: float
    acceleration_m_s2: float
    lag_s: float
    keeps_course: bool


class Motion(NamedTuple):
    """The state of the model."""

    velocity_m_s: complex
    lean_m_s2: complex
    reference_m_s: complex
    reference_m_s2: complex
    trim_m_s2: complex


@register_jitable
def advance(frame: Airframe, now: Motion, setpoint_m_s: complex, wind_m_s: complex, step_s: float) -> Motion:
    """The state a step later. Steps of up to 0.15 s are stable."""
    reference, trim, lag_s = now.reference_m_s, now.trim_m_s2, max(frame.lag_s, 1.5 * step_s)
    wanted = (setpoint_m_s - reference) * (1 / lag_s)
    wanted = _cut(wanted, frame.acceleration_m_s2, setpoint_m_s, _CORNERING_SHARE * frame.keeps_course)
    rate = now.reference_m_s2 + _cut(wanted - now.reference_m_s2, frame.acceleration_m_s2 * step_s / lag_s, 0j, 0.0)
    error = reference - now.velocity_m_s
    asked = rate + _VELOCITY_GAIN_PER_S * error + trim
    is_short = norm(asked) > frame.most_lean_m_s2 and dot(error, asked) > 0
    given = _cut(asked, frame.most_lean_m_s2, reference, 1.0 * frame.keeps_course)
    lean = now.lean_m_s2 + step_s / (_LEAN_LAG_S + step_s / 2) * (given - now.lean_m_s2)
    if not is_short:
        trim += _INTEGRAL_GAIN_PER_S2 * step_s * error
    if not (frame.keeps_course and is_short and dot(rate, asked) > 0 and dot(reference, asked) >= 0):
        reference += rate * step_s
    drag = frame.drag_per_s * (now.velocity_m_s - wind_m_s)
    return Motion(now.velocity_m_s + ((lean + now.lean_m_s2) * 0.5 - drag) * step_s, lean, reference, rate, trim)


@register_jitable
def _cut(vector: complex, most: float, course: complex, share: float) -> complex:
    """Shorten a vector to `most`. Its part across the course is spared, up to this share of that length."""
    if dot(vector, vector) <= most * most:
        return vector
    shortened = vector * (most / norm(vector))
    if share == 0.0 or dot(course, course) < 1e-18:
        return shortened
    course = unit(course)
    room = max(share * most, abs(cross(course, shortened)))
    across = min(max(cross(course, vector), -room), room)
    return course * complex(math.copysign(math.sqrt(max(most**2 - across**2, 0.0)), dot(course, vector)), across)
