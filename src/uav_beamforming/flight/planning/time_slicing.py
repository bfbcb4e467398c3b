"""Planning is written as generators that yield the work just done, so that it can be spread over slots.

Work is counted, never timed: a run is the same on any machine. One unit is about 0.3 ms on a desktop.
"""

from collections.abc import Generator
from typing import TypeVar

Result = TypeVar("Result")
Job = Generator[float, None, Result]

_UNIT_EVERY_S = 0.02


def work_on(job: Job[None], slot_s: float) -> bool:
    """Do one slot's share of a job, and return whether there is more to do. Longer slots take larger shares."""
    spent, share = 0.0, slot_s / _UNIT_EVERY_S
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
