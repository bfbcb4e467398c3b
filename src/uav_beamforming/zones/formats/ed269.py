"""EUROCAE ED-269: a list of zones, each made of volumes with a polygon or a circle as their footprint."""

from typing import Any

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import eurocae, sizes
from uav_beamforming.zones.formats.json_values import Members, items, members, optional_items, refuse_first_page, words
from uav_beamforming.zones.shapes import Shape, circle, polygon, positions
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
    if isinstance(document, dict):
        refuse_first_page(document, len(_zones(document)))
    for index, value in enumerate(_zones(document), start=1):
        place = f"{file.source}, zone {index}"
        with located(place):
            zone = members(value, "a zone")
            name = eurocae.name_of(zone) or f"zone {index}"
            doubts: list[str] = []
            periods = eurocae.periods_of(zone, doubts)
            restricts, remarks = eurocae.restricts(zone.get("restriction")), tuple(dict.fromkeys(doubts))
            volumes = [members(volume, "a volume") for volume in optional_items(zone.get("geometry"))]
            if not volumes:
                file.leave_out("zones without geometry", name, may_restrict=restricts)
            for part, volume in enumerate(volumes, start=1):
                label = name if len(volumes) == 1 else f"{name} ({part})"
                band = eurocae.volume_band(volume)
                file.add(Zone(label, place, _footprint(volume), Kind.KEEP_OUT, band, periods, restricts, remarks))


def _zones(document: Any) -> list[Any]:
    """Publishers wrap the list under either of two keys, or not at all."""
    if isinstance(document, dict):
        lists = [optional_items(document[key]) for key in ("features", "uaszonelist") if key in document]
        return [zone for zones in lists for zone in zones] if lists else [document]
    return document


def _footprint(volume: Members) -> tuple[Shape, ...]:
    outline = members(volume.get("horizontalprojection"), "horizontalProjection")
    shape = words(outline.get("type")).lower()
    if shape == "polygon":
        return (_polygon(outline.get("coordinates")),)
    if shape == "multipolygon" and outline.get("coordinates"):
        return tuple(map(_polygon, items(outline["coordinates"], "coordinates")))
    if shape == "circle":
        radius_m = sizes.reach_m({"uom": volume.get("uomdimensions")} | outline, sizes.RADIUS, [])
        if radius_m is None:
            raise InputError("a circle has no radius")
        centre = positions([items(outline.get("center"), "center")])[0]
        return (circle(centre, radius_m),)
    raise InputError(f"horizontalProjection should be a Polygon or a Circle, but is {words(outline.get('type'))!r}")


def _polygon(rings: object) -> Shape:
    if not items(rings, "coordinates"):
        raise InputError("a polygon has no coordinates")
    return polygon(*map(positions, items(rings, "coordinates")))
