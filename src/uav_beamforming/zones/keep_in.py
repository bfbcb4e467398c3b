"""What several keep-in fences allow together.

Where fences overlap, the vehicle must be inside all of them, as on both autopilots. Fences that share no area are
alternatives. They become one area in several parts, and since no path joins the parts, the vehicle flies in the one in
which it finds itself.
"""

from collections.abc import Sequence

import shapely

from uav_beamforming.zones.airspace import Area
from uav_beamforming.zones.repair import polygonal


def combined(fences: Sequence[Area]) -> tuple[Area, ...]:
    """Areas that the vehicle must be inside all of: the fences themselves if they share an area, or else one."""
    shapes = [fence.geometry for fence in fences]
    if not fences or shapely.intersection_all(shapes).area:
        return tuple(fences)
    parts = [polygonal(shapely.intersection_all([shapes[index] for index in group])) for group in _groups(shapes)]
    name = " or ".join(fence.name for fence in fences[:3]) + (f" or {len(fences) - 3} more" if fences[3:] else "")
    floor_m, ceiling_m = max(fence.floor_m for fence in fences), min(fence.ceiling_m for fence in fences)
    return (Area(name, polygonal(shapely.union_all(parts)), floor_m, ceiling_m),)


def _groups(shapes: list[shapely.Geometry]) -> list[frozenset[int]]:
    """Each set of shapes that share an area, and to which no other shape can be added."""
    cells = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(shapely.boundary(shapes)))))
    tree = shapely.STRtree(shapes)
    sets = {frozenset(tree.query(point, "within").tolist()) for point in shapely.point_on_surface(cells)}
    return sorted((each for each in sets if each and not any(each < other for other in sets)), key=sorted)
