"""Proven beams for a group of any size on any declared radio: for as many as fit within a budget, or for all."""

import math

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design.group import Group, GroupBeams
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.work_budget import Budget

# The headroom can be trusted after the first rounds, and has recovered from the loss of a member after the later ones.
FIRST_ROUNDS, LATER_ROUNDS = 4, 2
# After n rounds the worst points lag the headroom by a share of about 1 / n: 0.5 dB after ten, on an 8x8 array.
_FEWEST_ROUNDS, _MOST_ROUNDS = 8, 24
_ROUNDS_FOR_ALL, _TRIES_FOR_ALL = 30, 20
# Each time that no powers will do, the beams are shaped for this much more headroom.
_MORE_HEADROOM = 1.08
_SHAPING_SHARE = 0.55
_MOST_TRIES_ALONE = 8


def design_for_most(group: Group, urgency: Floats, budget: Budget) -> GroupBeams | None:
    """Beams for those who fit, which includes the first unless its proof fails. None if it cannot be served alone.

    The members who are shed are those who strain the group most for their `urgency` (K,).
    """
    affordable = int(min(max(_SHAPING_SHARE * budget.left / group.round_work, _FEWEST_ROUNDS), _MOST_ROUNDS))
    needed = aim = 1 + 1 / affordable
    tries_alone = 0
    group.advance(FIRST_ROUNDS, aim, budget)
    while tries_alone < _MOST_TRIES_ALONE:
        is_alone, is_late = len(group.members) == 1, group.rounds >= affordable
        must_shed = group.lacks(needed) and not is_alone
        if not must_shed and group.rounds >= _FEWEST_ROUNDS:
            if (beams := _try_to_finish(group, budget)) is not None:
                return beams
            must_shed, aim, tries_alone = is_late and not is_alone, aim * _MORE_HEADROOM, tries_alone + is_alone
        if must_shed:
            # The further past its rounds the group is, the more go at once, so that the work stays bounded.
            group.shed(urgency, max((group.rounds - affordable) // LATER_ROUNDS, 1))
        group.advance(LATER_ROUNDS, aim, budget)
    return None


def design_for_all(transmitter: Transmitter, sets: Sets) -> GroupBeams | None:
    """Beams for all of these sound sets at close to the least power, however long it takes; None if none are found."""
    group = Group(transmitter, sets, transmitter.full_power_w)
    aim, budget = 1 + 1 / _ROUNDS_FOR_ALL, Budget(math.inf)
    for _ in range(_TRIES_FOR_ALL):
        group.advance(_ROUNDS_FOR_ALL, aim, budget)
        weights = group.weights(budget)
        if weights is None:
            aim *= _MORE_HEADROOM
        elif len((beams := group.prove(weights, budget)).members) == len(sets):
            return beams
    return None


def _try_to_finish(group: Group, budget: Budget) -> GroupBeams | None:
    """The proven beams; or None to go on, which a failed proof does while there is ample budget for another."""
    before = budget.left
    weights = group.weights(budget)
    if weights is None:
        return None
    beams = group.prove(weights, budget)
    is_whole, is_last_chance = len(beams.members) == len(group.members), budget.left < 3 * (before - budget.left)
    return beams if is_whole or (len(beams.members) and (is_last_chance or group.rounds >= _MOST_ROUNDS)) else None
