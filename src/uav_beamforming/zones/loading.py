"""From the settings to the zones of one flight."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import shapely

from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.nearness import check_origin, explain_none_near, near_zones
from uav_beamforming.zones.repair import enclosed
from uav_beamforming.zones.schedule import Entry, ZoneSchedule
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, located, printable

# Zones are kept this far past the service area, for a vehicle that starts or is blown outside it.
_SPARE_REACH_M = 2000.0


class MissingOriginError(InputError):
    """The zone files are readable, but cannot be placed until the map has an origin."""


def load_airspace(
    settings: Settings, origin_deg: tuple[float, float] | None = None, when: datetime | None = None
) -> Airspace:
    """The inline polygons, and the zones of the files that are near and in force at `when` (None: now).

    `origin_deg` (latitude, longitude) overrides the settings'. Raises `InputError`.
    """
    return load_schedule(settings, origin_deg).airspace(when)


def load_schedule(settings: Settings, origin_deg: tuple[float, float] | None = None) -> ZoneSchedule:
    """Like `load_airspace`, but for all times: ask the result for the airspace as the flight goes on."""
    entries, notes = [], []
    for name, ring in settings.zones.polygons_m.items():
        with located(f"zones.polygons_m.{name}"):
            geometry, repair = enclosed([np.array(ring, dtype=float)], True, np.ones(2))
        entries.append(Entry(Area(name, geometry), Kind.KEEP_OUT))
        notes += [f"{name}: {repair}"] if repair else []
    origin_deg = settings.zones.origin_deg if origin_deg is None else origin_deg
    files = [read_zone_file(path, keep_in=path in settings.zones.keep_in_files) for path in settings.zones.all_files]
    for file in files:
        if origin_deg is None:
            raise MissingOriginError(
                f"{file.source}: its zones are in latitude and longitude, but the map has no origin; "
                "set zones.origin_deg to [latitude, longitude]"
            )
        notes += [f"{file.source}: {remark}" for remark in file.remarks()]
        entries += _place(file, settings, (origin_deg[0], origin_deg[1]), notes)
    _check_fences_overlap(entries, settings)
    far = sum(len(file.zones) for file in files) + len(settings.zones.polygons_m) - len(entries)
    return ZoneSchedule(tuple(entries), tuple(dict.fromkeys(map(printable, notes))), settings.zones.lookahead_s, far)


def _reach_m(settings: Settings) -> float:
    """Zones farther than this from the origin play no part in the flight."""
    return settings.flight.service_radius_m + settings.zones.margin_m + _SPARE_REACH_M


def _place(file: ZoneFile, settings: Settings, origin_deg: tuple[float, float], notes: list[str]) -> Iterator[Entry]:
    with located("zones.origin_deg"):
        check_origin(origin_deg)
    near = near_zones(file.zones, origin_deg, _reach_m(settings))
    if file.zones and not near:
        sentence, surely_swapped = explain_none_near(file.zones, origin_deg, _reach_m(settings))
        if surely_swapped:
            raise InputError(f"{file.source}: {sentence}")
        notes.append(f"{file.source}: {sentence}")
    for index, zone in enumerate(file.zones):
        if zone.kind is Kind.KEEP_IN and index not in near:
            raise InputError(
                f"{zone.place}: the keep-in fence {zone.name} is not near the origin {origin_deg[0]:g}, "
                f"{origin_deg[1]:g}, so there is nowhere to fly; check zones.origin_deg"
            )
    for index, (geometry, repairs) in near.items():
        zone = file.zones[index]
        exemption, doubts = _judge(zone, settings)
        if not exemption:
            notes += [f"{zone.name}: {remark}" for remark in (*zone.doubts, *repairs, *doubts)]
        periods = () if zone.kind is Kind.KEEP_IN else zone.periods
        yield Entry(Area(zone.name, geometry), zone.kind or Kind.KEEP_OUT, periods, exemption)


def _judge(zone: Zone, settings: Settings) -> tuple[str, list[str]]:
    """Why the zone never applies to this flight, if so; and what had to be assumed."""
    altitude_m, ground_m = settings.flight.altitude_m, settings.zones.ground_elevation_m
    is_fence = zone.kind is Kind.KEEP_IN
    if not zone.restricts and not is_fence:
        return "it is published as no restriction", []
    holds = zone.band.holds(altitude_m, 0 if is_fence else settings.zones.vertical_margin_m, ground_m)
    if holds is False:
        clear = f"it reaches from {zone.band}, and the flight is at {altitude_m:g} m"
        if is_fence:
            raise InputError(f"{zone.place}: flight.altitude_m is outside the keep-in fence {zone.name}: {clear}")
        return clear, []
    doubts = ["a keep-in fence holds at all times, so its time window is ignored"] if is_fence and zone.periods else []
    if holds is None:
        cure = "; set zones.ground_elevation_m to settle it" if ground_m is None and zone.band.needs_ground else ""
        doubts.append(f"applies, because it is uncertain whether {zone.band} takes in {altitude_m:g} m AGL{cure}")
    return "", doubts


def _check_fences_overlap(entries: list[Entry], settings: Settings) -> None:
    fences = [entry.area for entry in entries if entry.kind is Kind.KEEP_IN]
    if not fences:
        return
    files = ", ".join(map(str, settings.zones.all_files))
    names = ", ".join(fence.name for fence in fences[:5])
    common = shapely.intersection_all([fence.geometry for fence in fences])
    if not common.area:
        raise InputError(
            f"{files}: the vehicle must be inside every keep-in fence, but they share no area ({names}); "
            "to allow any one of several areas, make them one multipolygon"
        )
    if (distance_m := common.distance(shapely.Point(0, 0))) >= settings.flight.service_radius_m:
        raise InputError(
            f"{files}: the keep-in area ({names}) is {distance_m:.0f} m from the origin, beyond "
            "flight.service_radius_m, so there is nowhere to fly; check zones.origin_deg"
        )
