"""A quick estimate of how many users fit in one slot. It guides the planner; it proves nothing."""

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, build_sets
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import group_estimate
from uav_beamforming.beams.work_budget import packing_work
from uav_beamforming.model.users import Users

_MOST_WORK = 400.0


def estimate_capacity(
    transmitter: Transmitter, users: Users, position_m: Floats, body_to_map: Floats, errors: tuple[float, float, float]
) -> tuple[float, float]:
    """Users served per slot from a place (3,) and attitude (3, 3), and their transmit power in watts.

    `errors` bounds the position in metres, and the attitude and the heading in radians. Short of all users, the
    count's fraction grows toward a half as one more comes nearer to fitting. The work is bounded.
    """
    to_map = body_to_map @ transmitter.mounting
    bounds = (errors[0], errors[1] + errors[2])
    sets = build_sets(transmitter.grid, users.positions_m - position_m, users.radii_m, users.targets_db, to_map, bounds)
    members, headroom, group, _ = group_estimate.pack(
        transmitter.grid,
        sets,
        np.flatnonzero(sets["flaw"] == SOUND),
        transmitter.scale,
        transmitter.full_power_w,
        (1.0, group_estimate.ROOMY),
        (len(sets), int(_MOST_WORK / packing_work(len(transmitter.scale)))),
    )
    enough = group_estimate.ROOMY if len(members) else 1.0
    nearest_miss = max((one for one in headroom.tolist() if one < enough), default=0.0)
    power_w = group_estimate.least_power_w(group, transmitter.full_power_w) if len(members) else 0.0
    return len(members) + 0.5 * nearest_miss / enough, power_w
