"""What the users say, and the beams that they are sent."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Floats, Integers


@dataclass(frozen=True)
class UserReport:
    """Where a user says it is. A radius or target left out comes from the settings."""

    user: int
    stamp_s: float
    position_m: Floats
    radius_m: float | None = None
    sinr_target_db: float | None = None


@dataclass(frozen=True)
class LinkReport:
    """The SINR that a user measured in the slot that began at `slot_start_s`."""

    user: int
    slot_start_s: float
    sinr_db: float


@dataclass(frozen=True)
class Beams:
    """Certified weights for the S users served in one slot, by M elements."""

    users: Integers
    """(S,) user numbers."""
    weights: Complexes
    """(S, M) complex64, exactly as published; |w|^2 is in watts."""
    certified_sinr_db: Floats
    """(S,) the promises: proven lower bounds. -inf marks a probe, which tests a link and promises nothing."""
    mcs: Integers | None = None
    """(S,) modulation and coding schemes, as rows of 3GPP TS 38.214 Table 5.1.3.1-2; -1 where no data is sent.

    The controller always gives them. None leaves each beam at the scheme that its promise allows.
    """

    @classmethod
    def none(cls, elements: int) -> "Beams":
        """The beams of a slot in which nobody is served."""
        return cls(np.empty(0, np.int64), np.empty((0, elements), np.complex64), np.empty(0), np.empty(0, np.int64))
