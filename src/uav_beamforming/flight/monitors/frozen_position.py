"""Noticing a position that stands still, under fresh stamps, while the vehicle should be moving."""

import math

from uav_beamforming.geometry.vectors import limited
from uav_beamforming.signals import ODOMETRY_LOST_S

_COMMANDED_M = 2.0
"""From rest, this takes 1.4 s at the default acceleration: longer than any link delays a setpoint."""
_REPORTED_M = 0.6
"""Six standard deviations of what a velocity noise of 0.3 m/s adds up to, and more than any position is rounded by."""
_FORGETTING_S = 4.0
"""The reported velocity is summed with this memory, so that its noise cannot add up without end."""
_UNDER_WAY_M_S, _SETTLED_M_S = 2.0, 0.05


class FrozenPosition:
    """Adds up how far the vehicle should have gone since its position last changed.

    A position that repeats exactly is held against both the setpoint and the reported velocity. One that only stays
    within its noise is held against the velocity alone, since a setpoint may be cancelling a drift.
    """

    def __init__(self, position_error_m: float) -> None:
        self.frozen = False
        self.was_moving = False
        """Whether the vehicle was under way when the position stopped, so that it may now be anywhere near."""
        self.unseen_m = 0j
        """Where the setpoints have taken the vehicle since the position began to repeat, if it follows them."""
        self._wander_m = _COMMANDED_M + 2 * position_error_m
        self._last_m = self._near_m = complex(math.inf)
        self._repeats_s = self._near_s = 0.0
        self._reported_m = self._near_reported_m = self._holding_m_s = self._last_m_s = 0j

    def update(
        self,
        step_s: float,
        position_m: complex,
        velocity_m_s: complex,
        setpoint_m_s: complex,
        drift_m_s: float,
        noise_m: float,
    ) -> None:
        """Take a new sample, `step_s` after the last. Up to `drift_m_s` of the setpoint may be cancelling a drift."""
        kept = math.exp(-step_s / _FORGETTING_S)
        if position_m != self._last_m:
            # A setpoint that cancels a drift brings the position to rest gradually. A freeze stops it dead.
            settles = abs(position_m - self._last_m) <= _SETTLED_M_S * (self._repeats_s + step_s)
            self._last_m, self._repeats_s, self._reported_m, self.unseen_m = position_m, 0.0, 0j, 0j
            self._holding_m_s = limited(setpoint_m_s - self._last_m_s, drift_m_s) * settles
            self.was_moving = max(abs(velocity_m_s), abs(self._last_m_s)) > _UNDER_WAY_M_S
        else:
            self._repeats_s += step_s
            self._reported_m = kept * self._reported_m + velocity_m_s * step_s
            self.unseen_m += (setpoint_m_s - self._holding_m_s * bool(setpoint_m_s)) * step_s
        if abs(position_m - self._near_m) > noise_m:
            self._near_m, self._near_s, self._near_reported_m, self.frozen = position_m, 0.0, 0j, False
        else:
            self._near_s += step_s
            self._near_reported_m = kept * self._near_reported_m + velocity_m_s * step_s
        self._last_m_s = velocity_m_s
        repeats = self._repeats_s > ODOMETRY_LOST_S
        contradicted = repeats and abs(self._reported_m) > _REPORTED_M
        contradicted |= self._near_s > ODOMETRY_LOST_S and abs(self._near_reported_m) > self._wander_m + 2 * noise_m
        self.frozen |= contradicted or (repeats and abs(self.unseen_m) > _COMMANDED_M)
        self.was_moving |= contradicted

    def restart(self) -> None:
        """Judge afresh from the next sample."""
        self._last_m = self._near_m = complex(math.inf)
        self.frozen = False
