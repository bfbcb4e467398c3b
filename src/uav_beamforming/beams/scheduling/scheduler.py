"""Who is served in this slot: everyone if they fit, otherwise as many as fit, those who have waited longest first."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uav_beamforming.array_types import Complexes, Floats, Integers
from uav_beamforming.beams.certificate.uncertainty_sets import BEHIND_PATCH, TOO_WIDE, Sets
from uav_beamforming.beams.design import cutting_plane
from uav_beamforming.beams.design.group import Group
from uav_beamforming.beams.design.group_design import design_for_most
from uav_beamforming.beams.design.power_gradient import power_change_w
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import admission
from uav_beamforming.beams.scheduling.load_shedding import LoadShedding
from uav_beamforming.beams.scheduling.turns import Record, Turns, in_turn
from uav_beamforming.beams.work_budget import Budget, admission_work
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Pose

_FLAWS = {
    TOO_WIDE: "its disc and the attitude bound span half the sky",
    BEHIND_PATCH: "it may be behind the array",
}
_OUT_OF_REACH = "the target is out of reach within the element power, even alone"
_UNPROVEN = "no beams could be certified, even alone"
# Shares of the budget: the most for the least-power design, and for trying candidates.
_LEAST_POWER_SHARE, _ADMISSION_SHARE = 0.45, 0.2
# The admission threshold settles where this many are shed per slot, and this share of the group besides.
_SHED_PER_SLOT, _SHED_PER_MEMBER = 0.3, 0.06
_THRESHOLD_GAIN, _THRESHOLDS = 0.04, (0.02, 2.0)
_URGENCY = 0.5
_SLOPE_STEP_M = 0.01
# The slope only guides the velocity, and changes over seconds.
_SLOPE_SLOTS = 7


@dataclass(frozen=True)
class Service:
    """The beams of one slot, and what the flight side and the operator need to know of them."""

    beams: Beams
    power_slope_w_m: Floats
    """(2,) derivative of the transmit power by east and north; zero while users take turns."""
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class _Choice:
    members: Integers
    weights: Complexes
    certified_sinr_db: Floats
    power_change_w: Callable[[Sets], float]
    """Given all users' sets from a place nearby."""


class Scheduler:
    """Chooses a group in each slot and designs its beams, within the work budget."""

    def __init__(self, settings: Settings) -> None:
        self._shedding, self._turns = LoadShedding(settings), Turns()
        self.use_settings(settings)
        self._elements = len(self._transmitter.scale)
        self._last_group: set[int] = set()
        self._steady: tuple[list[int], cutting_plane.Progress] | None = None
        self._slope_w_m: Floats = np.zeros(2)
        self._threshold = admission.USUAL_THRESHOLD

    def use_settings(self, settings: Settings) -> None:
        """Take the noise, the element power, the errors and the work budget from these settings from now on."""
        self._shedding.settings, self._transmitter = settings, Transmitter.from_settings(settings)

    def serve(self, pose: Pose, users: Users, last_step_s: float = 0.0) -> Service:
        """The beams of the next slot."""
        numbers: list[int] = users.numbers.tolist()
        records, budget = self._turns.begin_slot(numbers), self._shedding.begin_slot(last_step_s)
        sets = self._transmitter.sets(pose, users)
        candidates = self._candidates(records, sets, budget)
        chosen = self._serve_steady(numbers, sets, candidates, budget)
        chosen = chosen or self._serve_in_turn(records, sets, in_turn(records, candidates), budget)
        members = chosen.members.tolist() if chosen else []
        self._last_group = {numbers[index] for index in members}
        for index in members:
            self._turns.note_served(records[index])
        notices = self._notices(numbers, records)
        if chosen is None:
            return Service(Beams.none(self._elements), np.zeros(2), notices)
        if len(members) < len(candidates):
            self._slope_w_m = np.zeros(2)
        elif self._turns.slot % _SLOPE_SLOTS == 2:
            self._slope_w_m = self._slope(pose, users, chosen)
        return Service(
            Beams(users.numbers[members], chosen.weights, chosen.certified_sinr_db), self._slope_w_m, notices
        )

    def _candidates(self, records: list[Record], sets: Sets, budget: Budget) -> list[int]:
        """Indices of the users who may be servable now. One who was not is tried alone, so as to cost nobody a turn."""
        beyond = admission.out_of_reach(self._transmitter, sets).tolist()
        for record, flaw, is_beyond in zip(records, sets["flaw"].tolist(), beyond, strict=True):
            if flaw or is_beyond:
                self._turns.refuse(record, _FLAWS.get(flaw, _OUT_OF_REACH))
            elif record.refusal in _FLAWS.values():
                record.refusal = ""
        retried = self._turns.due_for_retry(records)
        if retried is not None and self._design(records, sets, np.array([retried]), budget)[0]:
            records[retried].refusal = ""
        return [index for index, record in enumerate(records) if not record.refusal]

    def _serve_steady(self, numbers: list[int], sets: Sets, members: list[int], budget: Budget) -> _Choice | None:
        """Least-power beams for a small group that was served whole in the last slot, going on from its last design."""
        transmitter, group = self._transmitter, [numbers[index] for index in members]
        share = Budget(_LEAST_POWER_SHARE * budget.left)
        if not (group and transmitter.is_exact and self._last_group.issuperset(group)):
            return None
        if cutting_plane.cold_work(transmitter, len(group)) > share.left:
            return None
        chosen = sets if len(members) == len(sets) else sets.take(members)
        if self._steady is None or self._steady[0] != group:
            self._steady = (group, cutting_plane.fresh_progress(transmitter, chosen))
        budget.left -= share.left
        found = cutting_plane.design(transmitter, chosen, self._steady[1], share)
        budget.left += share.left
        if isinstance(found, cutting_plane.Failure):
            self._steady = self._steady if found is cutting_plane.Failure.OVER_BUDGET else None
            return None
        last = (transmitter.scale, found.table, found.problem, found.beams, found.dual)
        return _Choice(
            np.array(members),
            found.weights,
            found.certified_sinr_db,
            lambda moved: power_change_w(transmitter.grid, moved.take(members), *last),
        )

    def _serve_in_turn(self, records: list[Record], sets: Sets, order: list[int], budget: Budget) -> _Choice | None:
        while order:
            admitted = self._admit(sets, order, budget)
            chosen, shed = self._design(records, sets, admitted, budget)
            if chosen:
                self._learn(len(admitted), shed, len(order))
                self._shedding.end_slot(len(admitted), len(order), budget)
            if chosen or budget.left <= 0:
                return chosen
            order = order[1:]
        return None

    def _admit(self, sets: Sets, order: list[int], budget: Budget) -> Integers:
        """A group that may fit, most urgent member first. The design sheds the few who do not."""
        most, each = self._shedding.most_users, admission_work(self._elements)
        if len(order) <= min(len(self._last_group) + 1, most):
            return np.array(order)
        tried = order[: max(int(_ADMISSION_SHARE * budget.left / each), 2 * min(most, self._elements))]
        budget.left -= each * len(tried)
        sizes = (len(self._last_group) or (self._elements + 1) // 2, min(most, len(tried)))
        return admission.admit(self._transmitter, sets, np.array(tried), self._threshold, sizes)[0]

    def _design(
        self, records: list[Record], sets: Sets, members: Integers, budget: Budget
    ) -> tuple[_Choice | None, int]:
        """Beams for those members who fit, and how many were shed. Without any beams, the first is refused."""
        chosen, own = sets[members], [records[index] for index in members.tolist()]
        widening = np.array([record.widening for record in own])
        group = Group(self._transmitter, chosen, admission.most_power_w(self._transmitter, chosen), widening)
        found = design_for_most(
            group, np.array([self._turns.slot - record.served_in for record in own]) ** _URGENCY, budget
        )
        for record, widened in zip(own, widening.tolist(), strict=True):
            record.widening = widened
        shed = len(members) - len(group.members)
        if found is None:
            self._turns.refuse(own[0], _UNPROVEN if own[0].widening > 1 else _OUT_OF_REACH)
            own[0].widening = 1.0
            return None, shed
        rows = np.argsort(members[found.members])
        return _Choice(
            members[found.members][rows],
            found.weights[rows],
            found.certified_sinr_db[rows],
            lambda moved: group.power_change_w(moved[members[group.members]]),
        ), shed

    def _learn(self, admitted: int, shed: int, candidates: int) -> None:
        """Admit more freely while hardly anybody has to be shed, unless the threshold kept nobody out."""
        excess = shed - _SHED_PER_SLOT - _SHED_PER_MEMBER * admitted
        if admitted < candidates and (excess > 0 or admitted < self._shedding.most_users):
            self._threshold *= math.exp(_THRESHOLD_GAIN * excess)
            self._threshold = min(max(self._threshold, _THRESHOLDS[0]), _THRESHOLDS[1])

    def _slope(self, pose: Pose, users: Users, chosen: _Choice) -> Floats:
        places_m = pose.position_m + _SLOPE_STEP_M * np.eye(3)[:2]
        moved = (self._transmitter.sets(replace(pose, position_m=place_m), users) for place_m in places_m)
        slope = np.array([chosen.power_change_w(sets) for sets in moved]) / _SLOPE_STEP_M
        return slope if np.isfinite(slope).all() else np.zeros(2)

    def _notices(self, numbers: list[int], records: list[Record]) -> tuple[Notice, ...]:
        notices = []
        refused = sorted((number, one.refusal) for number, one in zip(numbers, records, strict=True) if one.refusal)
        if refused:
            by_reason: dict[str, list[str]] = {}
            for number, reason in refused:
                by_reason.setdefault(reason, []).append(f"user_{number}")
            text = "; ".join(f"{', '.join(names)}: {reason}" for reason, names in by_reason.items())
            notices.append(Notice(Level.WARN, "users_unservable", f"Cannot serve {text}."))
        if self._shedding.is_limiting:
            text = "The beam solver met its work budget, so it serves fewer users per slot."
            notices.append(Notice(Level.WARN, "beam_solver_budget", text))
        if len(self._last_group) < len(numbers) - len(refused):
            notices.append(
                Notice(Level.OK, "users_in_turns", "Not all users fit in one slot: they are served in turns.")
            )
        return tuple(notices)
