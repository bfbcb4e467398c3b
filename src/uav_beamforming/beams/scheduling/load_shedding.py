"""Fitting the beams into the work budget, by a wider margin, which costs power, and by smaller groups."""

from uav_beamforming.beams.design.cutting_plane import TIGHT_MARGIN_DB
from uav_beamforming.beams.design.working_points import FIRST_POINTS
from uav_beamforming.beams.work_budget import Budget, iteration_work
from uav_beamforming.settings import Settings

FEWEST_USERS = 2
"""Groups this small are always tried, whatever the budget: at two per slot, twenty users take turns in ten slots."""

# A wider margin needs fewer working points, fewer rounds and fewer boxes.
_QUICK_MARGIN_DB, _HASTY_MARGIN_DB = 0.3, 1.0
# The iterations of a cold start: at the least, and usually, with its later rounds.
_FEWEST_ITERATIONS, _USUAL_ITERATIONS = 8, 16
# Changes of the largest group. They balance where about one slot in ten overruns and falls back on a smaller group.
_AFTER_OVERRUN, _AFTER_FULL_GROUP = -0.3, 0.03
_WARY_SLOTS = 100
_SLOW_STEP_SHARE = 0.6


class LoadShedding:
    """The budget of each slot, and the margin and the group size that it allows."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._elements = settings.array.rows * settings.array.columns
        self._throttle = 1.0
        self._whole = Budget.of_slot(settings).left
        self._most_users = max(self._largest_group(self._whole / _USUAL_ITERATIONS), FEWEST_USERS) + 0.5
        self._slots_since_overrun = _WARY_SLOTS

    @property
    def most_users(self) -> int:
        """The largest group worth trying."""
        return int(self._most_users)

    @property
    def is_limiting(self) -> bool:
        """Whether a design has lately run out of budget."""
        return self._slots_since_overrun < _WARY_SLOTS

    def begin_slot(self, last_step_s: float) -> Budget:
        """This slot's budget. It shrinks on a computer too slow for it, and grows back gradually."""
        is_slow = last_step_s > _SLOW_STEP_SHARE * self.settings.flight.slot_s
        self._throttle = max(0.8 * self._throttle, 0.05) if is_slow else min(1.002 * self._throttle, 1.0)
        self._whole = self._throttle * Budget.of_slot(self.settings).left
        self._slots_since_overrun += 1
        return Budget(self._whole)

    def margin_db(self, users: int, is_steady: bool) -> float:
        """The margin for a group. A steady one was served in the last slot too, so it has a close warm start."""
        if is_steady and not self.is_limiting:
            return TIGHT_MARGIN_DB
        is_large = _USUAL_ITERATIONS * self._iteration_work(users) > self._whole / 2
        return _HASTY_MARGIN_DB if is_large and self.is_limiting else _QUICK_MARGIN_DB

    def served(self, users: int) -> None:
        """A group of this size was served."""
        if users >= self.most_users:
            self._most_users += _AFTER_FULL_GROUP

    def overran(self, users: int) -> None:
        """A design for this many users ran out of budget. Only the first in a slot counts: the others had leftovers."""
        if self._slots_since_overrun:
            self._most_users = max(min(self._most_users, users + 1.5) + _AFTER_OVERRUN, FEWEST_USERS)
        self._slots_since_overrun = 0

    def fallback_size(self, failed_users: int, budget: Budget) -> int:
        """The size of the next group to try, after one has failed and left this much budget."""
        return min(failed_users - 1, max(self._largest_group(budget.left / _FEWEST_ITERATIONS), FEWEST_USERS))

    def _iteration_work(self, users: int) -> float:
        return iteration_work(FIRST_POINTS * users, users, self._elements)

    def _largest_group(self, work_per_iteration: float) -> int:
        users = 1
        while users < self._elements and self._iteration_work(users + 1) < work_per_iteration:
            users += 1
        return users
