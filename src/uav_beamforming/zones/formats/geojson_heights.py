"""Floors and ceilings in a feature's properties. GeoJSON has no standard for them, so each publisher has its own."""

import math
import re
from collections.abc import Iterator

from uav_beamforming.reading.units import FOOT_M
from uav_beamforming.zones.formats import eurocae
from uav_beamforming.zones.formats.json_values import Members, words
from uav_beamforming.zones.heights import SURFACE, UNLIMITED, Band, Height, parse_height
from uav_beamforming.zones.zone import ZoneFile

_LIMIT_LIKE = re.compile(
    r"^(lower|upper|floor|ceiling|(min|max)?_?(alt(itude)?|height)(\b|_)|(start|end)_?(date|time)|activation|timesofuse)"
)
_UNDERSTOOD = re.compile(r"floor|ceiling|(lower|upper)(limit|ceiling|verticalreference|_val|_uom|_code|_desc)")
_CEILING_LIKE = re.compile(
    r"max(imum)?[\W_]*(alt|height|agl)|(alt(itude)?|height)[\W_]*(max|limit)|ceiling[\W_]|upper[\W_]+(limit|alt|height)"
)
_FACILITY_MAP = re.compile(r"^apt\d_|laanc|^map_eff|^(arpt|airs)_count|^airspace_\d|uasfm")
_OPENAIP_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_OPENAIP_DATUMS = {"0": "AGL", "1": "AMSL", "2": "STD"}


def read_band(properties: Members, file: ZoneFile) -> Band:
    """The band that the properties state. A property that looks like a limit but cannot be used gets a note."""
    for key in properties:
        if _LIMIT_LIKE.match(key) and not _UNDERSTOOD.fullmatch(key):
            file.notes.append(f"the property {key!r} has no standard meaning, so it does not limit any zone")
    return facility_band(properties, file) or Band(
        _agreed(list(_readings(properties, "lower", "floor")), SURFACE),
        _agreed(list(_readings(properties, "upper", "ceiling")), UNLIMITED),
    )


def facility_band(properties: Members, file: ZoneFile) -> Band | None:
    """What a cell of an FAA facility map closes; None for any other feature."""
    if "ceiling" not in properties or not any(map(_FACILITY_MAP.search, properties)):
        return None
    file.notes.append("an FAA facility map: each cell is closed above its CEILING, and below it needs authorisation")
    return Band(_facility_limit(properties), UNLIMITED)


def possible_ceiling_m(properties: Members, band: Band) -> float:
    """The lowest reading of properties such as `max_altitude`, in feet unless they say metres; inf without any.

    Those that `read_band` understands count only if the zone's `band` has no ceiling.
    """
    readings = [math.inf]
    for key, value in properties.items():
        is_unused = band.ceiling == UNLIMITED and band.floor == SURFACE and key in ("ceiling", "upperlimit")
        if (is_unused or _CEILING_LIKE.match(key)) and (
            size := re.match(r"(\d+(?:\.\d+)?) *(m\b|met)?", words(value).lower())
        ):
            readings.append(
                float(size[1]) * (1.0 if size[2] or re.search(r"([\W_]m|met(er|re)s)\W?$", key) else FOOT_M)
            )
    return min(readings)


def _facility_limit(properties: Members) -> Height:
    """The height up to which flights are authorised. It is above the ground, and in feet unless stated."""
    text, unit = words(properties["ceiling"]), words(properties.get("unit") or properties.get("units")) or "ft"
    return eurocae.height(text, unit if text[-1:].isdigit() else "", "AGL")


def _agreed(readings: list[Height], absent: Height) -> Height:
    """One limit from all its forms. A bare number adds nothing; forms that disagree leave it unknown."""
    telling = [each for each in readings if not re.fullmatch(r"[\d.]+|\?", each.text)] or readings
    if not telling:
        return absent
    first = telling[0]
    if all(each == first or _same(each, first) for each in telling):
        return first
    return Height(" or ".join(dict.fromkeys(each.text for each in telling)), math.nan)


def _same(first: Height, second: Height) -> bool:
    """To within the rounding between feet and metres."""
    both_ground = first.metres <= 0 and second.metres <= 0
    return both_ground or (first.datum is second.datum and abs(first.metres - second.metres) < 1)


def _readings(properties: Members, side: str, own_key: str) -> Iterator[Height]:
    """One limit, in each form in which it is given."""
    # In words, as this package writes it.
    for limit in (properties.get(own_key), properties.get(f"{side}ceiling")):
        if words(limit) and not isinstance(limit, dict):
            yield parse_height(words(limit))
    # openAIP's, in numbered codes or in words.
    for limit in (properties.get(f"{side}limit"), properties.get(f"{side}ceiling")):
        if isinstance(limit, dict):
            unit, datum = words(limit.get("unit")), words(limit.get("referencedatum"))
            yield eurocae.height(limit.get("value"), _OPENAIP_UNITS.get(unit, unit), _OPENAIP_DATUMS.get(datum, datum))
    # ED-269's, among the properties or in a volume of their own.
    for volume in (properties, properties.get("geometry")):
        if isinstance(volume, dict) and words(limit := volume.get(f"{side}limit")) and not isinstance(limit, dict):
            yield eurocae.height(
                limit, words(volume.get("uomdimensions")), words(volume.get(f"{side}verticalreference"))
            )
    # The FAA's.
    if (datum := words(properties.get(f"{side}_code"))).upper() == "UNLTD":
        yield UNLIMITED
    elif words(limit := properties.get(f"{side}_val")):
        yield eurocae.height(limit, words(properties.get(f"{side}_uom")), datum)
