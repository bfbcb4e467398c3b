import numpy as np
import pytest
from scipy.optimize import linprog

from uav_beamforming.paper.power_control import least_powers, least_shortfall_db


@pytest.mark.parametrize("seed", range(12))
def test_least_powers_solve_the_linear_program(seed):
    random = np.random.default_rng(seed)
    own = np.eye(3)[:, None]
    gains = np.where(own, random.uniform(1, 2, (3, 8, 3)), random.uniform(0, 0.02 * seed, (3, 8, 3)))
    targets, noise = random.uniform(2, 8, 3), random.uniform(1, 3, 3)
    rows = np.where(own, -gains / targets[:, None, None], gains).reshape(-1, 3)
    program = linprog(np.ones(3), rows, -np.repeat(noise, 8))
    powers = least_powers(gains, targets, noise)
    assert powers == (pytest.approx(program.x) if program.success else None)


def test_the_shortfall_is_the_distance_to_the_interference_limit():
    gains = np.array([[[1.0, 0.1]], [[0.1, 1.0]]])
    assert least_shortfall_db(gains, np.full(2, 100.0), np.ones(2)) == pytest.approx(10, abs=0.005)
