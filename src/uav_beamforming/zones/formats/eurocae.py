"""What ED-269 and its successor ED-318 share: names, vertical limits, restrictions and times."""

import math
from dataclasses import replace

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats.json_values import Members, members, number, optional_items, words
from uav_beamforming.zones.heights import SURFACE, UNLIMITED, Band, Datum, Height, parse_height
from uav_beamforming.zones.times import Period, parse_period, parse_weekly
from uav_beamforming.zones.zone import printable


def name_of(properties: Members) -> str:
    """The best name on offer, in English if there is a choice; empty if there is none."""
    for key in ("name", "title", "identifier", *(key for key in properties if key.endswith("name")), "id"):
        texts = [each if isinstance(each, dict) else {"text": each} for each in optional_items(properties.get(key))]
        for each in sorted(texts, key=lambda each: not words(each.get("lang")).lower().startswith("en")):
            if name := printable(words(each.get("text")))[:200]:
                return name
    return ""


def restricts(*restrictions: object) -> bool:
    """Only a zone that says it is no restriction is none: conditions and authorisations cannot be checked here."""
    stated = [text for each in restrictions if (text := words(each).upper())]
    # In ED-269, `type` is one of these two and says nothing of the restriction.
    return set(stated) - {"COMMON", "CUSTOMIZED"} != {"NO_RESTRICTION"}


def volume_band(volume: Members) -> Band:
    """The limits of an ED-269 volume."""
    unit = words(volume.get("uomdimensions"))
    return Band(
        _height(volume.get("lowerlimit"), unit, volume.get("lowerverticalreference"), SURFACE),
        _height(volume.get("upperlimit"), unit, volume.get("upperverticalreference"), UNLIMITED),
    )


def layer_band(layer: Members) -> Band:
    """The limits of an ED-318 layer, whose unit is the metre unless it says otherwise."""
    units = {words(value) for key, value in layer.items() if ("uom" in key or "unit" in key) and value}
    unit = " or ".join(sorted(units)) or "m"
    return Band(
        _height(layer.get("lower"), unit, layer.get("lowerreference"), SURFACE),
        _height(layer.get("upper"), unit, layer.get("upperreference"), UNLIMITED),
    )


def periods_of(zone: Members, doubts: list[str]) -> tuple[Period, ...]:
    """The times at which a zone is active; none if it always is. What was unclear is added to `doubts`."""
    listed = [*optional_items(zone.get("applicability")), *optional_items(zone.get("limitedapplicability"))]
    try:
        periods = [_period(members(each, "a time period"), doubts) for each in listed]
    except InputError as error:
        doubts.append(f"{error}, so it applies at all times")
        return ()
    return () if Period() in periods or _is_permanent(zone) else tuple(periods)


def height(value: object, unit: str, reference: str) -> Height:
    """A limit given as three separate values."""
    try:
        text = f"{number(value, 'a limit'):.2f}".rstrip("0").rstrip(".")
    except InputError:
        text = words(value)
        # Such as `SFC` or `120 m AGL`, which need no more.
        if (whole := parse_height(text)).datum is not Datum.UNSTATED and not math.isnan(whole.metres):
            return whole
    parsed = parse_height(f"FL{text}" if unit.upper() == "FL" else f"{text} {unit} {reference}")
    return replace(parsed, metres=0.0) if text == "0" else parsed


def _height(value: object, unit: str, reference: object, absent: Height) -> Height:
    return height(value, unit, words(reference)) if words(value) else absent


def _is_permanent(about: Members) -> bool:
    return words(about.get("permanent")).upper() not in ("", "NO", "N", "FALSE", "0")


def _period(period: Members, doubts: list[str]) -> Period:
    if _is_permanent(period):
        return Period()
    weekly = []
    for each in (*optional_items(period.get("schedule")), *optional_items(period.get("dailyperiod"))):
        daily = members(each, "a daily period")
        days = [words(day) for day in optional_items(daily.get("day"))]
        # With both a clock time and a daylight event, either may be the one that counts.
        start, end = (words(daily.get(f"{edge}event") or daily.get(f"{edge}time")) for edge in ("start", "end"))
        weekly += parse_weekly(days, start, end, doubts)
    return parse_period(words(period.get("startdatetime")), words(period.get("enddatetime")), doubts, weekly)
