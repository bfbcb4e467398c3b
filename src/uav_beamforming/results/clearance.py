"""How far a flown path stayed from the zones, measured apart from the code that steered it."""

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.zones.airspace import Airspace


def path_clearance_m(airspace: Airspace, path_m: Floats) -> Floats:
    """For each of (N, 2) points, the least distance to a zone or fence on the straight way from the point before.

    It is negative, by the depth, at a point in a zone or outside a fence, and inf where there are none.
    """
    clearance = np.full(len(path_m), np.inf)
    legs = shapely.linestrings(np.stack([np.concatenate([path_m[:1], path_m[:-1]]), path_m], axis=1))
    keep_out = shapely.union_all([area.geometry for area in airspace.keep_out])
    for geometry, forbids_inside in [(keep_out, True), *((area.geometry, False) for area in airspace.keep_in)]:
        if geometry.is_empty:
            continue
        shapely.prepare(geometry)
        wrong_side = shapely.contains_xy(geometry, *path_m.T) == forbids_inside
        probes = np.where(wrong_side, shapely.points(path_m), legs)
        _, distance = shapely.STRtree(_edges(geometry)).query_nearest(probes, return_distance=True, all_matches=False)
        clearance = np.minimum(clearance, np.where(wrong_side, -distance, distance))
    return clearance


def _edges(geometry: shapely.Geometry) -> np.ndarray:
    points, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(geometry)), return_index=True)
    return shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])
