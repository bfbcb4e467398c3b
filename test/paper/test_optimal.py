from dataclasses import replace

import pytest
import shapely
from paper_cases import is_feasible, random_slot, step_grid

from uav_beamforming.paper.optimal import solve_optimally
from uav_beamforming.paper.slot import objective_w

GRID = step_grid(60, 240)


@pytest.mark.parametrize("seed", range(30))
def test_the_polyblock_matches_a_brute_force_search_over_velocity(seed):
    slot, transmit = random_slot(seed)
    optimum, allowed = solve_optimally(slot, transmit), GRID[is_feasible(slot, GRID)]
    if optimum is None:
        assert not len(allowed)
        return
    found_w, searched_w = objective_w(slot, transmit, optimum.step), objective_w(slot, transmit, allowed).min()
    gap_w, polygon_w = (0.05, 0.01) if slot.settings.flight.slot_s == 1 else (2e-5, 2e-4)
    assert is_feasible(slot, optimum.step, slack=1e-6)
    assert optimum.bound_w - 1e-9 <= found_w <= optimum.bound_w + gap_w
    assert optimum.bound_w <= searched_w + polygon_w


def test_a_slot_that_ends_in_a_zone_whatever_it_does_is_infeasible():
    slot, transmit = random_slot(1)
    assert solve_optimally(replace(slot, forbidden=shapely.Point(slot.coasting_m).buffer(2.1)), transmit) is None
