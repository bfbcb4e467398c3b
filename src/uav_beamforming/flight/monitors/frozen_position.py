"""Noticing a position that stands still, under fresh stamps, while the vehicle should be moving."""

from uav_beamforming.signals import ODOMETRY_LOST_S

_STILL_M = 0.01
"""No estimate of a moving vehicle stays within this for long, unless it is noisy or rounded."""
_UNSEEN_M = 2.0
"""Commanded from rest, this takes 1.4 s at the default acceleration: longer than any link delays a setpoint."""
_UNDER_WAY_M_S = 2.0
_AT_REST_SHARE = 0.05
"""Of the commanded way. A vehicle whose own velocity adds up to more than this is slow, not deaf."""


class FrozenPosition:
    """Adds up how far the vehicle should have gone since its position last changed."""

    def __init__(self, position_error_m: float) -> None:
        self.frozen = False
        self.was_moving = False
        """Whether the vehicle was under way when the position stopped, so that it may now be anywhere near."""
        self._allowed_m = _UNSEEN_M + 2 * position_error_m
        self._place_m: complex | None = None
        self._still_s = 0.0
        self._commanded_m = self._reported_m = self._holding_m_s = 0j

    @property
    def unseen_m(self) -> float:
        """How far the vehicle may have gone without its position showing it."""
        return max(abs(self._commanded_m), abs(self._reported_m))

    def update(
        self,
        step_s: float,
        position_m: complex,
        velocity_m_s: complex,
        setpoint_m_s: complex,
        drift_m_s: float,
        noise_m: float,
    ) -> None:
        """Take a new sample, `step_s` after the last. A setpoint within `drift_m_s` may be holding against a drift."""
        if self._place_m is None or abs(position_m - self._place_m) > _STILL_M + noise_m:
            self._place_m, self._still_s, self._commanded_m, self._reported_m = position_m, 0.0, 0j, 0j
            self._holding_m_s = setpoint_m_s if abs(setpoint_m_s) <= drift_m_s else 0j
            self.frozen, self.was_moving = False, max(abs(velocity_m_s), abs(setpoint_m_s)) > _UNDER_WAY_M_S
            return
        if self.frozen:
            return
        self._still_s += step_s
        self._commanded_m += (setpoint_m_s - self._holding_m_s) * step_s
        self._reported_m += velocity_m_s * step_s
        commanded_m, reported_m = abs(self._commanded_m), abs(self._reported_m)
        allowed_m = self._allowed_m + 2 * noise_m
        contradicted = reported_m > allowed_m
        unanswered = commanded_m > allowed_m and reported_m < _AT_REST_SHARE * commanded_m
        self.frozen = self._still_s > ODOMETRY_LOST_S and (contradicted or unanswered)
        self.was_moving |= contradicted

    def restart(self) -> None:
        """Judge afresh from the next sample."""
        self._place_m, self.frozen = None, False
