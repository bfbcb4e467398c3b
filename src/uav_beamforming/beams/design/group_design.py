"""Proven beams for a group of any size on any declared radio: for as many as fit within a budget, or for all."""

import math

from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design.group import Group, GroupBeams
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.work_budget import Budget

# The headroom can be trusted after the first rounds, and has taken in a change of members after a step.
FIRST_ROUNDS, STEP_ROUNDS = 4, 2
# After ten rounds on an 8x8 array, the worst points lag the headroom by 0.6 dB. They catch up only slowly, so a group
# needs more headroom the fewer rounds it can afford, and its power is steered to still more.
_LAG_ROUNDS, _MOST_ROUNDS = 1.6, 50
_FEWEST_ROUNDS = 6
_ROUNDS_FOR_ALL, _TRIES_FOR_ALL = 30, 20
# Each time that no powers will do, the beams are shaped for this much more headroom.
_MORE_HEADROOM = 1.1
_MOST_TRIES_ALONE = 8


def shape(group: Group, budget: Budget) -> None:
    """Run rounds and shed members until the rest seem to fit, or only the first is left."""
    needed = _needed_headroom(group, budget)
    group.aim = needed**2
    group.advance(STEP_ROUNDS if group.is_warm else FIRST_ROUNDS, budget)
    while group.lacks(needed) and len(group.members) > 1:
        _shed_and_go_on(group, budget)


def finish(group: Group, budget: Budget) -> GroupBeams | None:
    """Beams for a shaped group, less those who turn out not to fit. None if its first cannot be served alone."""
    needed, tries_alone = math.sqrt(group.aim), 0
    while group.rounds < _FEWEST_ROUNDS - STEP_ROUNDS * group.is_warm:
        group.advance(STEP_ROUNDS, budget)
    while True:
        is_alone = len(group.members) == 1
        if is_alone or not group.lacks(needed):
            beams = _try_to_finish(group, budget)
            if beams is not None or tries_alone == _MOST_TRIES_ALONE:
                return beams
            group.aim, tries_alone = group.aim * _MORE_HEADROOM, tries_alone + is_alone
        is_late = _spare_rounds(group, budget) < 2 * STEP_ROUNDS or group.rounds >= _MOST_ROUNDS
        if not is_alone and (is_late or group.lacks(needed)):
            _shed_and_go_on(group, budget)
        else:
            group.advance(2 * STEP_ROUNDS if group.rounds > 2 * _FEWEST_ROUNDS else STEP_ROUNDS, budget)


def design_for_all(transmitter: Transmitter, sets: Sets) -> GroupBeams | None:
    """Beams for all of these sound sets at close to the least power, however long it takes; None if none are found."""
    group, budget = Group(transmitter, sets, transmitter.full_power_w), Budget(math.inf)
    group.aim = 1 + 1 / _ROUNDS_FOR_ALL
    for _ in range(_TRIES_FOR_ALL):
        group.advance(_ROUNDS_FOR_ALL, budget)
        weights = group.weights(budget)
        if weights is None:
            group.aim *= _MORE_HEADROOM
        elif len((beams := group.prove(weights, budget)).members) == len(sets):
            return beams
    return None


def _spare_rounds(group: Group, budget: Budget) -> float:
    return (budget.left - group.finishing_work) / group.round_work


def _needed_headroom(group: Group, budget: Budget) -> float:
    return 1 + _LAG_ROUNDS / min(max(_spare_rounds(group, budget), _FEWEST_ROUNDS + STEP_ROUNDS), _MOST_ROUNDS)


def _shed_and_go_on(group: Group, budget: Budget) -> None:
    """The further the budget is overdrawn, the more go at once, so that the work stays bounded."""
    group.shed(max(int(-_spare_rounds(group, budget) / STEP_ROUNDS), 1) if group.rounds > _FEWEST_ROUNDS else 1)
    group.advance(STEP_ROUNDS, budget)


def _try_to_finish(group: Group, budget: Budget) -> GroupBeams | None:
    """The proven beams; or None to go on, which a failed proof does while there is ample budget for another."""
    before = budget.left
    weights = group.weights(budget)
    if weights is None:
        return None
    beams = group.prove(weights, budget)
    is_whole, is_last_chance = len(beams.members) == len(group.members), budget.left < 3 * (before - budget.left)
    return beams if is_whole or (len(beams.members) and (is_last_chance or group.rounds >= _MOST_ROUNDS)) else None
