"""Whether this computer's date can be trusted to switch a zone off.

A companion computer seldom has a clock battery. It wakes at the time of its last shutdown, which looks plausible.
"""

import ctypes
import sys
from datetime import datetime, timezone

# What adjtimex(2) returns while no time service disciplines the clock. The other states, from 0, concern leap seconds.
_TIME_ERROR = 5
# More than `struct timex` takes on any architecture. All zero, it asks to read and to change nothing.
_TIMEX_BYTES = 512
# No clock that reads earlier than this software is right, whatever set it.
_EARLIEST_PLAUSIBLE = datetime(2025, 1, 1, tzinfo=timezone.utc)


def trusted_now() -> datetime | None:
    """The time, if the kernel says that its clock is synchronised (by NTP, PTP or GNSS)."""
    now = datetime.now(timezone.utc)
    return now if now >= _EARLIEST_PLAUSIBLE and _kernel_is_synchronised() else None


def _kernel_is_synchronised() -> bool:
    adjtimex = getattr(ctypes.CDLL(None), "adjtimex", None) if sys.platform == "linux" else None
    return adjtimex is not None and 0 <= adjtimex(ctypes.create_string_buffer(_TIMEX_BYTES)) < _TIME_ERROR
