"""One slot's flight as a monotonic problem in two coordinates, for the polyblock algorithm.

The objective is split as `[m |v|^2 + transmit(v)] - [m |v|^2 - aerodynamic(|v|)]`, with m just large enough that the
second bracket, the saving, rises with the speed. The first bracket is a bowl. The coordinates are a speed that the
vehicle must at least reach, and the headroom under a ceiling on the bowl. A pair belongs to the normal set if some
feasible velocity is that fast and that deep in the bowl, which plane geometry answers exactly, zones included.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.jit import kernel
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.paper.polyblock import Point, maximise
from uav_beamforming.paper.slot import Slot, TransmitCost

_GAP_W_S2_M2 = 0.012
"""The search stops at this gap times the square of a slot's change of velocity, which resolves any slot equally."""
_GAP_RANGE_W = (1e-5, 0.05)
"""From the size of a transmit power to a five-thousandth of the flight's."""
_ARC = np.linspace(-1, 1, 257)


@dataclass(frozen=True)
class Optimum:
    """The best step found, and a power below which no step can go."""

    step: Floats
    bound_w: float
    iterations: int


def solve_optimally(slot: Slot, transmit: TransmitCost) -> Optimum | None:
    """The step of least `objective_w`; None if no step is feasible."""
    region = feasible_steps(slot)
    if region.area == 0:
        return None
    rings = shapely.get_rings(shapely.get_parts(region))
    outlines = [slot.airspeed_after(shapely.get_coordinates(ring)) for ring in rings]
    edges = np.concatenate([np.hstack([points[:-1], points[1:]]) for points in outlines])
    speed = float(np.linalg.norm(slot.airspeed_m_s))
    slowest, fastest = max(speed - slot.change_m_s, 0.0), speed + slot.change_m_s
    split = _split(slot, slowest, fastest)
    depth, bottom, floor_w = _bowl(slot, transmit, split)
    east, north = bottom.tolist()
    lowest_w = depth * _nearest_beyond(edges, east, north, 0.0)[0]
    highest_w = (1 + 1e-6) * depth * float(np.max(np.sum((edges[:, :2] - bottom) ** 2, axis=1)))

    def saving_w(speed_m_s: float) -> float:
        return split * speed_m_s**2 - float(aerodynamic_power_w(speed_m_s, slot.settings.power))

    # Polyblocks crawl near the axes, so each coordinate's range is mapped to 1..2.
    def speed_at(point: Point) -> float:
        return slowest + (fastest - slowest) * max(point[0] - 1, 0)

    def height_at(point: Point) -> float:
        return highest_w - (highest_w - lowest_w) * (point[1] - 1)

    def witness_of(point: Point) -> tuple[float, float, float] | None:
        nearest = _nearest_beyond(edges, east, north, speed_at(point))
        return nearest if depth * nearest[0] <= height_at(point) else None

    found = maximise(
        objective=lambda point: saving_w(speed_at(point)) - height_at(point) - floor_w,
        witness_of=witness_of,
        value_of=lambda nearest: saving_w(math.hypot(*nearest[1:])) - depth * nearest[0] - floor_w,
        box=((1.0, 1.0), (2.0, 2.0)),
        tolerance=float(np.clip(_GAP_W_S2_M2 * slot.change_m_s**2, *_GAP_RANGE_W)),
    )
    if found is None:
        return None
    return Optimum((np.array(found.witness[1:]) - slot.airspeed_m_s) / slot.change_m_s, -found.bound, found.iterations)


def feasible_steps(slot: Slot) -> shapely.Geometry:
    """The steps that meet C3 to C8. Discs are inscribed polygons, within 0.0003 of the circles."""
    region = _disc(np.zeros(2), 1.0)
    for centre, radius in zip(*slot.discs, strict=True):
        if np.linalg.norm(centre) + 1 > radius:
            region &= _disc(centre, radius)
    return region if slot.obstacles.is_empty else region - slot.obstacles


def _disc(centre: Floats, radius: float) -> shapely.Polygon:
    """A disc or, of a large one, the sector that faces the unit disc."""
    whole = radius <= 3
    angles = np.arctan2(-centre[1], -centre[0]) + (np.pi * _ARC[:-1] if whole else 3 / radius * _ARC)
    rim = centre + radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    return shapely.polygons(rim if whole else np.vstack([rim, centre]))


def _split(slot: Slot, slowest_m_s: float, fastest_m_s: float) -> float:
    """An m for which `m s^2 - aerodynamic(s)` rises over the slot's speeds. The less, the quicker the search."""
    speeds = np.linspace(slowest_m_s, fastest_m_s, 200)
    slopes = np.diff(aerodynamic_power_w(speeds, slot.settings.power)) / np.diff(speeds**2)
    return max(float(slopes.max() + np.abs(np.diff(slopes)).max()), 1e-3)


def _bowl(slot: Slot, transmit: TransmitCost, split: float) -> tuple[float, Floats, float]:
    """`split |v|^2 + transmit` as `depth |v - bottom|^2 + floor`."""
    curvature = transmit.curvature_w / slot.change_m_s**2
    depth = split + curvature
    bottom = (curvature * slot.airspeed_m_s - transmit.slope_w / (2 * slot.change_m_s)) / depth
    return (
        depth,
        bottom,
        split * float(bottom @ bottom) + float(transmit.at((bottom - slot.airspeed_m_s) / slot.change_m_s)),
    )


@kernel
def _nearest_beyond(edges: Floats, x: float, y: float, radius: float) -> tuple[float, float, float]:
    """Of the polygons with (N, 4) edges, the point nearest to (x, y) that is at least `radius` from the origin.

    Gives the squared distance, infinite if there is no such point, and the point.
    """
    length = math.hypot(x, y)
    stretch = max(length, radius)
    free_x, free_y = (x / length * stretch, y / length * stretch) if length > 0 else (radius, 0.0)
    best, inside = (math.inf, 0.0, 0.0), False
    for edge in range(len(edges)):
        from_x, from_y, to_x, to_y = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        along_x, along_y = to_x - from_x, to_y - from_y
        if (from_y > free_y) != (to_y > free_y) and free_x < from_x + (free_y - from_y) * along_x / along_y:
            inside = not inside
        span = along_x**2 + along_y**2
        # The edge is within the circle between two shares of its length, or nowhere.
        middle = -(from_x * along_x + from_y * along_y) / span
        half = math.sqrt(max(middle**2 - (from_x**2 + from_y**2 - radius**2) / span, 0.0))
        closest = middle + (x * along_x + y * along_y) / span
        for low, high in ((0.0, min(middle - half, 1.0)), (max(middle + half, 0.0), 1.0)):
            if low <= high:
                share = min(max(closest, low), high)
                at_x, at_y = from_x + share * along_x, from_y + share * along_y
                distance = (at_x - x) ** 2 + (at_y - y) ** 2
                if distance < best[0]:
                    best = (distance, at_x, at_y)
    return ((stretch - length) ** 2, free_x, free_y) if inside else best
