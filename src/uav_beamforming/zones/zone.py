"""A zone as a file states it, whatever the format."""

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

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
    error_m: float = 0.0
    """How far off the conversion from its file's coordinate system may have put it."""
    possible_ceiling_m: float = math.inf
    """The lowest reading of a property that may be its ceiling, but is not in `band`. It matters to a keep-in fence."""


class Omission(NamedTuple):
    """Something in a file that was not made into a zone."""

    what: str
    name: str
    may_restrict: bool = False
    """Whether it may stand for a restriction."""
    kind: Kind | None = None
    shapes: tuple[Shape, ...] = ()
    """Where it is, if that is known."""
    link: str = ""
    """The name of a file that it refers to."""
    reach_m: float = 0.0
    """How far from its place it may reach, by the lengths that it mentions."""


@dataclass
class ZoneFile:
    """What a reader has found in one file."""

    source: str
    format: str = ""
    zones: list[Zone] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[Omission] = field(default_factory=list)
    vertices: int = 0
    unpacked_bytes: int = 0

    def add(self, zone: Zone) -> None:
        """Keep a zone, within the limit on vertices."""
        self.vertices += vertex_count(zone.shapes)
        check_vertices(self.vertices)
        self.zones.append(zone)

    def absorb(self, member: "ZoneFile") -> None:
        """Take in a member of this archive, whose counts of vertices and bytes went on from this file's."""
        self.zones += member.zones
        self.notes += member.notes
        self.left_out += member.left_out
        self.vertices, self.unpacked_bytes = member.vertices, member.unpacked_bytes

    def leave_out(
        self, what: str, name: str, may_restrict: bool = False, kind: Kind | None = None, shapes: tuple[Shape, ...] = ()
    ) -> None:
        """Record something that is not a zone, so that the user hears of it."""
        self.left_out.append(Omission(what, name, may_restrict, kind, shapes))

    def remarks(self) -> list[str]:
        """Sentences about the file as a whole."""
        names: dict[str, list[str]] = {}
        for what, name in dict.fromkeys((each.what, each.name) for each in self.left_out):
            names.setdefault(what, []).append(name)
        omissions = [
            f"left out {what}: {', '.join(places[:3])}" + (f" and {len(places) - 3} more" if len(places) > 3 else "")
            for what, places in names.items()
        ]
        return [printable(remark) for remark in (*dict.fromkeys(self.notes), *omissions)]


def check_vertices(count: int) -> None:
    """Refuse a file with too many vertices."""
    if count > MAX_VERTICES:
        raise InputError(f"more than the limit of {MAX_VERTICES:,} vertices")


def check_depth(depth: int) -> None:
    """Refuse a file that is nested too deeply."""
    if depth > MAX_DEPTH:
        raise InputError(f"nested too deeply: more than {MAX_DEPTH} levels")


def printable(text: str) -> str:
    """Text from a file on one line, without the control characters that would drive a terminal."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text).strip())


class UnknownFormatError(InputError):
    """No reader knows the content, as opposed to one finding a fault in it."""


class _LocatedError(InputError):
    """A refusal that already names its place."""


class _LocatedUnknownFormatError(_LocatedError, UnknownFormatError):
    """The same, for content that no reader knows."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place before the message of any refusal raised inside, unless it has a more exact one."""
    try:
        yield
    except _LocatedError:
        raise
    except InputError as error:
        located_type = _LocatedUnknownFormatError if isinstance(error, UnknownFormatError) else _LocatedError
        raise located_type(printable(f"{place}: {error}")) from None
