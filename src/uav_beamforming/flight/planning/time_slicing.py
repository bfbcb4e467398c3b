"""Planning is written as generators that yield the work just done, so that it can be spread over slots.

Work is counted, never timed: a run is the same on any machine. One unit is about 0.3 ms on a desktop.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Job = Generator[float, None, Result]

_UNIT_EVERY_S = 0.02
_MOST_SLOTS = 5
"""A late step catches up on this many slots' work at most, so that catching up does not make the next one late."""


def work_on(job: Job[None], slot_s: float, step_s: float) -> bool:
    """Do one step's share of a job, and return whether there is more to do. Longer steps take larger shares."""
    spent, share = 0.0, min(max(step_s, slot_s), _MOST_SLOTS * slot_s) / _UNIT_EVERY_S
    for work in job:
        spent += work
        if spent >= share:
            return True
    return False


def finish(job: Job[Result]) -> Result:
    """Run a job to its end at once."""
    while True:
        try:
            next(job)
        except StopIteration as end:
            return end.value
