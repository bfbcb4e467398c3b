"""A quick estimate of how many users fit in one slot. It guides the planner; it proves nothing."""

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, Sets, Vector
from uav_beamforming.beams.design.group import Group
from uav_beamforming.beams.design.group_design import FIRST_ROUNDS, STEP_ROUNDS
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import admission
from uav_beamforming.beams.work_budget import Budget, admission_work, round_work
from uav_beamforming.model.users import Users

_MOST_WORK = 300.0
# The first rounds overrate a group by about 0.5 dB where beams nearly cancel, and by 0.3 dB where they cannot.
_ROOMY, _ROOMY_WITH_ERRORS = 1.15, 1.07
# Of the scheduler's threshold for admission. The rounds shed whoever does not fit, but cannot add anyone.
_GENEROUS = 0.25
_POINTS_PER_USER = 13


def estimate_capacity(
    transmitter: Transmitter, users: Users, position_m: Floats, body_to_map: Floats, bounds: Vector
) -> tuple[float, float]:
    """Users served per slot from a place (3,) and attitude (3, 3), and their transmit power in watts.

    `bounds` are on the position in metres, and the attitude and the heading in radians. Short of all users, the
    count's fraction grows toward a half as one more comes nearer to fitting. The work is bounded: where shaping the
    beams would cost too much, the scheduler's quick guess stands alone.
    """
    sets, elements = transmitter.sets_from(position_m, body_to_map, bounds, users), len(transmitter.scale)
    order = np.flatnonzero((sets["flaw"] == SOUND) & ~admission.out_of_reach(transmitter, sets))
    order = order[: int(_MOST_WORK / admission_work(elements))]
    if not len(order):
        return 0.0, 0.0
    likely = min(len(order), elements // 2 + 2)
    can_shape = 2 * FIRST_ROUNDS * round_work(_POINTS_PER_USER * likely, likely, elements) < _MOST_WORK
    members, nearest_miss = admission.admit(
        transmitter, sets, order, (likely, len(order)), _GENEROUS if can_shape else 1.0
    )
    if not can_shape:
        return len(members) + 0.5 * nearest_miss, float(admission.lone_powers_w(transmitter, sets.take(members)).sum())
    count, nearness, power_w = _shape(transmitter, sets.take(members))
    return count + 0.5 * max(nearness, 0.2 * nearest_miss), power_w


def _shape(transmitter: Transmitter, sets: Sets) -> tuple[int, float, float]:
    """How many remain once the group fits, how near the last one shed came to fitting, and the power."""
    group, budget, nearness = (
        Group(transmitter, sets, admission.most_power_w(transmitter, sets)),
        Budget(_MOST_WORK),
        0.0,
    )
    group.aim = _ROOMY_WITH_ERRORS if transmitter.errors.variance else _ROOMY
    group.advance(FIRST_ROUNDS + STEP_ROUNDS, budget)
    while group.lacks(group.aim) and len(group.members) > 1:
        nearness = group.headroom / group.aim if group.headroom > 0 else 0.0
        group.shed(1 if budget.left > 0 else max(len(group.members) // 4, 1))
        group.advance(STEP_ROUNDS, budget)
    if group.lacks(1.0):
        return 0, group.headroom if group.headroom > 0 else 0.0, 0.0
    return len(group.members), nearness, float(group.state.powers_w.sum())
