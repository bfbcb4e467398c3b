"""Who is served in this slot: everyone if they fit, otherwise as many as fit, those who have waited longest first."""

from dataclasses import dataclass, replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import BEHIND_PATCH, TOO_WIDE, Sets
from uav_beamforming.beams.design.cutting_plane import Design, Failure, Progress, design, fresh_progress
from uav_beamforming.beams.design.power_gradient import power_change_w
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import group_estimate
from uav_beamforming.beams.scheduling.load_shedding import FEWEST_USERS, LoadShedding
from uav_beamforming.beams.work_budget import Budget, packing_work, small_group_work
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Pose

_FLAWS = {
    TOO_WIDE: "its disc and the attitude bound span half the sky",
    BEHIND_PATCH: "it may be behind the array",
}
_OUT_OF_REACH = "the target is out of reach within the element power, even alone"
_WORTH_A_TRY_ALONE = 0.3
_RETRY_SLOTS = 5
_REMEMBERED_GROUPS = 64
_SLOPE_STEP_M = 0.01
# The slope only guides the velocity, and changes over seconds. A prime, so as not to fall in step with the turns.
_SLOPE_SLOTS = 7


@dataclass(frozen=True)
class Service:
    """The beams of one slot, and what the flight side and the operator need to know of them."""

    beams: Beams
    power_slope_w_m: Floats
    """(2,) derivative of the transmit power by east and north."""
    notices: tuple[Notice, ...] = ()


class Scheduler:
    """Chooses a group in each slot and designs its beams, within the work budget."""

    def __init__(self, settings: Settings) -> None:
        self._shedding = LoadShedding(settings)
        self.use_settings(settings)
        self._elements = len(self._transmitter.scale)
        self._slot = 0
        self._served_in: dict[int, int] = {}
        self._refused: dict[int, tuple[int, str]] = {}
        self._progress: dict[tuple[int, ...], Progress] = {}
        self._last_group: tuple[int, ...] = ()
        self._slope_w_m: Floats = np.zeros(2)
        self._caution = 1.0

    def use_settings(self, settings: Settings) -> None:
        """Take the noise, the element power and the work budget from these settings from now on."""
        self._shedding.settings, self._transmitter = settings, Transmitter.from_settings(settings)

    def serve(self, pose: Pose, users: Users, last_step_s: float = 0.0) -> Service:
        """The beams of the next slot."""
        self._slot += 1
        numbers: list[int] = users.numbers.tolist()
        sets = self._transmitter.sets(pose, users)
        candidates = self._candidates(numbers, sets)
        members, chosen = self._choose(numbers, sets, candidates, self._shedding.begin_slot(last_step_s))
        self._shedding.served(len(members))
        self._last_group = tuple(numbers[index] for index in members)
        self._served_in.update(dict.fromkeys(self._last_group, self._slot))
        notices = self._notices(len(numbers))
        if chosen is None:
            return Service(Beams.none(self._elements), np.zeros(2), notices)
        if self._slot % _SLOPE_SLOTS == 1:
            self._slope_w_m = self._slope(pose, users, members, chosen)
        beams = Beams(users.numbers[members], chosen.weights, chosen.certified_sinr_db)
        return Service(beams, self._slope_w_m, notices)

    def _candidates(self, numbers: list[int], sets: Sets) -> list[int]:
        """Indices of the users who may be servable now."""
        self._served_in = {number: self._served_in.get(number, self._slot - 1) for number in numbers}
        self._refused = {
            number: refusal
            for number, refusal in self._refused.items()
            if number in self._served_in and self._slot < refusal[0] + _RETRY_SLOTS
        }
        for number, flaw in zip(numbers, sets["flaw"].tolist(), strict=True):
            if flaw:
                self._refused[number] = (self._slot - _RETRY_SLOTS, _FLAWS[flaw])
        return [index for index, number in enumerate(numbers) if number not in self._refused]

    def _choose(
        self, numbers: list[int], sets: Sets, candidates: list[int], budget: Budget
    ) -> tuple[list[int], Design | None]:
        if candidates and self._last_group == tuple(numbers[index] for index in candidates):
            outcome = self._attempt(numbers, sets, candidates, budget, 0.6)
            if isinstance(outcome, Design):
                return candidates, outcome
        group = self._pack(numbers, sets, candidates, budget)
        while group:
            is_small = len(group) <= FEWEST_USERS
            if is_small:
                budget.left = max(budget.left, small_group_work(len(group), self._elements))
            outcome = self._attempt(numbers, sets, sorted(group), budget, 1.0 if is_small else 0.75)
            self._learn(outcome)
            if isinstance(outcome, Design):
                return sorted(group), outcome
            if len(group) == 1:
                reason = _OUT_OF_REACH if outcome is Failure.INFEASIBLE else f"{outcome.value}, even alone"
                self._refused[numbers[group[0]]] = (self._slot, reason)
            group = group[: self._shedding.fallback_size(len(group), budget)]
        return [], None

    def _pack(self, numbers: list[int], sets: Sets, candidates: list[int], budget: Budget) -> list[int]:
        """A group that probably fits, most urgent member first."""
        order = sorted(candidates, key=lambda index: self._served_in[numbers[index]])
        transmitter, each = self._transmitter, packing_work(self._elements)
        members, headroom, _, work = group_estimate.pack(
            transmitter.grid,
            sets,
            np.array(order, dtype=np.int64),
            transmitter.scale,
            transmitter.full_power_w,
            (_WORTH_A_TRY_ALONE, group_estimate.ROOMY * self._caution),
            (self._shedding.most_users, max(int(budget.left / 5 / each), group_estimate.MOST_ROUNDS * FEWEST_USERS)),
        )
        budget.left -= work * each
        for index, estimate in zip(order, headroom.tolist(), strict=True):
            if not 0 < estimate < _WORTH_A_TRY_ALONE:
                break
            self._refused[numbers[index]] = (self._slot, _OUT_OF_REACH)
        return members.tolist()

    def _attempt(
        self, numbers: list[int], sets: Sets, members: list[int], budget: Budget, share: float
    ) -> Design | Failure:
        """Design for a group with a share of the budget, going on from where its last design ended."""
        group = tuple(numbers[index] for index in members)
        chosen = sets if len(members) == len(sets) else sets.take(members)
        progress = self._progress.pop(group, None) or fresh_progress(self._transmitter, chosen)
        reserve = budget.left * (1 - share)
        budget.left -= reserve
        margin_db = self._shedding.margin_db(len(group), is_steady=group == self._last_group)
        outcome = design(self._transmitter, chosen, progress, budget, margin_db)
        budget.left += reserve
        if outcome is Failure.OVER_BUDGET:
            self._shedding.overran(len(group))
        if outcome is not Failure.UNPROVEN:
            self._progress[group] = progress
        if len(self._progress) > _REMEMBERED_GROUPS:
            del self._progress[next(iter(self._progress))]
        return outcome

    def _learn(self, outcome: Design | Failure) -> None:
        """Trust the packing estimate according to how its groups fare."""
        if isinstance(outcome, Design):
            self._caution = max(self._caution * (0.998 if self._caution < 1.2 else 0.99), 0.85)
        else:
            # Groups that barely fit are also the ones that take the most work.
            self._caution = min(self._caution * (1.1 if outcome is Failure.OVER_BUDGET else 1.05), 10.0)

    def _slope(self, pose: Pose, users: Users, members: list[int], chosen: Design) -> Floats:
        transmitter, slope = self._transmitter, np.zeros(2)
        for axis in range(2):
            position_m = pose.position_m.copy()
            position_m[axis] += _SLOPE_STEP_M
            moved = transmitter.sets(replace(pose, position_m=position_m), users).take(members)
            slope[axis] = power_change_w(
                transmitter.grid, moved, transmitter.scale, chosen.table, chosen.problem, chosen.beams, chosen.dual
            )
        return slope / _SLOPE_STEP_M if np.isfinite(slope).all() else np.zeros(2)

    def _notices(self, known: int) -> tuple[Notice, ...]:
        notices = []
        if self._refused:
            by_reason: dict[str, list[str]] = {}
            for number, (_, reason) in sorted(self._refused.items()):
                by_reason.setdefault(reason, []).append(f"user_{number}")
            text = "; ".join(f"{', '.join(names)}: {reason}" for reason, names in by_reason.items())
            notices.append(Notice(Level.WARN, "users_unservable", f"Cannot serve {text}."))
        if self._shedding.is_limiting:
            text = "The beam solver met its work budget, so it spends more power or serves fewer users per slot."
            notices.append(Notice(Level.WARN, "beam_solver_budget", text))
        if len(self._last_group) < known - len(self._refused):
            notices.append(
                Notice(Level.OK, "users_in_turns", "Not all users fit in one slot: they are served in turns.")
            )
        return tuple(notices)
