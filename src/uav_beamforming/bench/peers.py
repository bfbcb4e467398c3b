"""General cone solvers on the beam problem. Each is timed on its solve alone: set-up is left out, in its favour."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.socp.problem import Problem, cone_sizes, to_cones

_SCS_ITERATIONS = 20_000


@dataclass(frozen=True)
class StandardForm:
    """Least |x|^2 / 2 with `constant - matrix @ x` in second-order cones of these sizes; the beams are `unit * x`."""

    matrix: sparse.csc_matrix
    constant: Floats
    sizes: list[int]
    unit: float

    @classmethod
    def of(cls, problem: Problem) -> "StandardForm":
        """The problem, scaled so that its solution is of order one."""
        shape, sizes = (len(problem.ratio), problem.steering.shape[1]), cone_sizes(problem)
        used = np.arange(2 * shape[0] + 1) < sizes[:, None]

        def vectors(beams: Floats, constant: float) -> Floats:
            table = np.zeros(used.shape)
            to_cones(problem, beams.reshape(shape), constant, table)
            return table[used]

        columns = np.array([vectors(basis, 0.0) for basis in np.eye(shape[0] * shape[1])])
        unit = float(np.mean(problem.noise * problem.ratio[problem.owner]))
        return cls(sparse.csc_matrix(-columns.T), vectors(np.zeros(shape), 1.0) / unit, sizes.tolist(), unit)

    def shortfall(self, x: Floats) -> float:
        """The greatest share by which a cone's tail exceeds its head."""
        cones = np.split(self.constant - self.matrix @ x, np.cumsum(self.sizes)[:-1])
        return max(float(np.linalg.norm(cone[1:]) / max(cone[0], 1e-300)) - 1 for cone in cones)

    def objective(self) -> tuple[sparse.csc_matrix, Floats]:
        """The quadratic and linear terms."""
        unknowns = self.matrix.shape[1]
        return sparse.identity(unknowns, format="csc"), np.zeros(unknowns)


Start = tuple[Floats, Floats] | None
"""Beams and the heads of the dual vectors, from the slot before."""
Peer = Callable[[StandardForm, float, Start], tuple[Floats, float]]
"""Solves to a tolerance; returns x and the seconds taken."""


def solve_qoco(form: StandardForm, tolerance: float, start: Start) -> tuple[Floats, float]:
    """QOCO, an interior-point method that starts afresh each time."""
    import qoco

    rows, unknowns = form.matrix.shape
    solver = qoco.QOCO()
    cones = (form.matrix, form.constant, 0, len(form.sizes), form.sizes)
    solver.setup(unknowns, rows, 0, *form.objective(), None, None, *cones, abstol=tolerance, reltol=tolerance)
    began_s = time.perf_counter()
    result = solver.solve()
    return np.array(result.x), time.perf_counter() - began_s


def solve_clarabel(form: StandardForm, tolerance: float, start: Start) -> tuple[Floats, float]:
    """Clarabel, an interior-point method that starts afresh each time."""
    import clarabel

    options = clarabel.DefaultSettings()
    options.verbose = False
    options.tol_gap_abs = options.tol_gap_rel = options.tol_feas = tolerance
    cones = [clarabel.SecondOrderConeT(size) for size in form.sizes]
    solver = clarabel.DefaultSolver(*form.objective(), form.matrix, form.constant, cones, options)
    began_s = time.perf_counter()
    result = solver.solve()
    return np.array(result.x), time.perf_counter() - began_s


def solve_scs(form: StandardForm, tolerance: float, start: Start) -> tuple[Floats, float]:
    """SCS, a first-order method, which is given the same warm start as our solver."""
    import scs

    quadratic, linear = form.objective()
    data = {"P": quadratic, "c": linear, "A": form.matrix, "b": form.constant}
    options = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iters": _SCS_ITERATIONS, "verbose": False}
    if hasattr(scs, "LinearSolver"):
        # At this size it is twice as fast as MKL, which newer versions would choose.
        options["linear_solver"] = scs.LinearSolver.QDLDL
    solver = scs.SCS(data, {"q": form.sizes}, **options)
    guess = {}
    if start is not None:
        x = start[0].ravel() / form.unit
        slack = form.constant - form.matrix @ x
        cones = zip(np.split(slack, np.cumsum(form.sizes)[:-1]), start[1] / form.unit, strict=True)
        dual = [price * np.append(1.0, -cone[1:] / max(np.linalg.norm(cone[1:]), cone[0])) for cone, price in cones]
        guess = {"x": x, "s": slack, "y": np.concatenate(dual)}
    began_s = time.perf_counter()
    result = solver.solve(warm_start=bool(guess), **guess)
    return result["x"], time.perf_counter() - began_s


PEERS: dict[str, Peer] = {"QOCO": solve_qoco, "Clarabel": solve_clarabel, "SCS": solve_scs}
