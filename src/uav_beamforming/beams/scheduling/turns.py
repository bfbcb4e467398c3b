"""Whose turn it is, and what the scheduler remembers of each user."""

from dataclasses import dataclass

_RETRY_SLOTS = 5
# A user may be missing for some slots, while a blocked link rests, and keeps its place.
_FORGOTTEN_AFTER_SLOTS = 500
# Per slot served. A margin that has doubled once is back in about thirty.
_MARGIN_DECAY = 0.98
_SERVICE_DECAY = 0.98


@dataclass
class Record:
    """One user's past."""

    served_in: int
    seen_in: int
    service: float = 0.0
    """The slots in which it was served, the older ones counting less, as of `served_in`."""
    widening: float = 1.0
    """Of the design's margin, as its proofs have lately needed."""
    refusal: str = ""
    """Why it could not be served alone, if it could not."""
    refused_in: int = 0


class Turns:
    """Those who have waited longest go first, and of those the ones who have had least."""

    def __init__(self) -> None:
        self.slot = 0
        self._records: dict[int, Record] = {}

    def begin_slot(self, numbers: list[int]) -> list[Record]:
        """The records of the users who are known now."""
        self.slot += 1
        if self.slot % _FORGOTTEN_AFTER_SLOTS == 0:
            oldest = self.slot - _FORGOTTEN_AFTER_SLOTS
            self._records = {number: one for number, one in self._records.items() if one.seen_in > oldest}
        for number in numbers:
            if number not in self._records:
                self._records[number] = Record(self.slot - 1, self.slot)
            self._records[number].seen_in = self.slot
        return [self._records[number] for number in numbers]

    def note_served(self, record: Record) -> None:
        """The user is served in this slot."""
        record.service = record.service * _SERVICE_DECAY ** (self.slot - record.served_in) + 1
        record.served_in, record.widening = self.slot, max(record.widening * _MARGIN_DECAY, 1.0)

    def refuse(self, record: Record, reason: str) -> None:
        """The user cannot be served now, even alone."""
        record.refusal, record.refused_in = reason, self.slot

    def due_for_retry(self, records: list[Record]) -> int | None:
        """The index of the user who was refused longest ago, if that was some slots ago."""
        due = [(one.refused_in, index) for index, one in enumerate(records) if one.refusal]
        return min(due)[1] if due and min(due)[0] + _RETRY_SLOTS <= self.slot else None


def in_turn(records: list[Record], candidates: list[int]) -> list[int]:
    """The candidates, which are indices of records, most urgent first."""
    return sorted(candidates, key=lambda index: (records[index].served_in, records[index].service))
