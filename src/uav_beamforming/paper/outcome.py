"""What a scheme's design gives for one slot."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.paper.links import Links
from uav_beamforming.paper.slot import Slot
from uav_beamforming.signals import Level, Notice

NO_BEAMS = Notice(Level.ERROR, "infeasible_beams", "Infeasible slot: no beams meet every target (C1, C2).")
NO_VELOCITY = Notice(Level.ERROR, "infeasible_flight", "Infeasible slot: no velocity within reach meets C5 to C8.")


def unsolved(cause: object = "no rank-one beams could be drawn from the relaxation") -> Notice:
    """The failure of a slot that has no usable solution, and no proof that there is none."""
    return Notice(Level.ERROR, "unsolved", f"Unsolved slot, which may be feasible: {cause}.")


LinksAt = Callable[[Floats], Links]
"""The links as they would be at a (2,) position."""


@dataclass(frozen=True)
class Outcome:
    """One slot's design."""

    links: Links
    step: Floats | None = None
    """None if the slot's problem gave no velocity."""
    weights: Complexes | None = None
    """(K, M); None if nothing is sent."""
    failure: Notice | None = None
    rank_excess: float = math.nan
    gap_w: float = math.nan
    """How far the total power may be above the global optimum."""


class Design(Protocol):
    """The part in which the schemes differ."""

    def plan(self, slot: Slot, links_at: LinksAt) -> Outcome:
        """Design one slot."""
