"""What the controller tells the operator."""

from dataclasses import dataclass
from enum import IntEnum


class Level(IntEnum):
    """Severity, with the values of `diagnostic_msgs/DiagnosticStatus`."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Notice:
    """A condition that holds in this slot: a stable code for programs, and a sentence for the operator."""

    level: Level
    code: str
    text: str
