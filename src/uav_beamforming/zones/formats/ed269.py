"""EUROCAE ED-269: a list of zones, each made of volumes with a polygon or a circle as their footprint."""

from typing import Any

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import eurocae
from uav_beamforming.zones.formats.geojson import read_polygon
from uav_beamforming.zones.formats.json_values import Members, items, members, number, optional_items, words
from uav_beamforming.zones.heights import FOOT_M
from uav_beamforming.zones.shapes import Shape, circle, positions
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, located


def recognises(document: object) -> bool:
    """Whether parsed JSON is ED-269."""
    zones = _zones(document)
    if not zones:
        return isinstance(document, dict) and "type" not in document
    volumes = (each for zone in zones if isinstance(zone, dict) for each in optional_items(zone.get("geometry")))
    return any(isinstance(volume, dict) and "horizontalprojection" in volume for volume in volumes)


def read(document: object, file: ZoneFile) -> None:
    """One zone per volume."""
    file.format = "ED-269"
    for index, value in enumerate(_zones(document), start=1):
        place = f"{file.source}, zone {index}"
        with located(place):
            zone = members(value, "a zone")
            name = eurocae.name_of(zone) or f"zone {index}"
            doubts: list[str] = []
            periods = eurocae.periods_of(zone.get("applicability"), doubts)
            restricts, remarks = eurocae.restricts(zone.get("restriction")), tuple(dict.fromkeys(doubts))
            volumes = [members(volume, "a volume") for volume in optional_items(zone.get("geometry"))]
            if not volumes:
                file.leave_out("zones without geometry", name)
            for part, volume in enumerate(volumes, start=1):
                label = name if len(volumes) == 1 else f"{name} ({part})"
                band = eurocae.volume_band(volume)
                file.add(Zone(label, place, _footprint(volume), Kind.KEEP_OUT, band, periods, restricts, remarks))


def _zones(document: Any) -> list[Any]:
    """Publishers wrap the list under either of two keys, or not at all."""
    if isinstance(document, dict):
        return next(
            (optional_items(document[key]) for key in ("features", "uaszonelist") if key in document), [document]
        )
    return document


def _footprint(volume: Members) -> tuple[Shape, ...]:
    outline = members(volume.get("horizontalprojection"), "horizontalProjection")
    shape = words(outline.get("type")).lower()
    if shape == "polygon":
        return (read_polygon(outline.get("coordinates")),)
    if shape == "multipolygon" and outline.get("coordinates"):
        return tuple(map(read_polygon, items(outline["coordinates"], "coordinates")))
    if shape == "circle":
        unit_m = FOOT_M if words(volume.get("uomdimensions")).upper() == "FT" else 1.0
        centre = positions([items(outline.get("center"), "center")])[0]
        return (circle(centre, number(outline.get("radius"), "radius") * unit_m),)
    raise InputError(f"horizontalProjection should be a Polygon or a Circle, but is {words(outline.get('type'))!r}")
