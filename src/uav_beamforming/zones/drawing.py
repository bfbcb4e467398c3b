"""Shapes as polygons, in degrees or on the map, erring always to the safe side.

An arc is known to lie within a thin strip, which is added to a keep-out zone and taken from a keep-in zone. A long edge
may be a geodesic or straight in degrees, so the zone is drawn both ways: keep-out is the union of the two, keep-in
their intersection. Neither needs to know on which side of the outline the inside lies.
"""

import numpy as np
import shapely
from shapely.affinity import translate

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.projection import EQUATORIAL_RADIUS_M, Projection, to_map
from uav_beamforming.zones import geodesy
from uav_beamforming.zones.repair import enclosed, polygonal, widened
from uav_beamforming.zones.shapes import Arc, Box, Face, Line, Shape, bow_deg, pieces
from uav_beamforming.zones.zone import MAX_VERTICES, Kind, Zone, located

# At most 110 m, over which all ways of joining two points agree to a millimetre at middle latitudes.
_STEP_DEG = 0.001
_METRES = np.ones(2)
_INSIDE, _BETWEEN, _OUTSIDE = -1, 0, 1


def in_degrees(zone: Zone, window: Box | None = None) -> tuple[shapely.Geometry, tuple[str, ...]]:
    """The zone in longitude and latitude, and sentences on any repairs.

    Without a window it is cut at the antimeridian and its edges are as listed. With one it is cut to the window, and
    its long edges are made safe.
    """
    with located(zone.place):
        drawn = [_draw(shape, zone.kind is not Kind.KEEP_IN, window) for shape in zone.shapes]
        if any(area.is_empty for area, _ in drawn):
            raise InputError("this keep-in fence encloses no area")
    parts = [part for area, _ in drawn for part in _cut(area, window or Box(-180, -90, 180, 90))]
    whole = parts[0] if len(parts) == 1 else polygonal(shapely.union_all(parts))
    return whole, tuple(dict.fromkeys(repair for _, repair in drawn if repair))


def on_map(
    zone: Zone, origin_deg: tuple[float, float], reach_m: float, projection: Projection = "tangent_plane"
) -> tuple[shapely.Geometry, tuple[str, ...]]:
    """At least the part of the zone within reach of the origin, in map metres, and sentences on any repairs.

    Cutting comes before projecting, so the far side of the Earth cannot fold onto the map.
    """
    area, repairs = in_degrees(zone, window_round(origin_deg, reach_m))
    parts = []
    for part in shapely.get_parts(area) if not area.is_empty else ():
        rings = [shapely.get_coordinates(ring.segmentize(_STEP_DEG)) for ring in shapely.get_rings(part)]
        projected = [to_map(ring[:-1, ::-1], origin_deg, projection) for ring in rings]
        parts.append(enclosed(projected, zone.kind is not Kind.KEEP_IN, _METRES)[0])
    return polygonal(shapely.union_all(parts)), repairs


def window_round(origin_deg: tuple[float, float], reach_m: float) -> Box:
    """A box that holds everything within reach of (latitude, longitude)."""
    return Box(*origin_deg[::-1] * 2).grown(reach_m)


def _cut(area: shapely.Geometry, window: Box) -> list[shapely.Geometry]:
    """What lies in the window, of the area and of its copies a whole turn to the east and west."""
    west, south, east, north = area.bounds
    if window.west <= west and east <= window.east and window.south <= south and north <= window.north:
        return [area]
    turns = range(int(np.ceil((window.west - east) / 360)), int(np.floor((window.east - west) / 360)) + 1)
    copies = [shapely.make_valid(translate(area, 360.0 * turn)) if turn else area for turn in turns]
    return [polygonal(copy.intersection(shapely.box(*window))) for copy in copies]


def _draw(shape: Shape, generous: bool, window: Box | None) -> tuple[shapely.Geometry, str]:
    if isinstance(shape, Line):
        if not generous:
            raise InputError("an open line encloses nothing, so it cannot be a keep-in fence; close it or remove it")
        path = _unwrapped(shape.points)
        paths = [path] if window is None else [path, _along_geodesics(path, window)]
        unit_m = geodesy.degree_lengths_m(np.abs(paths[-1][:, 1]).max() + shape.width_m / geodesy.SHORTEST_DEGREE_M)
        return shapely.union_all([widened(each, shape.width_m, unit_m) for each in paths]), ""
    if len(shape.rings) == len(shape.rings[0]) == 1 and isinstance(circle := shape.rings[0][0], Arc):
        return _enclose([_closed([_arc_vertices(circle, _OUTSIDE if generous else _INSIDE, window)])], generous)
    return _draw_face(shape, generous, window)


def _draw_face(face: Face, generous: bool, window: Box | None) -> tuple[shapely.Geometry, str]:
    runs = [
        [_arc_vertices(piece, _BETWEEN, window) if isinstance(piece, Arc) else piece for piece in ring]
        for ring in face.rings
    ]
    rings = [_closed(each) for each in runs]
    area, repair = _enclose(rings, generous)
    bowed = rings if window is None else [_along_geodesics(ring, window) for ring in rings]
    if sum(map(len, bowed)) > sum(map(len, rings)):
        other = _enclose(bowed, generous)[0]
        area = area.union(other) if generous else area.intersection(other)
    for arc in (piece for piece in pieces([face]) if isinstance(piece, Arc)):
        edge = _closed([_arc_vertices(arc, _OUTSIDE, window), _arc_vertices(arc, _INSIDE, window)[::-1]])
        strip = polygonal(shapely.make_valid(shapely.Polygon(_beside(edge, rings[0]))))
        area = area.union(strip) if generous else area.difference(strip)
    return polygonal(area), repair


def _enclose(rings: list[Floats], generous: bool) -> tuple[shapely.Geometry, str]:
    shell, *holes = [_over_pole(ring) for ring in rings]
    unit_m = geodesy.degree_lengths_m(np.abs(shell[:, 1]).max())
    return enclosed([shell, *(_beside(hole, shell) for hole in holes)], generous, unit_m)


def _beside(ring: Floats, shell: Floats) -> Floats:
    """The ring, moved by whole turns to the same side of the antimeridian as the shell."""
    apart = (shell[:, 0].min() + shell[:, 0].max() - ring[:, 0].min() - ring[:, 0].max()) / 2
    return ring + np.array([360 * np.round(apart / 360), 0])


def _closed(runs: list[Floats]) -> Floats:
    ring = np.concatenate(runs)
    return _unwrapped(ring if len(ring) > 1 and np.array_equal(ring[0], ring[-1]) else np.concatenate([ring, ring[:1]]))


def _arc_vertices(arc: Arc, side: int, window: Box | None) -> Floats:
    """Chords that stay outside or inside every reading of the arc; or one reading, without its two ends."""
    least_m, most_m = sorted(arc.radii_m)
    tolerance_m = min(0.002 * most_m, 0.4)
    if window is None:
        # For an overview, where a country's arcs would otherwise take seconds to draw.
        tolerance_m = max(tolerance_m, 1e-4 * most_m)
    steps = int(np.ceil(np.radians(abs(arc.sweep_deg)) / (2 * np.arccos(1 - tolerance_m / most_m)))) or 1
    step_rad = np.radians(abs(arc.sweep_deg)) / steps
    # A chord that is straight in degrees bows on the ground.
    poleward_rad = min(np.radians(abs(arc.lat_deg)) + most_m / EQUATORIAL_RADIUS_M, 1.57)
    bow_m = (most_m * step_rad) ** 2 * np.tan(poleward_rad) / (4 * EQUATORIAL_RADIUS_M) + 0.01 * tolerance_m
    ends_m = {
        _OUTSIDE: (most_m / np.cos(step_rad / 2) + bow_m,) * 2,
        _INSIDE: (least_m - bow_m,) * 2,
        _BETWEEN: arc.radii_m,
    }[side]
    bearings = (arc.bearing_deg + np.linspace(0, arc.sweep_deg, steps + 1)) % 360
    same = np.ones(steps + 1)
    radii_m = np.linspace(ends_m[0], ends_m[1], steps + 1)
    lon, lat, _ = geodesy.ellipsoid().fwd(arc.lon_deg * same, arc.lat_deg * same, bearings, radii_m)
    return np.stack([lon, lat], axis=1)[slice(1, -1) if side == _BETWEEN else slice(None)]


def _unwrapped(path: Floats) -> Floats:
    """Longitudes made continuous, so that each edge takes the short way round."""
    turns = np.concatenate([[0], np.cumsum(np.round(np.diff(path[:, 0]) / 360))])
    lon = path[:, 0] - 360 * turns
    # A band from -180 to 180 means the whole way round.
    return path if not turns.any() or np.ptp(lon) == 0 else np.stack([lon, path[:, 1]], axis=1)


def _over_pole(ring: Floats) -> Floats:
    """A ring that ends a whole turn from where it began goes round the nearer pole."""
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring[:-1]
    pole = np.copysign(90.0, ring[:, 1].mean())
    return np.concatenate([ring, [[ring[-1, 0], pole], [ring[0, 0], pole]]])


def _along_geodesics(path: Floats, window: Box) -> Floats:
    """The path with each long edge that may pass through the window following its geodesic; itself if there is none."""
    start, end = path[:-1], path[1:]
    span = np.abs(end - start)
    gap = _gaps_deg((start + end) / 2, window) - span / 2
    near = (gap[:, 0] <= 0) & (gap[:, 1] <= bow_deg(span[:, 0], span[:, 1]))
    # Meridians are geodesics already, and half a turn or more has no geodesic that goes the same way.
    bowed = np.flatnonzero(near & (np.hypot(*span.T) > 2 * _STEP_DEG) & (span[:, 0] > 0) & (span[:, 0] < 180))
    if not len(bowed):
        return path
    counts = (np.hypot(*span[bowed].T) / _STEP_DEG).astype(int)
    if counts.sum() > MAX_VERTICES:
        raise InputError(f"its long edges need more than the limit of {MAX_VERTICES:,} vertices")
    edge = np.repeat(bowed, counts)
    bearing, _, length_m = geodesy.ellipsoid().inv(*start[bowed].T, *end[bowed].T)
    along_m = np.concatenate([np.linspace(0, m, count + 2)[1:-1] for m, count in zip(length_m, counts, strict=True)])
    lon, lat, _ = geodesy.ellipsoid().fwd(start[edge, 0], start[edge, 1], np.repeat(bearing, counts), along_m)
    lon += 360 * np.round((start[edge, 0] - lon) / 360)
    points = np.stack([lon, lat], axis=1)
    # Outside the window, a few points are enough to keep the edge from cutting across it.
    kept = (_gaps_deg(points, window) <= 0.1).all(axis=1) | (np.arange(len(points)) % 100 == 0)
    return np.insert(path, edge[kept] + 1, points[kept], axis=0)


def _gaps_deg(points: Floats, window: Box) -> Floats:
    """How far (N, 2) points lie outside the window along each axis; negative inside."""
    low, high = np.reshape(window, (2, 2))
    return np.abs((points - (low + high) / 2 + 180) % 360 - 180) - (high - low) / 2
