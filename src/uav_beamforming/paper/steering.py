"""Getting to a place and staying there, which the paper takes for granted."""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import shortest_path

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import endurance_speed_m_s
from uav_beamforming.paper.slot import Slot
from uav_beamforming.settings import Settings


def settling_s(settings: Settings) -> float:
    """The time constant of a position hold that does not overshoot."""
    return max(4 * settings.flight.tracking_lag_s, 2 * settings.flight.slot_s, 1.0)


def hold_error_m(slot: Slot) -> float:
    """How far the wind error can push the vehicle off the place that it holds, plus a metre."""
    return 1 + slot.wind_error_m_s * settling_s(slot.settings)


def step_toward(slot: Slot, place_m: Floats) -> Floats:
    """The step that heads for a place and comes to rest there, within C3, C5 and C6."""
    flight = slot.settings.flight
    offset = place_m - slot.position_m
    stoppable = math.sqrt(flight.max_acceleration_m_s2 * math.hypot(*offset))
    cruise = min(endurance_speed_m_s(slot.settings.power), flight.max_ground_speed_m_s - slot.wind_error_m_s)
    ground = _at_most(offset / settling_s(slot.settings), max(min(stoppable, cruise), 0.0))
    airspeed = _at_most(ground - slot.wind_m_s, flight.max_airspeed_m_s)
    return _at_most((airspeed - slot.airspeed_m_s) / slot.change_m_s, 1.0)


def _at_most(vector: Floats, length: float) -> Floats:
    return vector * min(1.0, length / max(math.hypot(*vector), 1e-12))


def open_area(slot: Slot) -> shapely.Geometry:
    """The connected area, nearest the vehicle, in which it can hold a place without being blown into a zone."""
    allowed = shapely.Point(0, 0).buffer(slot.settings.flight.service_radius_m) - slot.forbidden
    parts = shapely.get_parts(allowed.buffer(-hold_error_m(slot) - 1, join_style="mitre").simplify(0.5))
    here = shapely.Point(slot.position_m)
    return min((part for part in parts if not part.is_empty), key=here.distance, default=here)


def nearest_in(area: shapely.Geometry, places_m: Floats) -> Floats:
    """(N, 2) the points of an area that are nearest to (N, 2) places."""
    return shapely.get_coordinates(shapely.shortest_line(area, shapely.points(places_m)))[::2]


def route(area: shapely.Geometry, start_m: Floats, end_m: Floats) -> list[Floats]:
    """The corners of the shortest way through a connected area, from its point nearest the start to the end."""
    nodes = np.vstack([end_m, nearest_in(area, start_m[None]), shapely.get_coordinates(area)])
    first, second = np.triu_indices(len(nodes), 1)
    roomy = area.buffer(0.01)
    shapely.prepare(roomy)
    clear = shapely.contains(roomy, shapely.linestrings(np.stack([nodes[first], nodes[second]], axis=1)))
    lengths = np.zeros((len(nodes), len(nodes)))
    # A zero would mean no edge.
    lengths[first[clear], second[clear]] = np.linalg.norm(nodes[first] - nodes[second], axis=1)[clear] + 1e-3
    _, toward_end = shortest_path(lengths, directed=False, indices=0, return_predecessors=True)
    path = [1]
    while toward_end[path[-1]] >= 0:
        path.append(toward_end[path[-1]])
    return list(nodes[path])
