"""Restrictions near the site that the readers may have missed. The pre-flight check fails while there is one."""

from collections.abc import Iterator

import shapely

from uav_beamforming.settings import Settings
from uav_beamforming.zones.nearness import rough_distances_m
from uav_beamforming.zones.shapes import Line, bounds
from uav_beamforming.zones.zone import Kind, Omission, Zone, ZoneFile, printable


def unread_near(
    files: list[ZoneFile], near: list[Zone], origin_deg: tuple[float, float], reach_m: float, settings: Settings
) -> Iterator[str]:
    """A sentence for each feature that was left out within reach or at no known place, and each unclear fence."""
    accepted = {printable(name) for name in settings.zones.not_restrictions}
    for file in files:
        suspects = [each for each in file.left_out if each.may_restrict and each.name not in accepted]
        placed = [each for each in suspects if each.shapes]
        for each, distance_m in zip(placed, rough_distances_m(placed, origin_deg), strict=True):
            if distance_m <= reach_m + each.reach_m and not _is_label(each, near):
                yield printable(f"{each.name}, {distance_m:.0f} m from the origin in {file.source} ({each.what})")
        for each in (each for each in suspects if not each.shapes):
            yield printable(f"{each.name}, at no known place in {file.source} ({each.what})")
    altitude_m, ground_m = settings.flight.altitude_m, settings.zones.ground_elevation_m
    for zone in (zone for zone in near if zone.kind is Kind.KEEP_IN and zone.name not in accepted):
        if zone.band.holds(altitude_m, 0, ground_m) is None or zone.possible_ceiling_m < altitude_m:
            cure = "set zones.ground_elevation_m" if zone.band.needs_ground else 'write "ceiling": "120 m AGL" or such'
            yield printable(f"{zone.name} in {zone.place} (a keep-in fence that may exclude {altitude_m:g} m; {cure})")


def _is_label(omission: Omission, zones: list[Zone]) -> bool:
    """Whether it is a point that only shows the name of the zone round it."""
    shape = omission.shapes[0]
    if not (isinstance(shape, Line) and len(shape.points) == 1 and omission.what.startswith("points")):
        return False
    namesakes = (zone for zone in zones if zone.name == omission.name)
    return any(shapely.intersects_xy(shapely.box(*bounds(zone.shapes)), *shape.points[0]) for zone in namesakes)
