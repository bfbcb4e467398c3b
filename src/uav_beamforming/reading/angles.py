"""Latitudes and longitudes as people type them."""

import re

from uav_beamforming.reading.tables import number

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-+NSEW]?) ?{_PART}(?:(?:[°º˚:] ?| ){_PART}(?:(?:['\u2032\u2019:] ?| ){_PART})?)?"
    r" ?(?:[°º˚'\"\u2032\u2033\u2019\u201d]{0,2}|DEG) ?([NSEW]?)"
)


def angle_deg(text: str, sides: str) -> float | None:
    """Degrees from `-71.499`, `71.499 W` or `71°29'56.4"W`. `sides` is "NS" or "EW"; another letter gives None."""
    if (plain := number(text)) is not None:
        return plain
    parts = _ANGLE.fullmatch(" ".join(text.upper().split()))
    if parts is None:
        return None
    side, given = parts[1] + parts[5], [part for part in parts.group(2, 3, 4) if part]
    values = [float(part.replace(",", ".")) for part in given]
    if side not in ("", "+", "-", *sides) or not all(map(str.isdigit, given[:-1])) or max(values[1:], default=0) > 60:
        return None
    return sum(value / 60**place for place, value in enumerate(values)) * (-1 if side in ("-", sides[1]) else 1)
