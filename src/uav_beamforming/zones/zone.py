"""A zone as a file states it, whatever the format."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum

from uav_beamforming.errors import InputError
from uav_beamforming.zones.heights import Band
from uav_beamforming.zones.shapes import Shape, vertex_count
from uav_beamforming.zones.times import Period

MAX_BYTES = 64 * 2**20
MAX_VERTICES = 1_000_000
MAX_DEPTH = 64

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\ud800-\udfff]+")


class Kind(Enum):
    """Which side of its outline the vehicle must be on."""

    KEEP_OUT = "keep_out"
    KEEP_IN = "keep_in"


_KINDS = dict.fromkeys(("keepout", "exclusion"), Kind.KEEP_OUT) | dict.fromkeys(("keepin", "inclusion"), Kind.KEEP_IN)


def parse_kind(text: str) -> Kind | None:
    """The kind that a word such as `keep_in` or `Keep-Out` names, if any."""
    return _KINDS.get(re.sub("[-_ ]", "", text.lower()))


@dataclass(frozen=True)
class Zone:
    """The union of some shapes, between two heights, at certain times."""

    name: str
    place: str
    """The file, and the line or feature."""
    shapes: tuple[Shape, ...]
    kind: Kind | None = None
    """None if the file does not say, which means keep-out."""
    band: Band = field(default_factory=Band)
    periods: tuple[Period, ...] = ()
    """None at all means always."""
    restricts: bool = True
    """False for a zone that is published for information only."""
    doubts: tuple[str, ...] = ()
    """What was unclear, and how it was read."""


@dataclass
class ZoneFile:
    """What a reader has found in one file."""

    source: str
    format: str = ""
    zones: list[Zone] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The places of things that are not zones, by what they are."""
    vertices: int = 0

    def add(self, zone: Zone) -> None:
        """Keep a zone, within the limit on vertices."""
        self.vertices += vertex_count(zone.shapes)
        check_vertices(self.vertices)
        self.zones.append(zone)

    def leave_out(self, what: str, where: str) -> None:
        """Record something that is not a zone, so that the user hears of it."""
        self.left_out.setdefault(what, []).append(where)

    def remarks(self) -> list[str]:
        """Sentences about the file as a whole."""
        omissions = [
            f"left out {what}: {', '.join(places[:3])}" + (f" and {len(places) - 3} more" if len(places) > 3 else "")
            for what, places in self.left_out.items()
        ]
        return [printable(remark) for remark in (*dict.fromkeys(self.notes), *omissions)]


def check_vertices(count: int) -> None:
    """Refuse a file with too many vertices."""
    if count > MAX_VERTICES:
        raise InputError(f"more than the limit of {MAX_VERTICES:,} vertices")


def printable(text: str) -> str:
    """Text from a file on one line, without the control characters that would drive a terminal."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text).strip())


class _LocatedError(InputError):
    """A refusal that already names its place."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place before the message of any refusal raised inside, unless it has a more exact one."""
    try:
        yield
    except _LocatedError:
        raise
    except InputError as error:
        raise _LocatedError(printable(f"{place}: {error}")) from None
