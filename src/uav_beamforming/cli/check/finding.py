"""One line of the pre-flight check."""

from enum import Enum
from typing import NamedTuple


class Verdict(Enum):
    """A single FAIL makes the check "Not ready"."""

    OK = "ok"
    WARN = "WARN"
    FAIL = "FAIL"


class Finding(NamedTuple):
    """A verdict on one topic, with any further lines."""

    verdict: Verdict
    topic: str
    text: str
    details: tuple[str, ...] = ()
