"""The zones in force for one flight, in map metres."""

import math
from dataclasses import dataclass

import shapely


@dataclass(frozen=True)
class Area:
    """A named, valid polygon or multipolygon in the map frame."""

    name: str
    geometry: shapely.Geometry
    floor_m: float = -math.inf
    """Above the ground, and the lowest that it can be. The vertical margin is not applied."""
    ceiling_m: float = math.inf
    """Above the ground, and the highest that it can be."""


@dataclass(frozen=True)
class Airspace:
    """At the flight altitude the vehicle must be outside every keep-out area and inside every keep-in area.

    Neither the margin nor the service radius is applied here.
    """

    keep_out: tuple[Area, ...] = ()
    keep_in: tuple[Area, ...] = ()
    notes: tuple[str, ...] = ()
    """What the operator should be told about how the zones were read."""
    keep_out_at_other_heights: tuple[Area, ...] = ()
    """Zones in force that lie wholly above or below the flight altitude and its vertical margin."""
    keep_in_at_other_heights: tuple[Area, ...] = ()
    """Fences stacked above or below those of `keep_in`. Each binds the vehicle between its own floor and ceiling."""
    reach_m: float = math.inf
    """Zones were loaded this far from the origin. Nothing is known of those beyond."""
