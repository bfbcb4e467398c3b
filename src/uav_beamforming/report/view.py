"""What the picture and the page have in common: colours, the part of the map to show, and thinned series."""

from dataclasses import dataclass

import numpy as np
import shapely

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.results.trace import Trace
from uav_beamforming.zones.airspace import Area

# Red is kept for zones and misses.
USER_COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#56b4e9",
    "#7a5195",
    "#8c6d31",
    "#8fb400",
    "#00a6a6",
    "#5d6d7e",
)


def user_colour(column: int) -> str:
    """The colour of the user in a column of the trace."""
    return USER_COLOURS[column % len(USER_COLOURS)]


@dataclass(frozen=True)
class Window:
    """A square part of the map."""

    west_m: float
    south_m: float
    size_m: float

    @classmethod
    def around(cls, trace: Trace) -> "Window":
        """The path and every user, with a border."""
        users = trace.user_position[..., :2]
        corners = [np.fmin.reduce(users), np.fmax.reduce(users), trace.position[:, :2]]
        low, high = np.nanmin(np.concatenate(corners), axis=0), np.nanmax(np.concatenate(corners), axis=0)
        size_m = max(1.12 * float((high - low).max()) + 60, 200.0)
        west_m, south_m = ((low + high - size_m) / 2).tolist()
        return cls(west_m, south_m, size_m)

    def grown(self, factor: float) -> "Window":
        """A larger window with the same centre."""
        shift_m = (factor - 1) * self.size_m / 2
        return Window(self.west_m - shift_m, self.south_m - shift_m, factor * self.size_m)

    @property
    def box(self) -> shapely.Geometry:
        """The window as a polygon."""
        return shapely.box(self.west_m, self.south_m, self.west_m + self.size_m, self.south_m + self.size_m)


def forbidden_part(area: Area, keep_in: bool, window: Window) -> shapely.Geometry:
    """What a zone or fence forbids within the window; it may be empty."""
    return window.box.difference(area.geometry) if keep_in else window.box.intersection(area.geometry)


def rings_m(geometry: shapely.Geometry) -> list[Floats]:
    """Every closed ring (V, 2), with holes wound against the outlines."""
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(shapely.normalize(geometry)))]


def bin_starts(slots: int, most: int) -> Integers:
    """The first slot of each of at most `most` runs of equal length."""
    return np.arange(0, slots, -(-slots // most))


def lowest(series: Floats, starts: Integers) -> Floats:
    """The least value in each run, ignoring NaN. Thinning this way never hides a dip."""
    return np.fmin.reduceat(series, starts, axis=0)


def highest(series: Floats, starts: Integers) -> Floats:
    """The greatest value in each run, ignoring NaN."""
    return np.fmax.reduceat(series, starts, axis=0)


def average(series: Floats | Integers, starts: Integers) -> Floats:
    """The mean of each run of an (N,) series."""
    return np.add.reduceat(series.astype(float), starts) / np.diff(starts, append=len(series))


def average_known(series: Floats, starts: Integers) -> Floats:
    """The mean of all values in each run of an (N, K) series, ignoring NaN."""
    counts = average((~np.isnan(series)).sum(axis=1), starts)
    return average(np.nansum(series, axis=1), starts) / np.where(counts > 0, counts, np.nan)
