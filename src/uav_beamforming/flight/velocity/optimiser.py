"""One slot's velocity by successive convex approximation (SCA), each iteration a small quadratic program for OSQP.

    minimise    P_aero(|u - wind|) + slope . u + stiffness / 2 (|u - guidance|^2 + smoothing |u - previous|^2)
    subject to  |u - previous| <= a slot (C3, C8),  |u - wind| <= airspeed (C5),  |u| <= ground speed (C6),
                the zones' half-planes (C7)

P_aero is not convex. Each iteration replaces it by its tangent plus a quadratic that lies above it everywhere, so the
cost never rises. The unknowns are the change of u, in units of one slot's greatest change, and one slack by which the
half-planes give way together when they cannot all be kept. Where no speed limit and no zone is within a slot's reach,
the program is a projection onto the acceleration disc, which needs no solver.
"""

import math

import numpy as np
import osqp
from scipy import sparse

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.zone_constraints import HALF_PLANES
from uav_beamforming.geometry.boundary import Points
from uav_beamforming.geometry.vectors import limited, norm, unit
from uav_beamforming.jit import kernel
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.settings import Settings

SMOOTHING_S = 0.25
"""The setpoint follows the guidance with this time constant, which keeps the lean, and so the beams, predictable."""

_TABLE_STEP_M_S = 0.02
_SLOPE_HORIZON_S = 5.0
_MOST_ITERATIONS = 20
_TOLERANCE = 0.02
_LONGEST_PULL = 3.0
_SLACK_COST = 10.0
# Rows: the facets of a polygon inscribed in the acceleration disc (two to a row), the speeds, the zones, the slack.
_FACETS = 6
_MOVING = 2 + HALF_PLANES
_ROWS = _FACETS + _MOVING + 1
_FREE = 2.0
"""A bound that the acceleration disc keeps out of reach."""
_USABLE = (osqp.SolverStatus.OSQP_SOLVED, osqp.SolverStatus.OSQP_SOLVED_INACCURATE)
NO_ZONES: tuple[Points, Floats] = (np.zeros(HALF_PLANES, dtype=complex), np.full(HALF_PLANES, np.inf))


@kernel
def _fill_rows(
    matrix: Floats,
    upper: Floats,
    frame: complex,
    step: float,
    speeds: Points,
    limits: Floats,
    normals: Points,
    bounds: Floats,
) -> bool:
    """Write the rows that move, in a frame whose first axis is `frame`. Returns whether any of them can bind."""
    # The slack would take up a shortfall beyond one whole step anyway; removing it keeps the problem well scaled.
    shortfall = max(-1 - bounds.min() / step, 0.0)
    binding = False
    for row in range(_MOVING):
        if row < 2:
            normal, bound = unit(speeds[row]), max(limits[row] - norm(speeds[row]), 0.0) / step
        else:
            normal, bound = normals[row - 2], bounds[row - 2] / step + shortfall
        binding = binding or bound < 1
        turned = normal * frame.conjugate() if bound < 1 else 0j
        matrix[_FACETS + row], matrix[_FACETS + _MOVING + _FACETS + row] = turned.real, turned.imag
        upper[_FACETS + row] = bound if bound < 1 else _FREE
    return binding


def _ramped(last: complex, target: complex, most: float) -> complex:
    turn = limited(target, 1.0) - last
    return target if abs(turn) <= most else last + limited(turn, most)


class VelocityStep:
    """Holds one OSQP problem, set up once and updated in place."""

    def __init__(self, settings: Settings) -> None:
        speeds = np.arange(0, 2 * settings.flight.max_airspeed_m_s + 1, _TABLE_STEP_M_S)
        slopes = np.gradient(aerodynamic_power_w(speeds, settings.power), speeds)
        bends = np.gradient(slopes, speeds)
        flown = speeds <= settings.flight.max_airspeed_m_s + 1
        self._power_slopes: list[float] = slopes.tolist()
        # The Hessian's eigenvalues are P'' along the airspeed and P' / v across it.
        self._curvature = float(max(bends[flown].max(), (slopes[1:] / speeds[1:])[flown[1:]].max(), 1e-3))
        # Guidance must outweigh the concavity round hover, or the vehicle could not hold still where it has to.
        self._stiffness = float(3 * max(-bends.min(), self._curvature))
        self._slope_weight_s = settings.power.eta * _SLOPE_HORIZON_S
        self._set_up()

    def _set_up(self) -> None:
        facets = np.exp(1j * np.pi * (np.arange(_FACETS) + 0.5) / _FACETS)
        rows = np.arange(_FACETS + _MOVING)
        moving = np.zeros(_MOVING)
        self._matrix = np.concatenate([facets.real, moving, facets.imag, moving, -np.ones(HALF_PLANES), [1.0]])
        indices = np.concatenate([rows, rows, np.arange(_FACETS + 2, _ROWS)])
        matrix = sparse.csc_matrix((self._matrix.copy(), indices, [0, len(rows), 2 * len(rows), len(indices)]))
        apothem = np.full(_FACETS, math.cos(math.pi / (2 * _FACETS)))
        self._upper = np.concatenate([apothem, moving + _FREE, [np.inf]])
        lower = np.concatenate([-apothem, moving - np.inf, [0.0]])
        self._cost = np.array([0.0, 0.0, _SLACK_COST])
        self._solver = osqp.OSQP()
        self._solver.setup(
            sparse.identity(3, format="csc"), self._cost, matrix, lower, self._upper,
            verbose=False, scaling=0, rho=2.0, adaptive_rho=False, eps_abs=2e-3, eps_rel=2e-3, check_dualgap=False,
            check_termination=5, max_iter=600,
        )  # fmt: skip

    def solve(
        self,
        envelope: Envelope,
        previous_m_s: complex,
        wind_m_s: complex,
        power_slope_w_m: complex = 0j,
        guidance_m_s: complex | None = None,
        zones: tuple[Points, Floats] = NO_ZONES,
        last_change_m_s: complex | None = None,
    ) -> complex | None:
        """The next ground velocity, or None if the solver failed. Without guidance, only power counts.

        Given the last slot's change, the acceleration is ramped from it, unless a constraint calls for more at once.
        """
        step = envelope.step_m_s
        stiffness = 0.0 if guidance_m_s is None else self._stiffness
        weight = stiffness * (1 + SMOOTHING_S / envelope.stopping.slot_s) + self._curvature
        # The slope is local, and steep where a user is about to drop out: it may trim the velocity, not command it.
        push = limited(self._slope_weight_s * power_slope_w_m, 0.2 * self._stiffness)
        pull = stiffness * ((guidance_m_s or 0j) - previous_m_s) - push
        air = previous_m_s - wind_m_s
        # Hover is a maximum of the power with no gradient, so SCA started exactly there would never leave.
        change = step * unit(pull) if abs(air) < step and guidance_m_s is None else 0j
        speeds, limits = np.array([air, previous_m_s]), np.array([envelope.airspeed_m_s, envelope.ground_speed_m_s])
        for _ in range(_MOST_ITERATIONS):
            target = (pull - self._power_gradient(air + change) + self._curvature * change) / (weight * step)
            if last_change_m_s is not None:
                target = _ramped(last_change_m_s / step, target, envelope.stopping.slot_s / SMOOTHING_S)
            solved = self._project(target, step, speeds, limits, zones)
            if solved is None:
                return None
            moved, change = abs(step * solved - change), step * solved
            # The next iteration could move the answer by only this much.
            if moved * self._curvature / weight < _TOLERANCE * step:
                break
        return previous_m_s + change

    def _power_gradient(self, air_m_s: complex) -> complex:
        index = min(round(abs(air_m_s) / _TABLE_STEP_M_S), len(self._power_slopes) - 1)
        return self._power_slopes[index] * unit(air_m_s)

    def _project(
        self, target: complex, step: float, speeds: Points, limits: Floats, zones: tuple[Points, Floats]
    ) -> complex | None:
        """Solve the quadratic program: the allowed change that is closest to `target`."""
        # With a vertex of the polygon toward the target, no acceleration is lost, and the last answer is a good start.
        frame = unit(target)
        if not _fill_rows(self._matrix, self._upper, frame, step, speeds, limits, *zones):
            return limited(target, 1.0)
        # Shortening the pull only stiffens the quadratic bound, and keeps the slack's cost above any gain.
        self._cost[0] = -min(abs(target), _LONGEST_PULL)
        self._solver.update(q=self._cost, u=self._upper, Ax=self._matrix)
        result = self._solver.solve(raise_error=False)
        along, across, _ = result.x.tolist()
        if result.info.status_val in _USABLE and math.isfinite(along + across):
            return limited(complex(along, across), 1.0) * frame
        self._solver.warm_start(x=np.zeros(3), y=np.zeros(_ROWS))
        return None
