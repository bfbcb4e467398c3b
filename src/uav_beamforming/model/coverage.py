"""What the beams tell the flight side: how well the users can be served from a place."""

from dataclasses import dataclass
from typing import Protocol

from uav_beamforming.array_types import Floats


@dataclass(frozen=True)
class Rating:
    """An estimate for guidance, not a promise."""

    served: float
    """Users served per slot. Short of all of them, the fraction grows as one more comes nearer to fitting."""
    transmit_power_w: float
    blocked: float = 0.0
    """How many of `served` are expected to be lost behind obstacles, going by the users' reports."""


class Coverage(Protocol):
    """Rates places for one fixed snapshot of the users."""

    @property
    def users_m(self) -> Floats:
        """(K, 2) east and north of the users."""

    def rate(self, position_m: Floats, up: Floats) -> Rating:
        """Rate flying at (2,) east and north with the body's up axis along (3,) `up`. The work is bounded."""
