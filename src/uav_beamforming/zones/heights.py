"""Floors and ceilings, and whether a flight lies between them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum

from uav_beamforming.reading.units import FOOT_M

_ANY_GROUND_M = (-450.0, 8850.0)
_GEOID_M = 110.0
# How far a flight level can be from its nominal height: a deep low, and air some 40 K colder than standard.
_PRESSURE_M, _TEMPERATURE_SHARE = 600.0, 0.15


class Datum(Enum):
    """What a height is measured from."""

    GROUND = "AGL"
    SEA = "AMSL"
    ELLIPSOID = "WGS84"
    PRESSURE = "STD"
    UNSTATED = ""
    """The ground or the sea."""


_DATUMS = {datum.value: datum for datum in Datum} | {"MSL": Datum.SEA, "ALT": Datum.SEA, "ASL": Datum.SEA}
_DATUMS |= dict.fromkeys(("GND", "AGND", "SFC", "ASFC"), Datum.GROUND)
_UNITS_M = dict.fromkeys(("FT", "F", "FEET"), FOOT_M) | dict.fromkeys(("M", "METERS", "METRES"), 1.0)
_UNIT, _DATUM = "|".join(_UNITS_M), "|".join(_DATUMS)
# Three decimals could as well be thousands, so they do not match.
_HEIGHT = re.compile(rf"(-?\d{{1,9}}(?:\.(?!\d{{3}}(?!\d))\d+)?) ?({_UNIT})? ?({_DATUM}) ?({_UNIT})?")
_FLIGHT_LEVEL = re.compile(r"FL ?(\d{1,3})")


@dataclass(frozen=True)
class Height:
    """A floor or a ceiling. NaN metres stand for words that give no number, such as NOTAM."""

    text: str
    metres: float
    datum: Datum = Datum.GROUND

    def above_ground_m(self, ground_m: float | None) -> tuple[float, float]:
        """The least and the most that this can be above the ground, which is `ground_m` above the sea."""
        if math.isnan(self.metres):
            return -math.inf, math.inf
        if self.datum is Datum.GROUND:
            return self.metres, self.metres
        lowest, highest = _ANY_GROUND_M if ground_m is None else (ground_m, ground_m)
        slack = {Datum.ELLIPSOID: _GEOID_M, Datum.PRESSURE: _PRESSURE_M + _TEMPERATURE_SHARE * abs(self.metres)}
        least, most = self.metres - highest - slack.get(self.datum, 0), self.metres - lowest + slack.get(self.datum, 0)
        return (min(least, self.metres), max(most, self.metres)) if self.datum is Datum.UNSTATED else (least, most)


SURFACE = Height("GND", -math.inf)
UNLIMITED = Height("UNL", math.inf)


def parse_height(text: str, default_unit: str = "") -> Height:
    """A height such as `GND`, `FL 65`, `2500ft AMSL` or `120 m AGL`. Anything else is kept as words."""
    text = "".join(each if each.isprintable() else " " for each in unicodedata.normalize("NFKC", text[:200]))
    words = " ".join(re.sub(r"(?<=[A-Z])\.", " ", text.upper()).split())
    if words in ("GND", "SFC", "GROUND", "SURFACE", "0"):
        return SURFACE
    if words in ("UNL", "UNL FT", "UNLIM", "UNLTD", "UNLIMITED"):
        return UNLIMITED
    if level := _FLIGHT_LEVEL.fullmatch(words):
        return Height(f"FL{level[1]}", int(level[1]) * 100 * FOOT_M, Datum.PRESSURE)
    if (parts := _HEIGHT.fullmatch(words)) and (unit := parts[2] or parts[4] or default_unit.upper()):
        datum, scale = _DATUMS[parts[3]], _UNITS_M[unit]
        label = f"{float(parts[1]):g} {'m' if scale == 1 else 'ft'} {datum.value}".strip()
        return Height(label, float(parts[1]) * scale, datum)
    return Height(words[:40] or "?", math.nan)


@dataclass(frozen=True)
class Band:
    """The heights that a zone takes up."""

    floor: Height = SURFACE
    ceiling: Height = UNLIMITED

    def __str__(self) -> str:
        return f"{self.floor.text} to {self.ceiling.text}"

    def holds(self, altitude_m: float, margin_m: float, ground_m: float | None) -> bool | None:
        """Whether the band comes within the margin of an altitude above the ground; None if that cannot be told."""
        floor = (-math.inf,) * 2 if self.floor.metres <= 0 else self.floor.above_ground_m(ground_m)
        ceiling = self.ceiling.above_ground_m(ground_m)
        # Upside down or flat: a slip, or zero written for "no limit".
        if floor[0] >= ceiling[1] or self.ceiling.metres <= 0:
            return None
        if floor[0] > altitude_m + margin_m or ceiling[1] < altitude_m - margin_m:
            upside_down = self.floor.datum is self.ceiling.datum and self.floor.metres >= self.ceiling.metres
            return None if upside_down else False
        return True if floor[1] <= altitude_m + margin_m and ceiling[0] >= altitude_m - margin_m else None

    def widest_m(self, ground_m: float | None) -> tuple[float, float]:
        """The lowest that the floor and the highest that the ceiling can be, above the ground."""
        floor_m = -math.inf if self.floor.metres <= 0 else self.floor.above_ground_m(ground_m)[0]
        ceiling_m = self.ceiling.above_ground_m(ground_m)[1]
        upside_down = self.floor.datum is self.ceiling.datum and self.floor.metres >= self.ceiling.metres
        is_slip = upside_down or floor_m >= ceiling_m or self.ceiling.metres <= 0
        return (-math.inf, math.inf) if is_slip else (floor_m, ceiling_m)

    @property
    def needs_ground(self) -> bool:
        """Whether the height of the ground would tell more."""
        return any(limit.datum is not Datum.GROUND and limit.metres > 0 for limit in (self.floor, self.ceiling))
