"""The geofence of a QGroundControl plan. Positions are [latitude, longitude]."""

from typing import Any

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats.json_values import Members, items, members, number, optional_items, words
from uav_beamforming.zones.shapes import Shape, circle, polygon, positions
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, located


def recognises(document: object) -> bool:
    """Whether parsed JSON is a plan, or the fence file of older versions."""
    return isinstance(document, dict) and (
        isinstance(document.get("geofence"), dict) or words(document.get("filetype")).lower() in ("plan", "geofence")
    )


def read(document: Any, file: ZoneFile) -> None:
    """One zone per polygon and circle. The mission and the rally points are no zones."""
    file.format = "QGroundControl plan"
    fence = members(document.get("geofence", document), "geoFence")
    for key, value in fence.items():
        if key not in ("polygons", "circles") and isinstance(value, list) and any(isinstance(x, dict) for x in value):
            raise InputError(f"its geofence holds {key!r}, but only polygons and circles are known")
    # Version 1 had a single polygon, to stay inside.
    first_version = [{"polygon": fence["polygon"], "inclusion": True}] if fence.get("polygon") else []
    groups = (
        ("polygon", first_version + optional_items(fence.get("polygons")), _polygon),
        ("circle", optional_items(fence.get("circles")), _circle),
    )
    for word, entries, read_shape in groups:
        for index, value in enumerate(entries, start=1):
            place = f"{file.source}, fence {word} {index}"
            with located(place):
                entry = members(value, f"a {word}")
                file.add(Zone(f"{word} {index}", place, (read_shape(entry),), _kind(entry)))
    if not file.zones:
        raise InputError("this QGroundControl plan has no geofence, so it holds no zone")


def _kind(entry: Members) -> Kind:
    inclusion = words(entry.get("inclusion")).lower()
    if inclusion not in ("true", "false", "1", "0"):
        raise InputError("`inclusion` should be true or false")
    return Kind.KEEP_IN if inclusion in ("true", "1") else Kind.KEEP_OUT


def _polygon(entry: Members) -> Shape:
    return polygon(positions(items(entry.get("polygon"), "polygon"), latitude_first=True))


def _circle(entry: Members) -> Shape:
    if entry.get("homecentered"):
        raise InputError("it is centred on the home position, which is unknown until arming; give it a fixed centre")
    about = members(entry.get("circle"), "circle")
    centre = positions([items(about.get("center"), "center")], latitude_first=True)[0]
    return circle(centre, number(about.get("radius"), "radius"))
