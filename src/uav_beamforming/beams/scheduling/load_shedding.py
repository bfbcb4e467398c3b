"""Fitting the beams into the work budget, by smaller groups."""

from uav_beamforming.beams.work_budget import Budget
from uav_beamforming.settings import Settings
from uav_beamforming.settings.radio import MAX_USERS

FEWEST_USERS = 2
"""Groups this small are always tried, whatever the budget: at two per slot, twenty users take turns in ten slots."""

# The usual slot is to leave this much of the budget for one that turns out harder.
_RESERVE = 0.05
# The share of a slot's error in work that is made up for in the next slot's group size.
_GAIN = 0.2
_SLOW_STEP_SHARE = 0.6
# The operator is told of a limit that keeps coming back within this many slots, and not of one hard slot.
_WARY_SLOTS, _FEWEST_LIMITED = 100, 3


class LoadShedding:
    """The budget of each slot, and the group size that it allows."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._throttle, self._whole = 1.0, Budget.of_slot(settings).left
        self._most_users = float(MAX_USERS)
        self._slots_since_limited, self._times_limited = _WARY_SLOTS, 0

    @property
    def most_users(self) -> int:
        """The largest group worth trying."""
        return int(self._most_users)

    @property
    def is_limiting(self) -> bool:
        """Whether the budget has lately kept users out."""
        return self._slots_since_limited < _WARY_SLOTS and self._times_limited >= _FEWEST_LIMITED

    def begin_slot(self, last_step_s: float) -> Budget:
        """This slot's budget. It shrinks on a computer too slow for it, and grows back gradually."""
        is_slow = last_step_s > _SLOW_STEP_SHARE * self.settings.flight.slot_s
        self._throttle = max(0.8 * self._throttle, 0.05) if is_slow else min(1.002 * self._throttle, 1.0)
        self._whole = self._throttle * Budget.of_slot(self.settings).left
        self._slots_since_limited += 1
        return Budget(self._whole)

    def end_slot(self, tried: int, known: int, budget: Budget) -> None:
        """Learn from a group of `tried` out of `known` users, which left this much of the budget."""
        if tried >= self.most_users and tried < known:
            self._times_limited = self._times_limited + 1 if self._slots_since_limited < _WARY_SLOTS else 1
            self._slots_since_limited = 0
        fitting = tried * (1 - _RESERVE) * self._whole / max(self._whole - budget.left, 1.0)
        start = self._most_users if fitting > tried else min(self._most_users, tried + 1.0)
        self._most_users = min(max(start + _GAIN * (fitting - tried), FEWEST_USERS), MAX_USERS)
