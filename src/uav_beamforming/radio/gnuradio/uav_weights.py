"""The message that carries one slot's weights, and the queue that turns such messages into weights by sample.

It needs only numpy. Version 1 is one ZeroMQ frame, little-endian and without padding:

    header   "UAVB", version u16, elements M u16, beams S u32, session u32, sequence u64, start_ns i64, length_ns i64
    S beams  user u32, mcs i32, certified_sinr_db f64, M weights as (real f32, imaginary f32)
"""

import math
import struct
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

MAGIC, VERSION = b"UAVB", 1
_HEADER = struct.Struct("<4sHHIIQqq")
# Twenty seconds of slots. More than this wait only if the two ends disagree about the time.
_MOST_WAITING = 1000


def beam_layout(elements: int) -> np.dtype:
    """One beam. |weight|^2 is in watts, and element m = row * columns + column."""
    return np.dtype([("user", "<u4"), ("mcs", "<i4"), ("certified_sinr_db", "<f8"), ("weights", "<c8", (elements,))])


@dataclass(frozen=True)
class Update:
    """One slot. Without beams it is an order to be silent."""

    session: int
    """Drawn anew whenever the sender starts."""
    sequence: int
    """Counts the session's messages from 0."""
    start_ns: int
    """Unix time, unless the controller runs on simulated time."""
    length_ns: int
    beams: NDArray[Any]
    """(S,) laid out as `beam_layout`."""


def encode(update: Update) -> bytes:
    """The frame for an update."""
    sizes = update.beams["weights"].shape[::-1]
    header = _HEADER.pack(MAGIC, VERSION, *sizes, update.session, update.sequence, update.start_ns, update.length_ns)
    return header + update.beams.tobytes()


def decode(frame: bytes, elements: int) -> Update:
    """The update in a frame, for an array of this many elements. Raises `ValueError` with the cause."""
    if len(frame) < _HEADER.size or not frame.startswith(MAGIC):
        raise ValueError("not a message of weights")
    _, version, width, count, session, sequence, start_ns, length_ns = _HEADER.unpack_from(frame)
    if version != VERSION:
        raise ValueError(f"version {version}, but only {VERSION} is known")
    if width != elements:
        raise ValueError(f"weights for {width} elements, but there are {elements}")
    if len(frame) != _HEADER.size + count * beam_layout(elements).itemsize:
        raise ValueError(f"{len(frame)} bytes cannot be {count} beams")
    beams = np.frombuffer(frame, dtype=beam_layout(elements), offset=_HEADER.size)
    if not np.isfinite(beams["weights"]).all():
        raise ValueError("a weight is not finite")
    return Update(session, sequence, start_ns, length_ns, beams)


class Schedule:
    """Which update is in force at each sample, where sample n is on the air at `origin_ns` + n / `sample_rate`.

    An update holds from the first sample at or after its start, until its end or the next one's start.
    """

    def __init__(self, sample_rate: float, origin_ns: int, hold_ns: int = 0) -> None:
        self.sample_rate, self.origin_ns, self._hold_ns = sample_rate, origin_ns, hold_ns
        self._waiting: deque[Update] = deque()
        self._last: Update | None = None
        self.received = 0
        self.lost = 0
        """Updates that never came, or for which there was no room."""
        self.late = 0
        """Updates that came after their first sample was made. What was left of their slot was still sent."""

    def sample_at(self, time_ns: int) -> int:
        """The first sample at or after a time."""
        return math.ceil((time_ns - self.origin_ns) * self.sample_rate / 1e9)

    def add(self, update: Update, next_sample: int) -> None:
        """Queue an update, when all samples before `next_sample` have been made."""
        if self._last and self._last.session == update.session:
            self.lost += max(update.sequence - self._last.sequence - 1, 0)
        self._last = update
        self.received += 1
        self.late += self.sample_at(update.start_ns) < next_sample
        # The newest word stands: the sender's clock may have jumped back.
        while self._waiting and self._waiting[-1].start_ns >= update.start_ns:
            self._waiting.pop()
        if len(self._waiting) < _MOST_WAITING:
            self._waiting.append(update)
        else:
            self.lost += 1

    def at(self, sample: int) -> tuple[Update | None, float]:
        """The update in force at a sample, if any, and the first sample at which that changes, which may be inf."""
        waiting = self._waiting
        while waiting and self._end() <= sample:
            waiting.popleft()
        if not waiting:
            return None, math.inf
        first = self.sample_at(waiting[0].start_ns)
        return (waiting[0], self._end()) if first <= sample else (None, first)

    def _end(self) -> int:
        """The first sample after the oldest update's."""
        oldest = self._waiting[0]
        end_ns = oldest.start_ns + oldest.length_ns + self._hold_ns
        return self.sample_at(min(end_ns, self._waiting[1].start_ns) if len(self._waiting) > 1 else end_ns)
