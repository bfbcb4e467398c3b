"""The position that the guard reasons about: it follows the setpoints, and is drawn toward the odometry."""

from collections import deque

from uav_beamforming.geometry.vectors import limited
from uav_beamforming.signals import ODOMETRY_LOST_S


class DeadReckoning:
    """Dead reckoning whose corrections are never faster than the tracking error can be.

    Late or stepwise odometry therefore cannot make the stopping manoeuvre break the acceleration limit, and the
    position is never further from the truth than the tracking error can carry the vehicle in the odometry's age.
    """

    def __init__(self, now_s: float, stamp_s: float, measured_m: complex, setpoint_m_s: complex) -> None:
        """Start from one measurement, taking the setpoint to have been in force ever since."""
        self.position_m = measured_m + setpoint_m_s * (now_s - stamp_s)
        self._now_s = now_s
        self._flown = deque([(now_s - ODOMETRY_LOST_S, now_s, setpoint_m_s)])

    def advance(self, now_s: float, setpoint_m_s: complex) -> float:
        """Move on with the setpoint that was in force until now, and return the time that has passed."""
        elapsed_s = now_s - self._now_s
        self._flown.appendleft((self._now_s, now_s, setpoint_m_s))
        while self._flown[-1][1] < now_s - ODOMETRY_LOST_S:
            self._flown.pop()
        self.position_m += setpoint_m_s * elapsed_s
        self._now_s = now_s
        return elapsed_s

    def correct(self, stamp_s: float, measured_m: complex, step_m: float) -> complex:
        """Move at most `step_m` toward the measurement brought up to date, and return the offset that remains."""
        for start_s, end_s, setpoint_m_s in self._flown:
            if end_s <= stamp_s:
                break
            measured_m += setpoint_m_s * (end_s - max(start_s, stamp_s))
        self.position_m += limited(measured_m - self.position_m, step_m)
        return measured_m - self.position_m
