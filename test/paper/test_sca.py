from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from paper_cases import ORIGIN, is_feasible, random_slot, settings_with, step_grid

from uav_beamforming.paper.optimal import solve_optimally
from uav_beamforming.paper.sca import ScaSolver, convex_pieces
from uav_beamforming.paper.slot import Slot, TransmitCost

SCA = ScaSolver()


def assert_never_rises(iterates):
    for before, after in pairwise(iterates):
        assert after.penalty_w > before.penalty_w or after.objective_w <= before.objective_w + 1e-4


@pytest.mark.parametrize("seed", range(30))
def test_the_objective_never_rises_and_ends_within_a_percent_of_the_optimum(seed):
    slot, transmit = random_slot(seed)
    iterates, optimum = SCA.solve(slot, transmit), solve_optimally(slot, transmit)
    assert (iterates is None) == (optimum is None)
    if iterates:
        assert_never_rises(iterates)
        assert is_feasible(slot, iterates[-1].step, slack=1e-4)
        assert optimum.bound_w - 0.01 <= iterates[-1].objective_w <= 1.01 * optimum.bound_w


def test_it_descends_all_the_way_from_the_worst_start():
    slot = Slot(settings_with({"flight.slot_s": 1.0}), ORIGIN, np.array([6.0, 0]), ORIGIN, 0.6, shapely.Polygon())
    iterates = SCA.solve(slot, TransmitCost(0.0, ORIGIN, 0.0), start=np.array([-1.0, 0]))
    assert len(iterates) > 2
    assert_never_rises(iterates)
    assert iterates[-1].step == pytest.approx([1, 0], abs=0.02)


def test_it_leaves_hover_toward_less_transmit_power_but_not_if_started_there():
    slot = Slot(settings_with({"flight.slot_s": 1.0}), ORIGIN, ORIGIN, ORIGIN, 0.6, shapely.Polygon())
    transmit = TransmitCost(1e-3, np.array([0, 1e-6]), 0.0)
    assert SCA.solve(slot, transmit)[-1].step == pytest.approx([0, -1], abs=0.01)
    assert SCA.solve(slot, transmit, start=ORIGIN)[-1].step == pytest.approx([0, 0], abs=0.01)


def test_a_slot_that_ends_in_a_zone_whatever_it_does_is_infeasible():
    slot, transmit = random_slot(1)
    ring = shapely.Point(slot.coasting_m).buffer(2.5) - shapely.Point(slot.coasting_m + np.array([2.4, 0])).buffer(0.3)
    assert SCA.solve(replace(slot, forbidden=ring), transmit) is None


def test_convex_pieces_forbid_exactly_a_concave_zone_with_a_hole():
    zone = shapely.box(-0.8, -0.7, 1.5, 0.6) - shapely.box(0, -0.2, 2, 0.2) - shapely.Point(-0.4, 0).buffer(0.25, 2)
    steps = step_grid(37, 91)
    steps = steps[shapely.distance(zone.boundary, shapely.points(steps)) > 1e-3]
    clear = [(steps @ sides[:, :2].T >= sides[:, 2]).any(axis=1) for sides in convex_pieces(zone)]
    np.testing.assert_array_equal(np.all(clear, axis=0), ~shapely.contains_xy(zone, *steps.T))
