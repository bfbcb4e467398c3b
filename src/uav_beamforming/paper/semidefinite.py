"""The cvxpy model of the relaxed beam problem. It is compiled once for each size; a slot only sets its numbers."""

import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from uav_beamforming.array_types import Floats

SOLVER_OPTIONS: dict[str, dict[str, object]] = {
    "SCS": {"eps_abs": 1e-5, "eps_rel": 1e-5, "eps_infeas": 1e-6, "max_iters": 1500, "scale": 1.0},
    "CLARABEL": {},
}


class UndecidedError(ArithmeticError):
    """A solver gave neither an accurate answer nor a proof that there is none."""


def solve_problem(problem: cp.Problem, solver: str, **options: object) -> bool:
    """Solve; False if there is provably no solution. True means an answer, whose accuracy the caller must check."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Solution may be inaccurate")
        try:
            problem.solve(solver=solver, **options)
        except cp.SolverError as error:
            raise UndecidedError(f"{solver} failed") from error
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE, cp.INFEASIBLE):
        raise UndecidedError(f"{solver} ended as {problem.status}")
    return bool(problem.status != cp.INFEASIBLE)


@dataclass(frozen=True)
class Coefficients:
    """Symmetric (N, N) matrices whose inner products with the K unknown matrices X make up the problem."""

    cost: Floats
    """(K, N, N) the objective."""
    forms: Floats
    """(K, 3, 3, K, N, N) the entries of each user's quadratic form in [u1, u2, 1], which must be at least one."""
    elements: Floats
    """(L, K, N, N) each limited element's power, which must be at most one."""


class Program:
    """Minimise the cost over positive semidefinite X, subject to C1 and to C2a through the S-procedure."""

    def __init__(self, users: int, size: int, limits: int) -> None:
        self._upper = np.triu_indices(size)
        unknowns = users * len(self._upper[0])
        self._cost = cp.Parameter(unknowns)
        self._forms = cp.Parameter((6 * users, unknowns))
        self._elements = cp.Parameter((limits, unknowns)) if limits else None
        self._matrices = [cp.Variable((size, size), PSD=True) for _ in range(users)]
        stacked = cp.hstack([matrix[self._upper] for matrix in self._matrices])
        entries = self._forms @ stacked
        multipliers = cp.Variable(users, nonneg=True)
        symmetric = np.array([0, 1, 2, 1, 3, 4, 2, 4, 5])
        self._robust = [
            cp.reshape(entries[6 * user + symmetric], (3, 3), order="C") + multipliers[user] * np.diag([1, 1, -1])
            >> np.diag([0, 0, 1])
            for user in range(users)
        ]
        self._limits = [] if self._elements is None else [self._elements @ stacked <= 1]
        objective = cp.Minimize(self._cost @ stacked)
        # cvxpy keeps one compilation for each problem, so each solver gets a problem of its own.
        self._problems = {name: cp.Problem(objective, self._robust + self._limits) for name in SOLVER_OPTIONS}

    def solve(self, coefficients: Coefficients, solver: str, warm_start: bool) -> tuple[Floats, Floats, float] | None:
        """The matrices (K, N, N), the multipliers (K,) of C2a and the sum of those of C1; None if infeasible."""
        rows, columns = np.triu_indices(3)
        self._cost.value = self._flatten(coefficients.cost)
        self._forms.value = self._flatten(coefficients.forms[:, rows, columns]).reshape(self._forms.shape)
        if self._elements is not None:
            self._elements.value = self._flatten(coefficients.elements)
        if not solve_problem(self._problems[solver], solver, warm_start=warm_start, **SOLVER_OPTIONS[solver]):
            return None
        return (
            np.array([matrix.value for matrix in self._matrices]),
            np.array([constraint.dual_value[2, 2] for constraint in self._robust]),
            sum(float(np.sum(constraint.dual_value)) for constraint in self._limits),
        )

    def _flatten(self, matrices: Floats) -> Floats:
        """(..., K, N, N) as rows that act on the stacked upper triangles."""
        rows, columns = self._upper
        flat = matrices[..., rows, columns] * np.where(rows == columns, 1, 2)
        return flat.reshape(*flat.shape[:-2], -1)
