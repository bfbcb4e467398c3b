"""Who is served in this slot: everyone if they fit, otherwise as many as fit, those who have waited longest first."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import BEHIND_PATCH, TOO_WIDE, Sets
from uav_beamforming.beams.design import cutting_plane
from uav_beamforming.beams.design.group import Group, GroupBeams
from uav_beamforming.beams.design.group_design import shape
from uav_beamforming.beams.design.power_gradient import power_change_w
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling.admission import out_of_reach
from uav_beamforming.beams.scheduling.group_search import GroupSearch, Slot
from uav_beamforming.beams.scheduling.load_shedding import LoadShedding
from uav_beamforming.beams.scheduling.turns import Record, Turns, in_turn
from uav_beamforming.beams.work_budget import Budget
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Pose

_FLAWS = {
    TOO_WIDE: "its disc and the attitude bound span half the sky",
    BEHIND_PATCH: "it may be behind the array",
}
_OUT_OF_REACH = "the target is out of reach within the element power, even alone"
_UNPROVEN = "no beams could be certified, even alone"
_LEAST_POWER_SHARE = 0.45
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
    beams: GroupBeams
    power_change_w: Callable[[Sets], float]
    """Given all users' sets from a place nearby."""


class Scheduler:
    """Chooses a group in each slot and designs its beams, within the work budget."""

    def __init__(self, settings: Settings) -> None:
        self._shedding, self._turns, self._search = LoadShedding(settings), Turns(), GroupSearch()
        self.use_settings(settings)
        self._last_group: set[int] = set()
        self._steady: tuple[list[int], cutting_plane.Progress] | None = None
        self._slope_w_m: Floats = np.zeros(2)

    def use_settings(self, settings: Settings) -> None:
        """Take the noise, the element power, the errors and the work budget from these settings from now on."""
        self._shedding.settings, self._transmitter = settings, Transmitter.from_settings(settings)

    def serve(self, pose: Pose, users: Users, last_step_s: float = 0.0) -> Service:
        """The beams of the next slot."""
        numbers: list[int] = users.numbers.tolist()
        records, budget = self._turns.begin_slot(numbers), self._shedding.begin_slot(last_step_s)
        slot = Slot(self._turns.slot, self._transmitter, numbers, self._transmitter.sets(pose, users), records, budget)
        candidates = self._candidates(slot)
        chosen = self._serve_steady(slot, candidates) or self._serve_in_turn(slot, in_turn(records, candidates))
        members = chosen.beams.members.tolist() if chosen else []
        self._last_group = {numbers[index] for index in members}
        for index in members:
            self._turns.note_served(records[index])
        notices = self._notices(numbers, records)
        if chosen is None:
            return Service(Beams.none(len(self._transmitter.scale)), np.zeros(2), notices)
        if len(members) < len(candidates):
            self._slope_w_m = np.zeros(2)
        elif slot.count % _SLOPE_SLOTS == 2:
            self._slope_w_m = self._slope(pose, users, chosen)
        found, rows = chosen.beams, chosen.beams.members.argsort()
        beams = Beams(users.numbers[found.members[rows]], found.weights[rows], found.certified_sinr_db[rows])
        return Service(beams, self._slope_w_m, notices)

    def _candidates(self, slot: Slot) -> list[int]:
        """Indices of the users who may be servable now. One who was not is tried alone, so as to cost nobody a turn."""
        beyond = out_of_reach(slot.transmitter, slot.sets).tolist()
        for record, flaw, is_beyond in zip(slot.records, slot.sets["flaw"].tolist(), beyond, strict=True):
            if flaw or is_beyond:
                self._turns.refuse(record, _FLAWS.get(flaw, _OUT_OF_REACH))
            elif record.refusal in _FLAWS.values():
                record.refusal = ""
        if (retried := self._turns.due_for_retry(slot.records)) is not None:
            group = slot.group([retried])
            shape(group, slot.budget)
            if slot.finish(group) is None:
                self._refuse(slot, group)
            else:
                slot.records[retried].refusal = ""
        return [index for index, record in enumerate(slot.records) if not record.refusal]

    def _serve_steady(self, slot: Slot, members: list[int]) -> _Choice | None:
        """Least-power beams for a small group that was served whole in the last slot, going on from its last design."""
        transmitter, numbers = slot.transmitter, [slot.numbers[index] for index in members]
        share = Budget(_LEAST_POWER_SHARE * slot.budget.left)
        if not (numbers and transmitter.is_exact and self._last_group.issuperset(numbers)):
            return None
        if cutting_plane.cold_work(transmitter, len(numbers)) > share.left:
            return None
        sets = slot.sets if len(members) == len(slot.sets) else slot.sets.take(members)
        if self._steady is None or self._steady[0] != numbers:
            self._steady = (numbers, cutting_plane.fresh_progress(transmitter, sets))
        slot.budget.left -= share.left
        found = cutting_plane.design(transmitter, sets, self._steady[1], share)
        slot.budget.left += share.left
        if isinstance(found, cutting_plane.Failure):
            self._steady = self._steady if found is cutting_plane.Failure.OVER_BUDGET else None
            return None
        last = (transmitter.scale, found.table, found.problem, found.beams, found.dual)
        beams = GroupBeams(np.array(members), found.weights, found.certified_sinr_db)
        return _Choice(beams, lambda moved: power_change_w(transmitter.grid, moved.take(members), *last))

    def _serve_in_turn(self, slot: Slot, order: list[int]) -> _Choice | None:
        """A user who cannot be served even alone is refused, and the slot goes to the others while the budget lasts."""
        while order:
            group, beams = self._search.serve(slot, order, self._shedding.most_users)
            if beams is not None:
                self._shedding.end_slot(len(group.members), len(order), slot.budget)
                return _Choice(beams, lambda moved: group.power_change_w(moved.take(group.members)))  # noqa: B023
            self._refuse(slot, group)
            order = [index for index in order if index != group.members[0]] if slot.budget.left > 0 else []
        return None

    def _refuse(self, slot: Slot, alone: Group) -> None:
        record = slot.records[alone.members[0]]
        self._turns.refuse(record, _UNPROVEN if record.widening > 1 else _OUT_OF_REACH)
        record.widening = 1.0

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
