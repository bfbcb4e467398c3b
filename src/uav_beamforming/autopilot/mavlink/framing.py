"""Finding MAVLink frames in a stream of bytes. pymavlink checks and decodes them.

Its own stream parser trusts a false start's length byte, so one stray byte can swallow the next 280. It also decodes
every message, and PX4 sends hundreds a second that nobody here reads.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import ardupilotmega as mavlink

_START = re.compile(b"[\xfd\xfe]")
_HEADER_BYTES = {0xFE: 6, 0xFD: 10}
_CHECKSUM_BYTES, _SIGNATURE_BYTES = 2, 13
_DECODER = mavlink.MAVLink(None)


class Frame(NamedTuple):
    """A message whose checksum is right."""

    system: int
    component: int
    sequence: int
    name: str
    data: bytearray

    def decode(self) -> Any:
        """The message's fields."""
        return _DECODER.decode(self.data)


class Framer:
    """Takes bytes in pieces of any size. After damage it loses only the frames that were damaged."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Frame]:
        """The frames that these bytes complete."""
        buffer = self._buffer
        buffer += data
        while start := _START.search(buffer):
            del buffer[: start.start()]
            header = _HEADER_BYTES[buffer[0]]
            if len(buffer) < header:
                return
            flags, number = (buffer[2], int.from_bytes(buffer[7:10], "little")) if header == 10 else (0, buffer[5])
            kind, end = mavlink.mavlink_map.get(number), header + buffer[1]
            size = end + _CHECKSUM_BYTES + _SIGNATURE_BYTES * flags
            is_plausible = kind is not None and flags <= mavlink.MAVLINK_IFLAG_SIGNED
            if is_plausible and len(buffer) < size:
                return
            if is_plausible and _checksum(buffer[1:end], kind) == buffer[end : end + _CHECKSUM_BYTES]:
                sequence, system, component = buffer[4:7] if header == 10 else buffer[2:5]
                frame = Frame(system, component, sequence, kind.msgname, buffer[:size])
                del buffer[:size]
                yield frame
            else:
                del buffer[:1]
        buffer.clear()


def _checksum(covered: bytearray, kind: Any) -> bytes:
    covered.append(kind.crc_extra)
    return int(mavlink.x25crc(covered).crc).to_bytes(_CHECKSUM_BYTES, "little")


class Order:
    """Spots a message that a newer one of its kind has overtaken, from one sender's sequence numbers."""

    # A sequence number has 8 bits. One that is this little behind the newest is late; all others follow a loss.
    _LATEST_BEHIND = 64

    def __init__(self) -> None:
        self._newest: int | None = None
        self._counts: dict[str, int] = {}

    def is_overtaken(self, frame: Frame) -> bool:
        """Call it for each of the sender's frames."""
        newest = frame.sequence if self._newest is None else self._newest
        count = newest + (frame.sequence - newest + self._LATEST_BEHIND) % 256 - self._LATEST_BEHIND
        self._newest = max(newest, count)
        if count < self._counts.get(frame.name, count):
            return True
        self._counts[frame.name] = count
        return False
