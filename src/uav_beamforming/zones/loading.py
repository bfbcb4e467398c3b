"""From the settings to the zones of one flight."""

import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import shapely

from uav_beamforming.errors import InputError
from uav_beamforming.projection import KNOWN_PROJECTIONS, disagreement_m, to_degrees, to_map
from uav_beamforming.settings import Settings
from uav_beamforming.zones import keep_in
from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.nearness import check_origin, explain_none_near, near_zones
from uav_beamforming.zones.repair import enclosed, grown, polygonal, smoothed
from uav_beamforming.zones.schedule import Entry, ZoneSchedule
from uav_beamforming.zones.unread import unread_near
from uav_beamforming.zones.zone import Kind, Zone, ZoneFile, located, printable

# Zones are kept this far past the service area, for a vehicle that starts or is blown outside it.
_SPARE_REACH_M = 2000.0


class MissingOriginError(InputError):
    """The zone files are readable, but cannot be placed until the map has an origin."""


def load_airspace(
    settings: Settings, origin_deg: tuple[float, float] | None = None, when: datetime | None = None
) -> Airspace:
    """The inline polygons, and the zones of the files that are near and in force at `when`.

    `origin_deg` (latitude, longitude) overrides the settings'. `when` None means now; if this computer's clock is not
    synchronised, every zone with a time window is then in force. Raises `InputError`.
    """
    return load_schedule(settings, origin_deg).airspace(when)


def load_schedule(settings: Settings, origin_deg: tuple[float, float] | None = None) -> ZoneSchedule:
    """Like `load_airspace`, but for all times: ask the result for the airspace as the flight goes on."""
    notes: list[str] = []
    entries = list(_inline(settings, notes))
    files = [read_zone_file(path, keep_in=path in settings.zones.keep_in_files) for path in settings.zones.all_files]
    far, reach_m, unread = 0, math.inf, []
    if files:
        origin_deg = _origin(settings.zones.origin_deg if origin_deg is None else origin_deg, files[0])
        placed = [pair for file in files for pair in _place(file, settings, origin_deg, notes)]
        _check_some_fence_is_near(files, placed, origin_deg)
        entries += [entry for _, entry in placed if entry.kind is Kind.KEEP_OUT]
        entries += _fences([pair for pair in placed if pair[1].kind is Kind.KEEP_IN], settings, notes)
        unread = list(unread_near(files, [zone for zone, _ in placed], origin_deg, _reach_m(settings), settings))
        far, reach_m = sum(len(file.zones) for file in files) - len(placed), _reach_m(settings)
    remarks = tuple(dict.fromkeys(map(printable, notes)))
    return ZoneSchedule(tuple(entries), remarks, settings.zones.lookahead_s, far, reach_m, tuple(dict.fromkeys(unread)))


def _inline(settings: Settings, notes: list[str]) -> Iterator[Entry]:
    for name, ring in settings.zones.polygons_m.items():
        with located(f"zones.polygons_m.{name}"):
            geometry, repair = enclosed([np.array(ring, dtype=float)], True, np.ones(2))
        notes += [f"{name}: {repair}"] if repair else []
        yield Entry(Area(name, smoothed(geometry, True)), Kind.KEEP_OUT)


def _origin(origin_deg: tuple[float, float] | None, file: ZoneFile) -> tuple[float, float]:
    if origin_deg is None:
        raise MissingOriginError(
            f"{file.source}: its zones are in latitude and longitude, but the map has no origin; "
            "set zones.origin_deg to [latitude, longitude]"
        )
    with located("zones.origin_deg"):
        check_origin((origin_deg[0], origin_deg[1]))
    return origin_deg[0], origin_deg[1]


def _reach_m(settings: Settings) -> float:
    """Zones farther than this from the origin play no part in the flight."""
    return settings.flight.service_radius_m + settings.zones.margin_m + _SPARE_REACH_M


def _place(
    file: ZoneFile, settings: Settings, origin_deg: tuple[float, float], notes: list[str]
) -> Iterator[tuple[Zone, Entry]]:
    notes += [f"{file.source}: {remark}" for remark in file.remarks()]
    near = near_zones(file.zones, origin_deg, _reach_m(settings), settings.zones.projection)
    if file.zones and not near:
        sentence, surely_swapped = explain_none_near(file.zones, origin_deg, _reach_m(settings))
        if surely_swapped:
            raise InputError(f"{file.source}: {sentence}")
        notes.append(f"{file.source}: {sentence}")
    for index, (geometry, repairs) in near.items():
        zone = file.zones[index]
        kind = zone.kind or Kind.KEEP_OUT
        geometry = smoothed(geometry, kind is Kind.KEEP_OUT)
        if zone.error_m:
            geometry = grown(geometry, -zone.error_m if kind is Kind.KEEP_IN else zone.error_m)
        if settings.zones.projection == "unknown" and not geometry.is_empty:
            geometry = _on_any_map(geometry, kind, origin_deg, settings)
        area = Area(zone.name, geometry, *zone.band.widest_m(settings.zones.ground_elevation_m))
        if not zone.restricts and kind is Kind.KEEP_OUT:
            yield zone, Entry(area, kind, exemption="it is published as no restriction")
            continue
        exemption, doubts = _judge_height(zone, settings)
        if not exemption:
            notes += [f"{zone.name}: {remark}" for remark in (*zone.doubts, *repairs, *doubts)]
        yield zone, Entry(area, kind, () if kind is Kind.KEEP_IN else zone.periods, exemption, bool(exemption))


def _on_any_map(
    area: shapely.Geometry, kind: Kind, origin_deg: tuple[float, float], settings: Settings
) -> shapely.Geometry:
    """The area with the greatest difference between the projections, within the service area, added to its margin.

    Farther out they differ by more, so each projection's own image of the area is taken in as well.
    """
    farthest_m = np.hypot(*shapely.get_coordinates(area).T).max()
    rim = min(farthest_m, settings.flight.service_radius_m) * np.exp(1j * np.radians(np.arange(360)))
    extra_m = float(disagreement_m(np.column_stack([rim.real, rim.imag]), origin_deg).max())
    places = shapely.transform(area, lambda points: to_degrees(points, origin_deg))
    images = [
        shapely.make_valid(shapely.transform(places, lambda points, by=each: to_map(points, origin_deg, by)))
        for each in KNOWN_PROJECTIONS
    ]
    if kind is Kind.KEEP_IN:
        return polygonal(shapely.intersection_all([grown(area, -extra_m), *images]))
    return polygonal(shapely.union_all([grown(area, extra_m), *images]))


def _judge_height(zone: Zone, settings: Settings) -> tuple[str, list[str]]:
    """Why the zone does not apply at the flight altitude, if so; and what had to be assumed."""
    altitude_m, ground_m = settings.flight.altitude_m, settings.zones.ground_elevation_m
    is_fence = zone.kind is Kind.KEEP_IN
    holds = zone.band.holds(altitude_m, 0 if is_fence else settings.zones.vertical_margin_m, ground_m)
    if holds is False:
        return f"it reaches from {zone.band}, and the flight is at {altitude_m:g} m", []
    doubts = ["a keep-in fence holds at all times, so its time window is ignored"] if is_fence and zone.periods else []
    if holds is None:
        cure = "; set zones.ground_elevation_m to settle it" if ground_m is None and zone.band.needs_ground else ""
        doubts.append(f"applies, because it is uncertain whether {zone.band} takes in {altitude_m:g} m AGL{cure}")
    return "", doubts


def _check_some_fence_is_near(
    files: list[ZoneFile], placed: list[tuple[Zone, Entry]], origin_deg: tuple[float, float]
) -> None:
    fence = next((zone for file in files for zone in file.zones if zone.kind is Kind.KEEP_IN), None)
    if fence and not any(entry.kind is Kind.KEEP_IN for _, entry in placed):
        raise InputError(
            f"{fence.place}: the keep-in fence {fence.name} is not near the origin {origin_deg[0]:g}, "
            f"{origin_deg[1]:g}, so there is nowhere to fly; check zones.origin_deg"
        )


def _fences(placed: list[tuple[Zone, Entry]], settings: Settings, notes: list[str]) -> list[Entry]:
    """The near fences, with those that are alternatives made into one."""
    here = [entry.area for _, entry in placed if not entry.exemption]
    elsewhere = [(zone, entry) for zone, entry in placed if entry.exemption]
    for zone, entry in elsewhere:
        if not here or any(_share_volume(entry.area, other) for other in here):
            raise InputError(
                f"{zone.place}: flight.altitude_m is outside the keep-in fence {zone.name}: {entry.exemption}"
            )
    fences = keep_in.combined(here)
    if len(fences) < len(here):
        notes.append(
            f"the keep-in fences share no area, so the vehicle stays in the one it starts in: {fences[0].name}"
        )
    if fences:
        _check_within_service_area(fences, settings)
    # A fence at another height binds the climb only if it lies under or over one that is flown in.
    stacked = [entry for _, entry in elsewhere if any(entry.area.geometry.intersection(a.geometry).area for a in here)]
    return [*(Entry(fence, Kind.KEEP_IN) for fence in fences), *stacked]


def _share_volume(first: Area, second: Area) -> bool:
    share_heights = max(first.floor_m, second.floor_m) < min(first.ceiling_m, second.ceiling_m)
    return share_heights and bool(first.geometry.intersection(second.geometry).area)


def _check_within_service_area(fences: tuple[Area, ...], settings: Settings) -> None:
    distance_m = shapely.intersection_all([fence.geometry for fence in fences]).distance(shapely.Point(0, 0))
    if not distance_m < settings.flight.service_radius_m:
        files, names = ", ".join(map(str, settings.zones.all_files)), ", ".join(fence.name for fence in fences[:5])
        cause = f"is {distance_m:.0f} m from the origin, beyond flight.service_radius_m"
        raise InputError(
            f"{files}: the keep-in area ({names}) {'is too narrow' if math.isnan(distance_m) else cause}, "
            "so there is nowhere to fly; check zones.origin_deg"
        )
