"""The zones with their floors and ceilings, for a vehicle that is not at the flight altitude."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.zones.airspace import Airspace, Area


@dataclass(frozen=True)
class Layers:
    """Every area in force, with those that bind at the flight altitude first."""

    areas: tuple[Area, ...]
    keeps_in: Flags
    floors_m: Floats
    ceilings_m: Floats
    at_altitude: tuple[int, ...]

    @classmethod
    def of(cls, airspace: Airspace) -> "Layers":
        """Index an airspace."""
        groups = (airspace.keep_out, airspace.keep_in)
        groups_elsewhere = (airspace.keep_out_at_other_heights, airspace.keep_in_at_other_heights)
        areas = tuple(area for group in (*groups, *groups_elsewhere) for area in group)
        return cls(
            areas=areas,
            keeps_in=np.repeat([False, True] * 2, [len(group) for group in (*groups, *groups_elsewhere)]),
            floors_m=np.array([area.floor_m for area in areas], float),
            ceilings_m=np.array([area.ceiling_m for area in areas], float),
            at_altitude=tuple(range(sum(map(len, groups)))),
        )

    def binding(self, low_m: float, high_m: float, vertical_margin_m: float) -> tuple[int, ...]:
        """The areas that bind somewhere between two heights."""
        meets = (self.floors_m <= high_m + vertical_margin_m) & (self.ceilings_m >= low_m - vertical_margin_m)
        return tuple(np.flatnonzero(meets).tolist())

    def nearest_elsewhere(self, position_m: complex, height_m: float | None) -> tuple[float, str]:
        """Distance and name of the nearest area that binds at this height, but not at the flight altitude."""
        nearest = (math.inf, "")
        if height_m is None or len(self.areas) == len(self.at_altitude):
            return nearest
        point = shapely.Point(position_m.real, position_m.imag)
        for index in self.binding(height_m, height_m, 0.0):
            area = self.areas[index]
            if index >= len(self.at_altitude):
                inside_fence = self.keeps_in[index] and area.geometry.contains(point)
                distance_m = area.geometry.distance(point) * (not self.keeps_in[index])
                nearest = min(
                    nearest, (area.geometry.boundary.distance(point) if inside_fence else distance_m, area.name)
                )
        return nearest

    def free_part(self, area: shapely.Geometry, binding: tuple[int, ...]) -> shapely.Geometry:
        """What these areas leave of another."""
        keep_in = [self.areas[index].geometry for index in binding if self.keeps_in[index]]
        keep_out = [self.areas[index].geometry for index in binding if not self.keeps_in[index]]
        return shapely.difference(shapely.intersection_all([area, *keep_in]), shapely.union_all(keep_out))
