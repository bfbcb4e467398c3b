"""Telling from a few seconds of samples that the vehicle does not listen to its setpoints."""

from uav_beamforming.flight.monitors.response_trend import Sample, mean_velocity_m_s
from uav_beamforming.geometry.vectors import cross, dot, unit

_PROBE_M_S, _ANSWER_M_S = 1.5, 0.225
"""A change of setpoint this large must change the velocity by this much."""
_SMALL_PROBE_M_S, _STILL_M_S = 1.0, 0.08
"""A wind that holds a vehicle back does not hold it this still."""
_COURSE_SHARE = 0.2
"""Of a setpoint. With this much of it downwind, it names a course that a vehicle at its lean limit can take."""


def ignores(samples: list[Sample], blocked: complex | None) -> bool:
    """Whether the setpoint has changed and the velocity has not. A change along `blocked` needs no answer."""
    if len(samples) < 3:
        return False
    asked_m_s = _last_due(samples).setpoint_m_s - samples[0].setpoint_m_s
    if abs(asked_m_s if blocked is None else cross(blocked, asked_m_s)) < _PROBE_M_S:
        return False
    first, middle, last = _thirds_m_s(samples)
    return max(abs(first - middle), abs(middle - last), abs(first - last)) < _ANSWER_M_S


def ignores_course(samples: list[Sample], downwind: complex) -> bool:
    """The same for a vehicle that is being blown away, which may ignore any setpoint that does not name a course."""
    if len(samples) < 3:
        return False
    setpoints_m_s = [sample.setpoint_m_s for sample in samples[len(samples) // 3 :]]
    names_course = all(dot(unit(each), downwind) > _COURSE_SHARE and abs(each) > _PROBE_M_S for each in setpoints_m_s)
    return names_course and ignores(samples, downwind)


def stays_put(samples: list[Sample]) -> bool:
    """Whether it has stood quite still through a smaller change of setpoint, in any direction."""
    if len(samples) < 3:
        return False
    asked_m_s = _last_due(samples).setpoint_m_s - samples[0].setpoint_m_s
    return abs(asked_m_s) >= _SMALL_PROBE_M_S and max(map(abs, _thirds_m_s(samples))) < _STILL_M_S


def _last_due(samples: list[Sample]) -> Sample:
    """The last third's setpoints may not have had time to act."""
    return samples[2 * (len(samples) // 3) - 1]


def _thirds_m_s(samples: list[Sample]) -> list[complex]:
    third = len(samples) // 3
    return [mean_velocity_m_s(samples[start : start + third]) for start in (0, third, len(samples) - third)]
