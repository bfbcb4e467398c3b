import math
from dataclasses import replace

import numpy as np
import pytest
from beam_cases import GOOD_PLACE, SIX_USERS, pose_at, reports, scattered, settings_with

from uav_beamforming.beams.design.cutting_plane import cone_problem, fresh_progress
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.socp import interior_point
from uav_beamforming.model.users import Users

cp = pytest.importorskip("cvxpy")


def problem_for(places, pose=None, **sections):
    settings = settings_with(**sections)
    transmitter = Transmitter.from_settings(settings)
    sets = transmitter.sets(pose or pose_at(), Users.from_reports(settings, reports(places)))
    return cone_problem(transmitter, sets, fresh_progress(transmitter, sets).table, 0.0)


def cold_start(problem):
    return np.zeros((len(problem.ratio), problem.steering.shape[1])), np.zeros(len(problem.noise) + len(problem.limit))


def least_power_by_cvxpy(problem):
    steering, noise, owner, ratio, limit = problem
    unit, elements = float(np.mean(noise * ratio[owner])), steering.shape[1]
    beams = cp.Variable((len(ratio), elements))
    rules = [
        cp.norm(beams[:, sorted({pair, elements - 1 - pair})], "fro") <= limit[pair] / unit
        for pair in range(len(limit))
    ]
    for user in range(len(ratio)):
        heard = steering[owner == user] @ beams.T
        others = heard @ np.diag(np.arange(len(ratio)) != user).astype(float)
        unwanted = cp.hstack([others, noise[owner == user, None] / unit])
        rules.append(cp.norm(unwanted, axis=1) <= heard[:, user] / ratio[user])
    return cp.Problem(cp.Minimize(cp.sum_squares(beams)), rules).solve("CLARABEL") * unit**2


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_and_infeasibility_agree_with_cvxpy(seed):
    rows, columns = [(3, 3), (1, 8), (4, 4), (2, 3)][seed % 4]
    radio = {"element_power_w": [2.5, 2e-5][seed // 8]}
    problem = problem_for(scattered(2 + seed % 5, seed), array={"rows": rows, "columns": columns}, radio=radio)
    beams, prices = cold_start(problem)
    status, _, _ = interior_point.solve(problem, beams, prices, interior_point.MOST_ITERATIONS)
    expected = least_power_by_cvxpy(problem)
    assert status == (interior_point.SOLVED if math.isfinite(expected) else interior_point.INFEASIBLE)
    if status == interior_point.SOLVED:
        assert np.square(beams).sum() == pytest.approx(expected, rel=2e-3)


def test_a_warm_start_reaches_the_same_optimum_in_fewer_iterations():
    pose = pose_at(GOOD_PLACE)
    before, after = (problem_for(SIX_USERS, replace(pose, position_m=pose.position_m + step)) for step in (0.0, 0.2))
    warm, cold = cold_start(before), cold_start(after)
    interior_point.solve(before, *warm, interior_point.MOST_ITERATIONS)
    warm_iterations, cold_iterations = (
        interior_point.solve(after, *one, interior_point.MOST_ITERATIONS)[1] for one in (warm, cold)
    )
    assert warm_iterations < 0.7 * cold_iterations
    assert np.square(warm[0]).sum() == pytest.approx(np.square(cold[0]).sum(), rel=2e-3)


def test_it_stops_when_its_iterations_are_spent():
    problem = problem_for(SIX_USERS, pose_at(GOOD_PLACE))
    assert interior_point.solve(problem, *cold_start(problem), 2)[:2] == (interior_point.UNFINISHED, 2)
