"""Judging the clock, the odometry and the wind estimate at the start of each slot."""

from dataclasses import dataclass

from uav_beamforming.geometry.vectors import from_array
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S, Observation, Odometry

WIND_LOST_S = 3.0
_CLOCK_JUMP_S = 0.5
_RESET_M = 1.0


@dataclass(frozen=True)
class Sensed:
    """What can be believed in this slot."""

    odometry: Odometry | None
    """None while it is lost."""
    reset_m: complex
    """How far the position estimate has just jumped, or zero."""
    wind_m_s: complex
    """The last estimate even when it is lost, or zero if there never was one."""
    wind_known: bool
    clock_jump_s: float
    """The time since the last slot if it is too long, or negative; otherwise zero."""
    clock_paused: bool


class SensorChecks:
    """Remembers just enough of the last slot to notice jumps."""

    def __init__(self, settings: Settings) -> None:
        self._slot_s = settings.flight.slot_s
        self._reset_m = _RESET_M + 2 * settings.uncertainty.position_m
        self._now_s: float | None = None
        self._still_slots = 0
        self._odometry: Odometry | None = None
        self._wind_m_s = 0j

    def read(self, observation: Observation) -> Sensed:
        """Judge one observation."""
        now_s, odometry, wind = observation.now_s, observation.odometry, observation.wind
        elapsed_s = self._slot_s if self._now_s is None else now_s - self._now_s
        self._now_s = now_s
        jumped = not 0 <= elapsed_s <= self._slot_s + _CLOCK_JUMP_S
        # A clock that stands still would make the last odometry look fresh for ever.
        self._still_slots = self._still_slots + 1 if elapsed_s == 0 else 0
        paused = self._still_slots * self._slot_s > ODOMETRY_LOST_S
        if odometry is not None and (paused or abs(now_s - odometry.stamp_s) > ODOMETRY_LOST_S):
            odometry = None
        wind_known = wind is not None and abs(now_s - wind.stamp_s) <= WIND_LOST_S
        if wind is not None and wind_known:
            self._wind_m_s = from_array(wind.velocity_m_s)
        reset_m = 0j if jumped else self._jump_m(odometry)
        self._odometry = odometry
        return Sensed(odometry, reset_m, self._wind_m_s, wind_known, elapsed_s if jumped else 0.0, paused)

    def _jump_m(self, odometry: Odometry | None) -> complex:
        """The part of the move since the last sample that its velocity does not explain, if that is large."""
        last = self._odometry
        if odometry is None or last is None or odometry is last:
            return 0j
        velocity_m_s = (from_array(odometry.velocity_m_s) + from_array(last.velocity_m_s)) / 2
        moved_m = from_array(odometry.position_m) - from_array(last.position_m)
        jump_m = moved_m - velocity_m_s * (odometry.stamp_s - last.stamp_s)
        return jump_m if abs(jump_m) > self._reset_m else 0j
