"""Everything slow that follows from the zones, worked out once and away from the control loop."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from uav_beamforming.array_types import Integers
from uav_beamforming.flight.planning.circles import island_centres
from uav_beamforming.flight.planning.layers import Layers
from uav_beamforming.flight.planning.roadmap import Roadmap, build_roadmap
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import hold_room_m
from uav_beamforming.geometry.boundary import Boundary, Points, boundary_of, nearest_edge, rings_of, room_at
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

SERVICE_AREA = "the service area"
_SURROUNDINGS_M = 2000.0
"""Zones further than this outside the service area are left out."""
_WORLD_M = 1e8
_CIRCLE_ERROR_M = 0.1
_PAST_MARGIN_M = 0.3
_RETURN_ROADMAP_ERROR_M = 3.0


@dataclass(frozen=True)
class Region:
    """Where the vehicle may fly. It holds only data, so it can be built in another thread or process."""

    flyable: Boundary
    """Inside the service area and the keep-in areas, outside the keep-out areas. The margin is not taken off."""
    outside_zones: Boundary
    """The same without the service area."""
    clear_of_margin: Boundary
    """The part of `flyable` that is just clear of the margin."""
    roadmap: Roadmap
    islands_m: Points
    """The middles of the zones, or clusters of them, that can be flown round."""
    borders: Boundary
    """The edges of each area before they were merged; `owners` gives each edge's index in `names`."""
    owners: Integers
    names: tuple[str, ...]
    return_roadmap: Roadmap
    """A coarse roadmap of `outside_zones`, for the way back into the service area."""
    layers: Layers
    service_area: shapely.Geometry
    reach_m: float
    """Further than this from the origin, there may be zones that it does not hold."""

    @classmethod
    def build(cls, settings: Settings, airspace: Airspace) -> "Region":
        """Merge and index the zones, and lay a roadmap between them."""
        radius_m = settings.flight.service_radius_m
        surroundings = _square(radius_m + _SURROUNDINGS_M)
        keep_out = [shapely.intersection(area.geometry, surroundings) for area in airspace.keep_out]
        keep_in = [area.geometry for area in airspace.keep_in]
        outside_zones = shapely.difference(
            shapely.intersection_all([_square(_WORLD_M), *keep_in]), shapely.union_all(keep_out)
        )
        # The polygon's corners are on the circle, so it lies inside it.
        corners = math.pi / math.acos(1 - min(_CIRCLE_ERROR_M / radius_m, 0.005))
        service = shapely.Point(0, 0).buffer(radius_m, quad_segs=math.ceil(corners / 4))
        flyable_area = shapely.intersection(outside_zones, service)
        flyable = boundary_of(rings_of(flyable_area))
        clear_area = flyable_area.buffer(-(settings.zones.margin_m + _PAST_MARGIN_M), quad_segs=4)
        rings = [rings_of(area) for area in (*keep_out, *keep_in, service)]
        outside_zones_boundary = boundary_of(rings_of(outside_zones))
        stopping, wider = (Envelope.from_settings(settings, known).stopping for known in (True, False))
        return_roadmap = shapely.intersection(outside_zones, surroundings).simplify(_RETURN_ROADMAP_ERROR_M)
        return_roadmap = return_roadmap.buffer(-hold_room_m(stopping) - 2 * _RETURN_ROADMAP_ERROR_M, quad_segs=2)
        return cls(
            flyable=flyable,
            outside_zones=outside_zones_boundary,
            clear_of_margin=boundary_of(rings_of(clear_area)),
            roadmap=build_roadmap(flyable, clear_area, [stopping, wider]),
            islands_m=island_centres(flyable_area),
            borders=boundary_of([ring for area in rings for ring in area]),
            owners=np.repeat(np.arange(len(rings)), [sum(len(ring) - 1 for ring in area) for area in rings]),
            names=(*(area.name for area in (*airspace.keep_out, *airspace.keep_in)), SERVICE_AREA),
            return_roadmap=build_roadmap(outside_zones_boundary, return_roadmap, [stopping, wider]),
            layers=Layers.of(airspace),
            service_area=service,
            reach_m=min(airspace.reach_m, radius_m + _SURROUNDINGS_M),
        )

    def boundary_for(self, binding: tuple[int, ...], in_service_area: bool) -> Boundary:
        """Of what these of the layers leave free. It is worked out here only if they are not the flight altitude's."""
        if binding == self.layers.at_altitude:
            return self.flyable if in_service_area else self.outside_zones
        whole = self.service_area if in_service_area else _square(_WORLD_M)
        return boundary_of(rings_of(self.layers.free_part(whole, binding)))

    def clearance_m(self, position_m: complex) -> float:
        """The distance to the nearest zone or fence: negative on its wrong side, inf if there is none."""
        room_m = room_at(self.outside_zones, position_m)
        return math.inf if room_m > _WORLD_M / 10 else room_m

    def name_near(self, position_m: complex, height_m: float | None = None) -> str:
        """The name of the area whose boundary is closest. Given a height, those that lie only there count too."""
        distance_m, _, edge = nearest_edge(self.borders, position_m)
        elsewhere = self.layers.nearest_elsewhere(position_m, height_m)
        return elsewhere[1] if elsewhere[0] < distance_m else self.names[self.owners[edge]]

    def name_violated(self, position_m: complex, height_m: float | None = None) -> str:
        """The name of the area that a vehicle outside the flyable area has to get out of, or back into."""
        distance_m, name = self.layers.nearest_elsewhere(position_m, height_m)
        if distance_m == 0:
            return name
        room_m = room_at(self.outside_zones, position_m)
        return SERVICE_AREA if room_m > 0 else self.name_near(nearest_edge(self.outside_zones, position_m)[1])


def _square(half_width_m: float) -> shapely.Polygon:
    return shapely.box(-half_width_m, -half_width_m, half_width_m, half_width_m)
