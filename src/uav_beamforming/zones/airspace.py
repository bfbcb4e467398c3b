"""The zones in force for one flight, in map metres."""

from dataclasses import dataclass

import shapely


@dataclass(frozen=True)
class Area:
    """A named, valid polygon or multipolygon in the map frame."""

    name: str
    geometry: shapely.Geometry


@dataclass(frozen=True)
class Airspace:
    """The vehicle must be outside every keep-out area and inside every keep-in area.

    Neither the margin nor the service radius is applied here.
    """

    keep_out: tuple[Area, ...] = ()
    keep_in: tuple[Area, ...] = ()
    notes: tuple[str, ...] = ()
    """What the operator should be told about how the zones were read."""
