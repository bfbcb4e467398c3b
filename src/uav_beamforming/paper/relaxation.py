"""The paper's beam problem for given noise levels: semidefinite relaxation, then rank-one extraction."""

import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.paper.links import Links
from uav_beamforming.paper.power_control import ERROR_MESH, beam_gains, least_powers
from uav_beamforming.paper.semidefinite import Coefficients, Program, UndecidedError
from uav_beamforming.paper.uplink import Uplink, solve_uplink

_RESIDUAL = 2e-3
"""The most by which a solver's answer may miss C1, C2a or its own dual bound, relatively."""
_HEADROOM = 1e-3
"""Kept under each element's limit, for the solver's tolerance and the rounding of the weights."""
_LARGEST = 400
"""The most rows that the users' matrices may have in all. The program's data grow with the square of this."""
_POINTS = np.column_stack([ERROR_MESH, np.ones(len(ERROR_MESH))])


@dataclass(frozen=True)
class Relaxation:
    """An optimum of the relaxed problem."""

    matrices: Complexes
    """(K, M, M) W, in watts."""
    prices: Floats
    """(K,) watts of transmit power for each watt of a user's noise."""
    rebate_w: float
    """What the multipliers of C1 take off the dual bound."""
    solver: str

    @property
    def power_w(self) -> float:
        """The transmit power."""
        return float(np.einsum("kmm->", self.matrices).real)

    @property
    def rank_excess(self) -> float:
        """The largest share of any matrix's trace that lies outside its first eigenvalue."""
        eigenvalues = np.linalg.eigvalsh(self.matrices)
        return float(np.max(1 - eigenvalues[:, -1] / eigenvalues.sum(axis=1)))

    def bound_w(self, noise_w: Floats) -> float:
        """A lower bound on the transmit power at any noise levels, by weak duality; tight at those solved for."""
        return float(self.prices @ noise_w - self.rebate_w)

    def extract(self, links: Links, noise_w: Floats) -> Complexes | None:
        """(K, M) weights along the first eigenvectors, with the least powers that meet C2; None if C1 then fails."""
        directions = np.linalg.eigh(self.matrices)[1][..., -1]
        powers = least_powers(beam_gains(links.linear_response(ERROR_MESH), directions), links.targets, noise_w)
        if powers is None or np.max(powers @ np.abs(directions) ** 2) > links.element_power_w * (1 - 1e-6):
            return None
        return np.sqrt(powers)[:, None] * directions


class BeamSolver:
    """Solves slot after slot, reusing each compiled program and starting from its last answer."""

    def __init__(self, solvers: tuple[str, ...] = ("SCS", "CLARABEL"), warm_start: bool = True) -> None:
        """Each solver is tried if the one before gives no answer that passes the residual check."""
        self._solvers = solvers
        self._warm_start = warm_start
        # Programs are shared between flights, and one flight must not start from the answer of another.
        self._answered: set[tuple[Program, str]] = set()

    def relax(self, links: Links, noise_w: Floats) -> Relaxation | None:
        """Minimise transmit power under C1 and C2a; None if infeasible. Raises `UndecidedError` if all solvers fail.

        C1 seldom binds, and without it the beams lie in the span of the users' responses, so that is tried first.
        """
        basis = _real_basis(links.linear.shape[2])
        # At the edge of feasibility the powers grow without bound unless C1 is there, and solvers stay undecided.
        with suppress(UndecidedError):
            free = self._relax_in(_narrow(basis, links), links, noise_w, limited=False)
            if free is None or _element_load(free, links) <= 1:
                return free
        return self._relax_in(basis, links, noise_w, limited=True)

    def _relax_in(self, basis: Complexes, links: Links, noise_w: Floats, limited: bool) -> Relaxation | None:
        linear = _real_if_possible(links.linear @ basis)
        ceiling_w = links.element_power_w * len(basis)
        uplink = solve_uplink(linear, links.targets, noise_w, ceiling_w)
        if uplink.power_w > ceiling_w:
            return None
        if len(linear) * linear.shape[2] > _LARGEST:
            raise UndecidedError(f"{len(linear)} matrices of {linear.shape[2]} rows are too large a program")
        scaling = _scaling(uplink, linear, links.targets, noise_w)
        frames = basis @ scaling
        limit_w = links.element_power_w * (1 - _HEADROOM) if limited else None
        coefficients = _coefficients(linear, scaling, frames, links.targets, noise_w, uplink.power_w, limit_w)
        program = _program(threading.get_ident(), *coefficients.cost.shape[:2], len(coefficients.elements))
        failure = UndecidedError()
        for solver in self._solvers:
            try:
                answer = program.solve(coefficients, solver, self._warm_start and (program, solver) in self._answered)
            except UndecidedError as error:
                failure = error
                continue
            if answer is None:
                return None
            matrices, prices, rebate = answer
            found = Relaxation(
                frames @ _unembed(matrices, linear.shape[2]) @ frames.conj().swapaxes(1, 2),
                prices * uplink.power_w / noise_w,
                rebate * uplink.power_w,
                solver,
            )
            if residual(found, links, noise_w, limited) <= _RESIDUAL:
                self._answered.add((program, solver))
                return found
            failure = UndecidedError(f"{solver}'s answer fails the residual check")
        raise failure


@cache
def _program(thread: int, users: int, size: int, limits: int) -> Program:
    """One compiled program of each size for each thread, since a solve writes its numbers into the program."""
    return Program(users, size, limits)


def residual(found: Relaxation, links: Links, noise_w: Floats, limited: bool = True) -> float:
    """The worst relative miss of C1, C2a and the dual bound, worked out in watts from the matrices alone."""
    forms = np.einsum("kam,jmn,kbn->kjab", links.linear, found.matrices, links.linear.conj(), optimize=True).real
    wanted = np.einsum("kkab->kab", forms)
    surplus = wanted / links.targets[:, None, None] - (forms.sum(axis=1) - wanted)
    worst_w = np.sum(_POINTS @ surplus * _POINTS, axis=2).min(axis=1)
    gap = abs(found.bound_w(noise_w) / found.power_w - 1)
    return max(float(np.max(1 - worst_w / noise_w)), gap, _element_load(found, links) - 1 if limited else 0.0)


def _element_load(found: Relaxation, links: Links) -> float:
    return float(np.einsum("kmm->m", found.matrices).real.max() / (links.element_power_w * (1 - _HEADROOM)))


@cache
def _real_basis(elements: int) -> Complexes:
    """A unitary map under which responses are real if mirrored elements have conjugate ones.

    The relaxation then has a real optimum, since the conjugate of a solution is a solution and so is their mean.
    """
    same = np.eye(elements)
    return np.array(((1 + 1j) * same + (1 - 1j) * same[::-1]) / 2, dtype=complex)


def _real_if_possible(values: Complexes) -> NDArray[Any]:
    return values.real if np.abs(values.imag).max() <= 1e-9 * np.abs(values).max() else values


def _narrow(basis: Complexes, links: Links) -> Complexes:
    """Orthonormal columns that span every linearised response, if that takes fewer than the basis has."""
    rows = _real_if_possible(links.linear @ basis).reshape(-1, len(basis))
    if len(rows) >= len(basis):
        return basis
    # The polar factor moves smoothly from slot to slot, unlike singular vectors, so warm starts stay good.
    left, _, right = np.linalg.svd(rows.conj().T, full_matrices=False)
    return basis @ left @ right


def _scaling(uplink: Uplink, linear: Complexes, targets: Floats, noise_w: Floats) -> Complexes:
    """(K, N, N) T such that, with W = T X T^H, X is of order one and every direction of it costs about the same."""
    eigenvalues, vectors = np.linalg.eigh(uplink.leakage)
    whitening = vectors / np.sqrt(eigenvalues)[:, None] @ vectors.conj().swapaxes(1, 2)
    gain = np.sum(np.abs(linear[:, 2:] @ whitening) ** 2, axis=(1, 2))
    return whitening * np.sqrt(targets * noise_w / gain)[:, None, None]


def _coefficients(
    linear: Complexes,
    scaling: Complexes,
    frames: Complexes,
    targets: Floats,
    noise_w: Floats,
    unit_w: float,
    limit_w: float | None,
) -> Coefficients:
    """The problem in X, with each user's C2a divided by its noise and the cost in units of `unit_w`."""
    seen = np.einsum("kam,jmn->kajn", linear, scaling)
    signs = np.where(np.eye(len(targets), dtype=bool), 1 / targets, -1.0) / noise_w[:, None]
    products = np.einsum("kj,kajm,kbjn->kabjmn", signs, seen.conj(), seen)
    elements = np.einsum("jim,jin->ijmn", frames.conj(), frames) / limit_w if limit_w else products[:0, 0, 0]
    return Coefficients(
        cost=_embed(scaling.conj().swapaxes(1, 2) @ scaling / unit_w),
        forms=_embed((products + products.swapaxes(1, 2)) / 2),
        elements=_embed(elements) if np.iscomplexobj(linear) else elements.real,
    )


def _embed(matrices: NDArray[Any]) -> Floats:
    """Hermitian matrices as real symmetric ones of twice the size; real ones as they are."""
    if not np.iscomplexobj(matrices):
        return matrices.real
    return np.block([[matrices.real, -matrices.imag], [matrices.imag, matrices.real]])


def _unembed(matrices: Floats, size: int) -> NDArray[Any]:
    """The Hermitian matrices on which the coefficients act as their embeddings do on these."""
    if matrices.shape[1] == size:
        return matrices.astype(complex)
    halves = np.hstack([np.eye(size), 1j * np.eye(size)])
    return halves @ matrices @ halves.conj().T
