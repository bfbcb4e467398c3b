"""Airspace drawn in KML as a 3D solid: a top, perhaps a bottom, and an upright polygon for each side."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.zones.formats.lines import joined
from uav_beamforming.zones.heights import SURFACE, Band, parse_height

_DATUMS = {"absolute": "AMSL", "relativetoground": "AGL"}
# About a centimetre: writers round the corners of sides and of tops differently.
_ROUNDING_DEG = 1e-7


class Surface(NamedTuple):
    """A KML polygon."""

    rings: list[Floats]
    """(N, 2) longitudes and latitudes, the shell first."""
    heights_m: Floats
    """(N,) along the shell."""
    mode: str
    """Its `altitudeMode` in lower case, if it has one."""

    @property
    def is_upright(self) -> bool:
        """Whether each of its corners lies above or below another."""
        corners = set(zip(*self.rings[0].T.tolist(), self.heights_m.tolist(), strict=True))
        heights_at: dict[tuple[float, float], int] = {}
        for lon, lat, _ in corners:
            heights_at[lon, lat] = heights_at.get((lon, lat), 0) + 1
        return min(heights_at.values()) > 1


class Footprint(NamedTuple):
    """What some surfaces cover, seen from above."""

    polygons: list[list[Floats]]
    paths: list[Floats]
    """Upright sides that lie under no polygon."""
    band: Band | None
    """The heights, if the surfaces make a solid."""


def footprint(surfaces: list[Surface]) -> Footprint:
    """The ground plan of a placemark's polygons."""
    sides: list[Surface] = []
    flat: list[Surface] = []
    for surface in surfaces:
        (sides if np.ptp(surface.heights_m) and surface.is_upright else flat).append(surface)
    polygons = list({b"".join(ring.tobytes() for ring in each.rings): each.rings for each in flat}.values())
    if not sides:
        return Footprint(polygons, [], None)
    edges = {tuple(sorted(pair)) for side in sides for pair in pairwise(map(tuple, side.rings[0].tolist()))}
    lines = shapely.linestrings([edge for edge in sorted(edges) if edge[0] != edge[1]] or sorted(edges))
    bare = [shapely.get_coordinates(line) for line in lines[~shapely.covers(_plan(flat), lines)]]
    lowest_m = min(side.heights_m.min() for side in sides)
    roof = _plan([each for each in flat if each.heights_m.min() > lowest_m])
    is_solid = not bare and all(roof.covers(_area(each)) for each in flat)
    return Footprint(polygons, joined(bare), _band(surfaces) if is_solid else None)


def _area(surface: Surface) -> shapely.Geometry:
    shell, *holes = [shapely.make_valid(shapely.Polygon(ring if len(ring) > 3 else None)) for ring in surface.rings]
    return shell.difference(shapely.union_all(holes)) if holes else shell


def _plan(surfaces: list[Surface]) -> shapely.Geometry:
    plan = shapely.union_all([_area(each) for each in surfaces]).buffer(_ROUNDING_DEG, quad_segs=1)
    shapely.prepare(plan)
    return plan


def _band(surfaces: list[Surface]) -> Band:
    """Without one `altitudeMode` throughout, the top is above the ground or the sea, and the floor is the ground."""
    heights_m = np.concatenate([each.heights_m for each in surfaces])
    modes = {each.mode for each in surfaces}
    datum = _DATUMS.get(modes.pop(), "") if len(modes) == 1 else ""
    floor_m, ceiling_m = np.floor(heights_m.min()), np.ceil(heights_m.max())
    floor = parse_height(f"{floor_m:.0f} m {datum}") if datum and floor_m > 0 else SURFACE
    return Band(floor, parse_height(f"{ceiling_m:.0f} m {datum}"))
