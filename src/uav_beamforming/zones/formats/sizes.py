"""The radius of a point or the width of a line, from properties that each publisher names in its own way.

A size in a unit that is not understood is refused, and of several sizes the largest counts.
"""

import math
import re
import reprlib
from collections.abc import Iterator

from uav_beamforming.errors import InputError
from uav_beamforming.reading.units import length_unit_m
from uav_beamforming.zones.formats.json_values import Members, words
from uav_beamforming.zones.shapes import MAX_RADIUS_M
from uav_beamforming.zones.zone import check_depth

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
_MAYBE_UNIT_KEY = re.compile(rf"unit|uom|measure|einheit|unidad|{RADIUS.pattern}")
_HEIGHT_KEY = re.compile("floor|ceiling|lower|upper|alt|height|elev")
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)\s*(\D*)", re.IGNORECASE)
_MAYBE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_SIZE_LIKE = re.compile(rf"range|dist|size|extent|reach|{RADIUS.pattern}")
_IN_TEXT = re.compile(r"(?<![\d.,])(\d[\d.,]{0,11})[ -]?([a-z]+)")
# Airspace circles are a few kilometres or miles across, and few obstacles are drawn as small as this in metres.
_SUSPICIOUSLY_FEW_M = 10


def reach_m(properties: Members, names: re.Pattern[str], doubts: list[str]) -> float | None:
    """How far the zone reaches from its point or line, by the properties that match `names`; None if none does."""
    found = {key: match for key in properties if (match := names.search(key)) and not _NO_SIZE.search(key)}
    given = {key: match for key, match in found.items() if words(properties[key])}
    units = [words(properties[key]) for key in given if _names_unit(key, properties[key])]
    sizes = {key: match for key, match in given.items() if not _names_unit(key, properties[key])}
    # Remarks such as `radius_note` may stand beside the number.
    numeric = {key: match for key, match in sizes.items() if re.search(r"\d", words(properties[key]))}
    lengths_m = [
        _length_m(key, properties, _units_in_key(key, match) or units, doubts) / (2 if match[0] in _SPAN_WORDS else 1)
        for key, match in (numeric or (sizes if names is RADIUS else {})).items()
    ]
    return max(lengths_m, default=None)


def possible_reach_m(properties: Members) -> float:
    """The longest length that any property or remark mentions, for a point whose size is not understood."""
    flat = dict(_flattened(properties, "", 0))
    stated = [words(unit) for key, unit in flat.items() if _UNIT_KEY.search(key) and not _HEIGHT_KEY.search(key)]
    lengths_m = [0.0]
    for key, value in flat.items():
        units = [*re.findall(r"(km|nm|miles|(?<![a-z])(?:m|mi|nmi|ft|feet|meters|metres))\W*$", key), ""]
        units += [*stated, "m"] if _SIZE_LIKE.search(key) else []
        units = units if re.fullmatch(r"[\d.,]+", words(value)) else [""]
        text = "" if _HEIGHT_KEY.search(key) else " ".join(f"{words(value)} {unit}." for unit in units).lower()
        lengths_m += [_largest_reading(size) * (length_unit_m(unit) or 0) for size, unit in _IN_TEXT.findall(text)]
    return min(max(lengths_m), MAX_RADIUS_M)


def _flattened(properties: Members, prefix: str, depth: int) -> Iterator[tuple[str, object]]:
    check_depth(depth)
    for key, value in properties.items():
        yield from (
            _flattened(value, f"{prefix}{key} ", depth + 1) if isinstance(value, dict) else [(prefix + key, value)]
        )


def _largest_reading(size: str) -> float:
    whole, *rest = re.split("[.,]", re.sub(r",(?=\d{3})", "", size))
    return float(f"{whole}.{''.join(rest)}")


def _names_unit(key: str, value: object) -> bool:
    """As `radiusUnit` and `uom_radius` do, even in a numbered code; but not `radius_in_units_of_km`."""
    return bool(re.search("(units?|uom|uni)$", key) or (_UNIT_KEY.search(key) and not re.search(r"\d", words(value))))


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
    others = (
        unit for name, unit in properties.items() if _MAYBE_UNIT_KEY.search(name) and not _HEIGHT_KEY.search(name)
    )
    shared += [metres for unit in others if words(unit).isascii() and (metres := length_unit_m(words(unit)))]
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
