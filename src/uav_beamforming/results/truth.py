"""The true state of a flight, against which it is scored."""

from dataclasses import dataclass

from uav_beamforming.array_types import Flags, Floats


@dataclass(frozen=True)
class Truth:
    """What is really so at one instant. No controller sees it."""

    time_s: float
    position_m: Floats
    velocity_m_s: Floats
    attitude_xyzw: Floats
    body_rate_rad_s: Floats
    wind_m_s: Floats
    users_m: Floats
    """(K, 3), in the order of `world.users_m`; NaN for a user who is not there."""


@dataclass(frozen=True)
class Reception:
    """What became of a slot's S beams, in their order."""

    sinr_db: Floats
    """(S,) NaN for a user who is not there."""
    obstructed: Flags
    """(S,) whether something stood between the vehicle and the user."""
