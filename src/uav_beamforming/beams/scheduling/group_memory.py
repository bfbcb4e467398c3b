"""Groups that have lately fitted in one slot.

Who fits with whom changes over seconds, and a slot lasts a fiftieth of one. So a slot starts from a group that has
fitted before and tries a few newcomers in it, and the search for large groups is spread over many slots.
"""

from dataclasses import dataclass, field

from uav_beamforming.beams.design.group import WarmStart

_MOST_GROUPS = 64
# A group that has not been shaped for this long may no longer fit.
_STALE_SLOTS = 100


@dataclass
class Remembered:
    """A group, by user numbers."""

    members: frozenset[int]
    fitted_in: int
    start: WarmStart
    tried: set[int] = field(default_factory=set)
    """The newcomers who were tried in it."""


class GroupMemory:
    """The groups that fitted most recently."""

    def __init__(self) -> None:
        self._groups: dict[frozenset[int], Remembered] = {}

    def best(self, worth: dict[int, float], urgent: set[int], slot: int) -> tuple[Remembered | None, float]:
        """Of the groups with an urgent member, the one worth most, and its worth. Users not in `worth` are gone."""
        best, most = None, 0.0
        for group in self._groups.values():
            if slot - group.fitted_in < _STALE_SLOTS and not urgent.isdisjoint(group.members):
                total = sum([worth.get(number, 0.0) for number in group.members])
                best, most = (group, total) if total >= most else (best, most)
        return best, most

    def remember(self, start: WarmStart, slot: int) -> None:
        """The group of this warm start fits. It replaces the groups that it contains."""
        members = frozenset(start.numbers)
        group = self._groups.get(members) or Remembered(members, slot, start)
        group.fitted_in, group.start = slot, start
        others = [one for one in self._groups.values() if not one.members <= members]
        self._groups = {one.members: one for one in [*others[1 - _MOST_GROUPS :], group]}

    def forget(self, members: frozenset[int]) -> None:
        """This group no longer fits."""
        self._groups.pop(members, None)
