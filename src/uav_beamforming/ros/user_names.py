"""The numbers by which the weights address users, who may have any name."""

import re
import zlib
from collections.abc import Container

from uav_beamforming.ros.drops import Dropped

_NUMBERED = re.compile(r"user_([0-9]{1,10})")
_LONGEST = 200
# Far above any number that a person would give, and still short enough to read.
_FIRST_DERIVED, _DERIVED = 1_000_000, 9_000_000


def _own_number(name: str) -> int | None:
    match = _NUMBERED.fullmatch(name)
    return int(match[1]) if match and int(match[1]) < 2**32 else None


class UserNames:
    """`user_<n>` has the number n. Any other name's comes from its checksum, so it is the same after a restart."""

    def __init__(self) -> None:
        self.names: dict[int, str] = {}
        """Of the users who are known now."""
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int:
        """The number that the name has, or would get."""
        if name in self._numbers:
            return self._numbers[name]
        if not 0 < len(name) <= _LONGEST:
            advice = f"it has {len(name)} characters; give 1 to {_LONGEST} in child_frame_id, or in a fix's frame_id"
            raise Dropped("no usable name", advice)
        number = _own_number(name)
        if number is None:
            number = _FIRST_DERIVED + zlib.crc32(name.encode(errors="replace")) % _DERIVED
            while number in self.names:
                number += 1
        elif number in self.names and _own_number(self.names[number]) is None:
            raise Dropped("number taken", f"{name} has the number of {self.names[number]!r}; give it another name")
        return number

    def add(self, number: int, name: str) -> None:
        """Note a user whose report has been accepted."""
        if number not in self.names:
            self.names[number], self._numbers[name] = name, number

    def keep(self, numbers: Container[int]) -> None:
        """Forget all the others."""
        for number in [number for number in self.names if number not in numbers]:
            del self._numbers[self.names.pop(number)]
