"""Valid areas from rings as people draw them. Works in any plane: map metres, or degrees."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError

WALL_WIDTH_M = 1.0
MAX_CROSSINGS = 5000

_THINNEST_M = 1e-3
_QUARTER_SEGMENTS = 8
# A twentieth of the default margin, and less than the chords of an arc may stray.
_DETAIL_M = 0.1
_FEW_VERTICES = 1000


def enclosed(rings: Sequence[Floats], generous: bool, unit_m: Floats) -> tuple[shapely.Geometry, str]:
    """The area inside the first (N, 2) ring and outside the others, and a sentence if it needed repair.

    Rings may be open and turn either way. Where they cross, a `generous` reading (for a keep-out zone) holds whatever
    any fill rule would, and keeps parts without width as walls; the other holds only what all fill rules agree on.
    `unit_m` (2,) is the length of a unit along each axis.
    """
    closed = [np.concatenate([ring, ring[:1].repeat(max(4 - len(ring), 1), axis=0)]) for ring in rings]
    whole = shapely.Polygon(closed[0], closed[1:])
    if whole.is_valid and not _is_sliver(whole, unit_m):
        return whole, ""
    _refuse_tangle(closed)
    area = shell = _filled(closed[0], generous)
    if _is_sliver(shell, unit_m):
        if generous:
            wall = widened(closed[0], WALL_WIDTH_M, unit_m)
            rest = [enclosed([ring], generous, unit_m)[0] for ring in rings[1:]]
            return shapely.union_all([wall, *rest]), f"encloses no area; kept as a wall {WALL_WIDTH_M:g} m wide"
        return shapely.Polygon(), "encloses no area"
    if holes := [_filled(ring, not generous) for ring in closed[1:]]:
        area = _with_stray_holes(shell, holes) if generous else shell.difference(shapely.union_all(holes))
    if generous:
        spikes = shapely.get_parts(_noded(closed[0]).difference(shell))
        walls = [widened(shapely.get_coordinates(spike), WALL_WIDTH_M, unit_m) for spike in spikes if spike.length]
        area = shapely.union_all([area, *walls])
    return polygonal(area), "its outline crosses or touches itself; repaired"


def widened(path: Floats, width_m: float, unit_m: Floats) -> shapely.Geometry:
    """At least everything within half a width of an (N, 2) path."""
    points_m = (np.concatenate([path, path[-1:]]) - path[0]) * unit_m
    # GEOS leaves notches where a line doubles back on itself, so each run between sharp turns is widened alone.
    steps = np.diff(points_m, axis=0)
    ends = [0, *np.flatnonzero(np.sum(steps[:-1] * steps[1:], axis=1) <= 0) + 1, len(path)]
    runs = [shapely.LineString(points_m[first : last + 1]) for first, last in pairwise(ends)]
    reach_m = width_m / 2 / np.cos(np.pi / 2 / _QUARTER_SEGMENTS)
    strip = shapely.union_all(shapely.buffer(runs, reach_m, quad_segs=_QUARTER_SEGMENTS))
    return polygonal(shapely.make_valid(shapely.transform(strip, lambda points: points / unit_m + path[0])))


def grown(area: shapely.Geometry, distance_m: float) -> shapely.Geometry:
    """An area in metres grown by at least a distance, or shrunk by at least a negative one.

    Mitred corners add no vertices and lie outside the true offset. The 2% covers GEOS's own smoothing of the input.
    """
    return polygonal(area.buffer(1.02 * distance_m, join_style="mitre", mitre_limit=1.5))


def smoothed(area: shapely.Geometry, generous: bool) -> shapely.Geometry:
    """An area in metres without detail finer than a decimetre: one that holds it if `generous`, or else one inside it.

    Offsetting a rough outline by the margin takes memory that grows with the square of its vertices per metre.
    """
    count = shapely.get_num_coordinates(area)
    if count < _FEW_VERTICES:
        return area
    coarse = area.simplify(_DETAIL_M)
    # GEOS may move a ring by twice the tolerance where it closes.
    for offset_m in (_DETAIL_M, 2 * _DETAIL_M) if shapely.get_num_coordinates(coarse) < count / 2 else ():
        safe = grown(coarse, offset_m if generous else -offset_m)
        if safe.covers(area) if generous else area.covers(safe):
            return safe
    return area


def polygonal(geometry: shapely.Geometry) -> shapely.Geometry:
    """The polygons of a valid geometry, without the points and lines that an overlay can leave."""
    if isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    polygons = [part for part in parts if isinstance(part, shapely.Polygon)]
    return shapely.union_all(polygons) if polygons else shapely.Polygon()


def _is_sliver(area: shapely.Geometry, unit_m: Floats) -> bool:
    """Points on a line seldom stay exactly on it once rounded to binary."""
    return bool(area.area * unit_m[1] <= _THINNEST_M * area.length)


def _noded(ring: Floats) -> shapely.Geometry:
    return shapely.union_all([shapely.LineString(ring)])


def _filled(ring: Floats, generous: bool) -> shapely.Geometry:
    """The cells that the ring winds round: at all if `generous`, otherwise an odd number of times."""
    cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(_noded(ring))))
    turns = np.array([_winding(ring, inside) for inside in shapely.get_coordinates(shapely.point_on_surface(cells))])
    wound = polygonal(shapely.union_all(cells[turns != 0 if generous else turns % 2 == 1]))
    # An outline traced once each way winds round nothing, yet a map shows it as an area.
    return wound.union(polygonal(shapely.make_valid(shapely.Polygon(ring)))) if generous else wound


def _winding(ring: Floats, point: Floats) -> int:
    above = ring[:, 1] > point[1]
    crossing = np.flatnonzero(above[:-1] != above[1:])
    start, end = ring[crossing] - point, ring[crossing + 1] - point
    # Each turn passes the point's level twice, once on either side.
    return int(np.sign(start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]).sum()) // 2


def _with_stray_holes(shell: shapely.Geometry, holes: list[shapely.Geometry]) -> shapely.Geometry:
    """A "hole" outside the shell or inside another hole was meant as area; one that leaves nothing, as no hole."""
    pairs = shapely.STRtree(holes).query(holes, "intersects").T
    islands = [holes[first].intersection(holes[second]) for first, second in pairs if first < second]
    area = polygonal(shapely.union_all([shell.symmetric_difference(shapely.union_all(holes)), *islands]))
    return shell if area.is_empty else area


def _refuse_tangle(rings: Sequence[Floats]) -> None:
    """Vertices in random order cross about N^2 times, and repairing that would take hours."""
    edges = shapely.linestrings(np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings]))
    tree = shapely.STRtree(edges)
    crossings, done = 0, 0
    while done < len(edges):
        batch = edges[done : done + min(done + 1, 256)]
        crossings += tree.query(batch, "crosses").shape[1]
        done += len(batch)
        if crossings > 2 * MAX_CROSSINGS:
            raise InputError(f"its outline crosses itself more than {MAX_CROSSINGS} times; are the vertices in order?")
