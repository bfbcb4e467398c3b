"""Samples of setpoint and velocity, and the straight lines through a window of them."""

from typing import NamedTuple


class Sample(NamedTuple):
    """The vehicle at the stamp of one odometry sample."""

    time_s: float
    setpoint_m_s: complex
    velocity_m_s: complex
    lean_m_s2: complex

    @property
    def error_m_s(self) -> complex:
        """What the velocity lacks."""
        return self.setpoint_m_s - self.velocity_m_s


class Trend(NamedTuple):
    """Means and slopes over a window."""

    error_m_s: complex
    velocity_m_s: complex
    lean_m_s2: complex
    commanded_m_s2: complex
    achieved_m_s2: complex


def trend_of(samples: list[Sample]) -> Trend:
    """By least squares."""
    time_s, setpoint_m_s, velocity_m_s, lean_m_s2 = (sum(part) / len(samples) for part in zip(*samples, strict=True))
    spread_s2 = sum((sample.time_s - time_s) ** 2 for sample in samples)
    commanded = sum((sample.time_s - time_s) * sample.setpoint_m_s for sample in samples) / spread_s2
    achieved = sum((sample.time_s - time_s) * sample.velocity_m_s for sample in samples) / spread_s2
    return Trend(setpoint_m_s - velocity_m_s, velocity_m_s, lean_m_s2, commanded, achieved)


def mean_velocity_m_s(samples: list[Sample]) -> complex:
    """Over these samples."""
    return sum(sample.velocity_m_s for sample in samples) / len(samples)
