"""The radius of a point or the width of a line, from properties that each publisher names in its own way.

A size in a unit that is not understood is refused, and of several sizes the largest counts.
"""

import math
import re
import reprlib

from uav_beamforming.errors import InputError
from uav_beamforming.reading.units import length_unit_m
from uav_beamforming.zones.formats.json_values import Members, words

RADIUS = re.compile(
    r"radius|diameter|buffer|buff_dist|半径|^(rad|rayon|raggio|raio|straal|radie)(?![a-z])|^r(?=$|_(m|km|nm|ft)$)"
)
WIDTH = re.compile(rf"width|{RADIUS.pattern}")
BUFFER = re.compile("buffer")

_SPAN_WORDS = ("diameter", "width")
_NO_SIZE = re.compile(r"stroke|marker|icon|border|pixel|bandwidth|(px|[\W_]id|type|name|code|class|source|date)$")
_FILLER = re.compile(r"[\W_\d]|distance|dist|value|val|outer|inner|zone|size|max|(?<![mk])in(?=[\W_]*[a-z])")
_UNIT_KEY = re.compile(r"units?|uom|uni$")
_ANY_UNIT_KEY = re.compile(r"((dist(ance)?|length|horizontal)[\W_]*)?(units?|uom)(dimensi(ons)?)?")
_HEIGHT_KEY = re.compile("floor|ceiling|lower|upper|alt|height|elev")
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)\s*(\D*)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
# Airspace circles are a few kilometres or miles across, and few obstacles are drawn as small as this in metres.
_SUSPICIOUSLY_FEW_M = 10


def reach_m(properties: Members, names: re.Pattern[str], doubts: list[str]) -> float | None:
    """How far the zone reaches from its point or line, by the properties that match `names`; None if none does."""
    found = {key: match for key in properties if (match := names.search(key)) and not _NO_SIZE.search(key)}
    given = {key: match for key, match in found.items() if words(properties[key])}
    units = [words(properties[key]) for key, match in given.items() if _UNIT_KEY.search(key, match.end())]
    sizes = {key: match for key, match in given.items() if not _UNIT_KEY.search(key, match.end())}
    # Remarks such as `radius_note` may stand beside the number.
    numeric = {key: match for key, match in sizes.items() if re.search(r"\d", words(properties[key]))}
    lengths_m = [
        _length_m(key, properties, _units_in_key(key, match) or units, doubts) / (2 if match[0] in _SPAN_WORDS else 1)
        for key, match in (numeric or (sizes if names is RADIUS else {})).items()
    ]
    return max(lengths_m, default=None)


def _units_in_key(key: str, match: re.Match[str]) -> list[str]:
    before = [word for word in re.split(r"[\W_]+", key[: match.start()]) if length_unit_m(word)]
    after = key[match.end() :]
    after = after if length_unit_m(after) else _FILLER.sub("", after)
    return [after] if after else before


def _length_m(key: str, properties: Members, units: list[str], doubts: list[str]) -> float:
    value = properties[key]
    if isinstance(value, dict):
        units = [*units, *(words(unit) for name, unit in value.items() if _UNIT_KEY.search(name))]
        value = value.get("value", value)
    parts = _QUANTITY.fullmatch(words(value))
    if (
        not parts
        or _MAYBE_THOUSANDS.fullmatch(parts[1])
        or not math.isfinite(size := float(parts[1].replace(",", ".")))
    ):
        raise InputError(f"{key} should be a plain number, with or without a unit, but is {reprlib.repr(value)}")
    if units := [*units, *filter(None, [parts[2]])]:
        return size * max(_unit_m(key, unit) for unit in units)
    shared = [_unit_m(key, words(unit)) for name, unit in properties.items() if _ANY_UNIT_KEY.fullmatch(name) and unit]
    if not shared and 0 < size <= _SUSPICIOUSLY_FEW_M:
        doubts.append(f"its {key} of {size:g} has no unit, and is read as metres")
    if shared and max(shared) < 1 and any(map(_HEIGHT_KEY.search, properties)):
        doubts.append(f"its unit may be meant for heights alone, so its {key} is read as metres")
        return size
    return size * max(shared, default=1.0)


def _unit_m(key: str, unit: str) -> float:
    if metres := length_unit_m(unit):
        return metres
    raise InputError(f"the unit of {key}, {unit[:20]!r}, is not understood; use m, km, ft, yd, mi or NM")
