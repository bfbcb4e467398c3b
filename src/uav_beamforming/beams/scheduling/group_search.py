"""Finding a large group for this slot, with one of those who have waited longest in it."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design.group import Group, GroupBeams, WarmStart
from uav_beamforming.beams.design.group_design import finish, shape
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import admission
from uav_beamforming.beams.scheduling.group_memory import GroupMemory, Remembered
from uav_beamforming.beams.scheduling.turns import Record
from uav_beamforming.beams.work_budget import CALL_WORK, Budget, admission_work

# The constants were chosen on flights of 12 and 60 users, for the most served with no long waits.
# More groups are tried while the slot has used less than this share of its budget.
_SEARCH_SHARE = 0.13
_ADMISSION_SHARE = 0.15
_MEMBERS_PER_NEWCOMER = 16
# A user who was served in the last slot is worth one. The worth doubles at this wait, and grows with its square.
_DOUBLING_SLOTS = 2.5
# A known group is passed over if it is worth less than this share of a usual one of the most urgent users.
_WORTH_REUSING = 0.55
# The power of its wait by which a member's strain is forgiven.
_URGENCY = 0.25
_SIZE_GAIN = 0.2


@dataclass(frozen=True)
class Slot:
    """The K known users in one slot."""

    count: int
    """Of slots so far."""
    transmitter: Transmitter
    numbers: list[int]
    sets: Sets
    records: list[Record]
    budget: Budget

    def group(self, members: list[int], start: WarmStart | None = None) -> Group:
        """The users at these indices, ready to be shaped."""
        sets, records = self.sets.take(members), [self.records[index] for index in members]
        group = Group(self.transmitter, sets, admission.most_power_w(self.transmitter, sets))
        group.members = np.array(members)
        group.widening = np.array([one.widening for one in records])
        group.urgency = np.array([self.count - one.served_in for one in records]) ** _URGENCY
        if start is not None:
            group.start_from(start, [self.numbers[index] for index in members])
        self.budget.left -= group.sampling_work
        return group

    def finish(self, group: Group) -> GroupBeams | None:
        """The proven beams of a shaped group. Its users' records learn what margins they needed."""
        beams = finish(group, self.budget)
        for index, widening in zip(group.members.tolist(), group.widening.tolist(), strict=True):
            self.records[index].widening = widening
        return beams

    def warm_start(self, group: Group) -> WarmStart:
        """For a later design with some of the same users."""
        return group.warm_start([self.numbers[index] for index in group.members.tolist()])


class GroupSearch:
    """A local search that goes on from slot to slot: add newcomers to the best known group, and shed who must go."""

    def __init__(self) -> None:
        self._memory = GroupMemory()
        self._usual_size = 0.0

    def serve(self, slot: Slot, order: list[int], most: int) -> tuple[Group, GroupBeams | None]:
        """The best group found of at most `most` users, and its beams. `order` holds indices, most urgent first."""
        group, start = self._search(slot, order, most)
        beams = slot.finish(group)
        if beams is None or len(group.members) < len(start.numbers):
            self._memory.forget(frozenset(start.numbers))
        if beams is not None:
            self._memory.remember(slot.warm_start(group), slot.count)
        self._usual_size += (_SIZE_GAIN if self._usual_size else 1.0) * (len(group.members) - self._usual_size)
        return group, beams

    def _search(self, slot: Slot, order: list[int], most: int) -> tuple[Group, WarmStart]:
        waits = {slot.numbers[index]: slot.count - 1 - slot.records[index].served_in for index in order}
        worth = {number: 1 + (wait / _DOUBLING_SLOTS) ** 2 for number, wait in waits.items()}
        urgent = {number for number, wait in waits.items() if wait == waits[slot.numbers[order[0]]]}
        least = _WORTH_REUSING * sum(list(worth.values())[: round(self._usual_size)])
        enough = (1 - _SEARCH_SHARE) * slot.budget.left
        tried: list[tuple[float, Group, WarmStart]] = []
        while True:
            base, base_worth = self._memory.best(worth, urgent, slot.count)
            is_reused = base is not None and bool(tried or base_worth >= least)
            members = (
                self._widen(slot, order, worth, base, most) if base and is_reused else self._admit(slot, order, most)
            )
            group = slot.group(members, base.start if base else None)
            shape(group, slot.budget)
            start = slot.warm_start(group)
            if base and is_reused and len(start.numbers) < min(len(base.members.intersection(worth)), most):
                self._memory.forget(base.members)
            self._memory.remember(start, slot.count)
            tried.append((sum(worth[number] for number in start.numbers), group, start))
            if slot.budget.left <= enough or len(members) == len(order) or len(start.numbers) >= most:
                return max(tried, key=lambda one: one[0])[1:]

    def _admit(self, slot: Slot, order: list[int], most: int) -> list[int]:
        """A new group, of those who have waited longest and seem to fit."""
        if len(order) <= min(self._usual_size + 1.5, most):
            return order
        elements = len(slot.transmitter.scale)
        tried = order[: max(self._affordable(slot), 2 * min(most, elements))]
        slot.budget.left -= admission_work(elements) * len(tried) + CALL_WORK
        sizes = (round(self._usual_size) or (elements + 1) // 2, min(most, len(tried)))
        return admission.admit(slot.transmitter, slot.sets, np.array(tried), sizes)[0].tolist()

    def _widen(self, slot: Slot, order: list[int], worth: dict[int, float], base: Remembered, most: int) -> list[int]:
        """A known group, and the newcomers who add least load for their worth and have not been tried in it."""
        inside = [index for index in order if slot.numbers[index] in base.members][:most]
        outside = [index for index in order if slot.numbers[index] not in base.members]
        count = 1 + max(len(inside) // _MEMBERS_PER_NEWCOMER, int(self._usual_size - len(inside)) // 2)
        count = min(count, max(most - len(inside), 1))
        if len(outside) <= count:
            return inside + outside
        if sum(slot.numbers[index] not in base.tried for index in outside) < count:
            base.tried.clear()
        outside = [index for index in outside if slot.numbers[index] not in base.tried]
        outside = outside[: max(self._affordable(slot) - len(inside), count)]
        loads = admission.added_loads(slot.transmitter, slot.sets, np.array(inside), np.array(outside))
        slot.budget.left -= admission_work(len(slot.transmitter.scale)) * (len(inside) + len(outside)) + CALL_WORK
        ranks = np.argsort(loads / [worth[slot.numbers[index]] for index in outside], kind="stable")
        newcomers = [outside[rank] for rank in ranks[:count].tolist()]
        base.tried.update(slot.numbers[index] for index in newcomers)
        return inside[: most - count] + newcomers

    def _affordable(self, slot: Slot) -> int:
        return int(_ADMISSION_SHARE * slot.budget.left / admission_work(len(slot.transmitter.scale)))
