from dataclasses import replace

import numpy as np
import pytest

from paper_cases import links_with  # isort: skip

import cvxpy as cp

from uav_beamforming.paper import semidefinite
from uav_beamforming.paper.links import Options
from uav_beamforming.paper.power_control import beam_gains, worst_sinr
from uav_beamforming.paper.relaxation import BeamSolver, residual
from uav_beamforming.paper.studies.presets import random_users
from uav_beamforming.paper.uplink import solve_uplink

SCS, CLARABEL = BeamSolver(("SCS",)), BeamSolver(("CLARABEL",))


def transcribed_power_w(links, noise_w):
    """The problem as the paper writes it, in Hermitian matrices, with nothing but the unit of power changed."""
    unit_w = float(np.mean(links.targets * noise_w))
    size = links.linear.shape[2]
    matrices = [cp.Variable((size, size), hermitian=True) for _ in links.targets]
    constraints = [matrix >> 0 for matrix in matrices]
    constraints.append(cp.real(cp.diag(sum(matrices))) <= min(links.element_power_w / unit_w, 1e3))
    for own, rows, target, noise in zip(matrices, links.linear, links.targets, noise_w, strict=True):
        form = cp.real(rows @ (own - target * (sum(matrices) - own)) @ rows.conj().T)
        multiplier = cp.Variable(nonneg=True)
        constraints.append(form + multiplier * np.diag([1, 1, -1]) >> np.diag([0, 0, target * noise / unit_w]))
    return unit_w * cp.Problem(cp.Minimize(cp.real(cp.trace(sum(matrices)))), constraints).solve("CLARABEL")


def test_one_user_without_errors_needs_the_matched_beams_power():
    links, noise_w = links_with({"world.users_m": [[200, 100]], "uncertainty.attitude_deg": 0})
    assert SCS.relax(links, noise_w).power_w == pytest.approx(10**1.43 * noise_w[0] / 9, rel=1e-3)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize(
    ("overrides", "options"),
    [
        ({}, Options()),
        ({"world.users_m": [[220, 60], [-90, 180]]}, Options(rho=0.05)),
        ({}, Options(printed_angles=True, rho=0.01)),
        (
            {"array.gain_db": [1, -2, 0, 0, 3, 0, -1, 0, 0], "array.phase_deg": [0, 40, 0, 9, 0, 0, 0, -70, 0]},
            Options(),
        ),
        ({"array.pattern": "patch", "array.rows": 2, "array.columns": 4}, Options()),
    ],
    ids=["real", "narrowed", "printed", "calibrated", "patch"],
)
def test_the_scaled_problem_equals_a_plain_transcription(overrides, options):
    links, noise_w = links_with(overrides, options)
    assert SCS.relax(links, noise_w).power_w == pytest.approx(transcribed_power_w(links, noise_w), rel=2e-3)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_a_binding_element_limit_costs_power_and_holds():
    links, noise_w = links_with()
    free = SCS.relax(links, noise_w)
    links = replace(links, element_power_w=0.85 * np.einsum("kmm->m", free.matrices).real.max())
    limited = SCS.relax(links, noise_w)
    assert limited.power_w > 1.005 * free.power_w
    assert limited.power_w == pytest.approx(transcribed_power_w(links, noise_w), rel=3e-3)
    assert np.sum(np.abs(limited.extract(links, noise_w)) ** 2, axis=0).max() <= links.element_power_w
    assert SCS.relax(replace(links, element_power_w=free.power_w / 10), noise_w) is None


@pytest.mark.parametrize("layout", range(5))
@pytest.mark.parametrize("users", [3, 6])
def test_scs_agrees_with_clarabel_and_the_matrices_are_rank_one(users, layout):
    links, noise_w = links_with({"world.users_m": random_users(users, layout)})
    found = SCS.relax(links, noise_w)
    assert found.power_w == pytest.approx(CLARABEL.relax(links, noise_w).power_w, rel=1e-3)
    assert found.rank_excess < 1e-4
    assert solve_uplink(links.linear, links.targets, noise_w, np.inf).power_w <= found.power_w
    weights = found.extract(links, noise_w)
    assert np.sum(np.abs(weights) ** 2) == pytest.approx(found.power_w, rel=1e-3)
    errors = np.random.default_rng(layout).normal(size=(2000, 2))
    errors /= np.maximum(np.linalg.norm(errors, axis=1, keepdims=True), 1)
    sinr = worst_sinr(beam_gains(links.linear_response(errors), weights), noise_w)
    np.testing.assert_allclose(sinr, links.targets, rtol=2e-3)


def test_the_dual_bound_holds_at_other_noise_levels():
    links, noise_w = links_with()
    other_w = noise_w * [0.3, 1, 4]
    assert 0.9 < SCS.relax(links, noise_w).bound_w(other_w) / SCS.relax(links, other_w).power_w <= 1


@pytest.mark.parametrize("solver", [SCS, CLARABEL])
def test_users_side_by_side_are_infeasible(solver):
    assert solver.relax(*links_with({"world.users_m": [[200, 0], [203, 1]]})) is None


def test_the_residual_notices_too_little_and_too_much_power():
    links, noise_w = links_with()
    found = SCS.relax(links, noise_w)
    assert residual(found, links, noise_w) < 1e-3
    for factor in (0.98, 1.02):
        assert residual(replace(found, matrices=factor * found.matrices), links, noise_w) > 0.015


def test_a_sloppy_answer_from_scs_is_replaced_by_clarabels(monkeypatch):
    links, noise_w = links_with()
    monkeypatch.setitem(semidefinite.SOLVER_OPTIONS, "SCS", {"max_iters": 10})
    assert BeamSolver().relax(links, noise_w).solver == "CLARABEL"
    with pytest.raises(semidefinite.UndecidedError):
        BeamSolver(("SCS",)).relax(links, noise_w)
