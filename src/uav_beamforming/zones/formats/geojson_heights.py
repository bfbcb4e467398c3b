"""Floors and ceilings in a feature's properties. GeoJSON has no standard for them, so each publisher has its own."""

import math
import re
from collections.abc import Iterator

from uav_beamforming.zones.formats import eurocae
from uav_beamforming.zones.formats.json_values import Members, words
from uav_beamforming.zones.heights import SURFACE, UNLIMITED, Band, Height, parse_height
from uav_beamforming.zones.zone import ZoneFile

_LIMIT_LIKE = re.compile(
    r"^(lower|upper|floor|ceiling|(min|max)?_?(alt(itude)?|height)(\b|_)|(start|end)_?(date|time)|activation|timesofuse)"
)
_UNDERSTOOD = re.compile(r"floor|ceiling|(lower|upper)(limit|ceiling|verticalreference|_val|_uom|_code|_desc)")
_OPENAIP_UNITS = {"0": "M", "1": "FT", "6": "FL"}
_OPENAIP_DATUMS = {"0": "AGL", "1": "AMSL", "2": "STD"}


def read_band(properties: Members, file: ZoneFile) -> Band:
    """The band that the properties state. A property that looks like a limit but cannot be used gets a note."""
    for key in properties:
        if _LIMIT_LIKE.match(key) and not _UNDERSTOOD.fullmatch(key):
            file.notes.append(f"the property {key!r} has no standard meaning, so it does not limit any zone")
    return Band(
        _first_known(list(_readings(properties, "lower", "floor")), SURFACE),
        _first_known(list(_readings(properties, "upper", "ceiling")), UNLIMITED),
    )


def _first_known(readings: list[Height], absent: Height) -> Height:
    return min(readings, key=lambda height: math.isnan(height.metres), default=absent)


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
