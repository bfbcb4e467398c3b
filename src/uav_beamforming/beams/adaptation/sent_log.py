"""What was sent lately, so that a late report can be matched with its beam, or dropped and counted."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.signals import Level, LinkReport, Notice, Pose

OLDEST_REPORT_S = 1.0
"""Five times the delay that the loop is designed for. An older report says little about the link as it is now."""

# The simulator reports -300 dB for no signal at all, and no receiver measures 150 dB.
_SINR_RANGE_DB = (-400.0, 150.0)
# Bounds the work of one slot under a flood. A second of reports from a full group of 64 is 3200.
_MOST_PER_SLOT = 4096
_NOTICE_S = 2.0


@dataclass(slots=True)
class SentBeam:
    """One user's beam in one slot."""

    user: int
    time_s: float
    """On the loop's own clock, which never jumps."""
    target_db: float
    proven_db: float
    """What the certificate proved: the target plus the user's allowance."""
    group: frozenset[int]
    """The users who share the slot."""
    promised: bool = True
    model_db: float = math.nan
    """From the link budget. NaN for a beam sent before the first report came."""
    outage_db: float = math.nan
    """Neither poor hardware nor fading explains a report below this."""
    forecast_db: float = math.nan
    familiar: bool = False
    """Whether the forecast drew on recent reports from this very group."""
    answered: bool = False


@dataclass(frozen=True, eq=False)
class SentSlot:
    """The S beams of one slot."""

    start_s: float
    pose: Pose
    users_m: Floats
    weights: Complexes
    beams: dict[int, SentBeam] = field(default_factory=dict)
    """By user, in the order of the rows."""


@dataclass(frozen=True)
class Answer:
    """A sound report, with what it is about."""

    slot: SentSlot
    beam: SentBeam
    sinr_db: float


class SentLog:
    """The slots of the last `OLDEST_REPORT_S`."""

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        self._slots: list[SentSlot] = []
        self._dropped = 0
        self._last_drop = (-math.inf, "")

    def add(self, slot: SentSlot) -> None:
        """Remember a slot. If the clock has jumped back, the slots that now lie ahead are forgotten."""
        kept = self._slots[: self._index(slot.start_s)]
        self._slots = [*kept[self._index(slot.start_s - OLDEST_REPORT_S - 2 * self._slot_s) :], slot]

    def match(self, reports: object, now_s: float) -> list[Answer]:
        """The sound ones among the reports, oldest slot first. Anything at all may be offered."""
        answers = []
        offered = reports if isinstance(reports, Iterable) else () if reports is None else (reports,)
        for count, report in enumerate(offered):
            outcome = self._answer(report, now_s) if count < _MOST_PER_SLOT else "too many reports in one slot"
            if isinstance(outcome, Answer):
                answers.append(outcome)
            else:
                self._dropped += 1
                self._last_drop = (now_s, outcome)
        return sorted(answers, key=lambda answer: answer.beam.time_s)

    def notices(self, now_s: float) -> tuple[Notice, ...]:
        """A notice if a report was dropped lately."""
        when_s, cause = self._last_drop
        if not abs(now_s - when_s) < _NOTICE_S:
            return ()
        return (Notice(Level.WARN, "feedback_dropped", f"Dropped {self._dropped} from feedback; the last: {cause}."),)

    def _answer(self, report: object, now_s: float) -> Answer | str:
        if not isinstance(report, LinkReport):
            return "it is not a LinkReport"
        if fault := _fault_in(report, now_s, self._slot_s):
            return fault
        user, slot = int(report.user), self._nearest(float(report.slot_start_s))
        if slot is None or user not in slot.beams:
            return f"user_{user} had no beam in that slot"
        beam = slot.beams[user]
        if beam.answered:
            return f"user_{user} has reported that slot already"
        beam.answered = True
        return Answer(slot, beam, float(report.sinr_db))

    def _nearest(self, start_s: float) -> SentSlot | None:
        after = self._index(start_s)
        slot = min(self._slots[max(after - 1, 0) : after + 1], key=lambda one: abs(one.start_s - start_s), default=None)
        return slot if slot is not None and abs(slot.start_s - start_s) <= self._slot_s / 2 else None

    def _index(self, start_s: float) -> int:
        return bisect_left(self._slots, start_s, key=lambda slot: slot.start_s)


def _fault_in(report: LinkReport, now_s: float, slot_s: float) -> str | None:
    if not (_is_a(report.user, Integral) and 0 <= report.user < 2**32):
        return "user is not a user's number"
    if not (_is_a(report.sinr_db, Real) and _SINR_RANGE_DB[0] <= report.sinr_db <= _SINR_RANGE_DB[1]):
        return "sinr_db is not a number between {:g} and {:g}".format(*_SINR_RANGE_DB)
    if not (_is_a(report.slot_start_s, Real) and abs(report.slot_start_s) <= 1e12):
        return "slot_start_s is not a time"
    if report.slot_start_s > now_s + slot_s / 2:
        return "its slot has not begun"
    if report.slot_start_s < now_s - OLDEST_REPORT_S - slot_s:
        return f"it is more than {OLDEST_REPORT_S:g} s old"
    return None


def _is_a(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
