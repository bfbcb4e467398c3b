"""A lower bound on the power of any beams, by semidefinite relaxation on points of the true uncertainty sets.

It takes its geometry and channel from the array model alone, so it checks the design's sets as well as its solver.
Holding only some points, and dropping the rank condition, can only lower the least power.
"""

import math

import numpy as np
from scipy import sparse

from uav_beamforming.array_types import Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose

_ROUND_DISC, _ROUND_CONE = 120, 48
_MOST_ROUNDS = 12
_SECTORS = 6
_MET = 0.999
_CROWDING = 1e3


def least_power_bound_w(settings: Settings, pose: Pose, users: Users) -> float:
    """The bound for an array without calibration errors: inf if no beams exist, NaN if the solver could not tell."""
    array = AntennaArray.from_settings(settings)
    channels = np.array([_channels(array, pose, users, user) for user in range(len(users.numbers))])
    targets = 10 ** (users.targets_db / 10)
    unit_w = float(np.mean(targets / np.square(channels).sum(axis=-1).mean(axis=-1)))
    channels *= math.sqrt(unit_w)
    held = np.zeros(channels.shape[:2], dtype=bool)
    held[:, :: channels.shape[1] // _SECTORS + _ROUND_CONE // _SECTORS] = True
    for _ in range(_MOST_ROUNDS):
        power, matrices = _relax(channels, held, targets, settings.radio.element_power_w / unit_w)
        if not math.isfinite(power):
            break
        heard = np.einsum("kpm,jmn,kpn->kpj", channels, matrices, channels, optimize=True)
        own = np.einsum("kpk->kp", heard)
        level = (own / targets[:, None] / (heard.sum(axis=-1) - own + 1)).reshape(len(targets), _SECTORS, -1)
        if level.min() > _MET:
            break
        held |= ((level == level.min(axis=-1, keepdims=True)) & (level < _MET)).reshape(held.shape)
    return power * unit_w


def _channels(array: AntennaArray, pose: Pose, users: Users, user: int) -> Floats:
    """Channels over the noise (P, M), from the disc's edge with the line of sight tilted every way.

    Real plus imaginary part is a unitary map of a conjugate-symmetric channel. Real channels make the real part of any
    complex solution a solution too, so real matrices lose nothing.
    """
    round_disc = np.linspace(0, math.tau, _ROUND_DISC, endpoint=False)
    edge = users.radii_m[user] * np.stack([np.cos(round_disc), np.sin(round_disc), 0 * round_disc], axis=1)
    offsets = (users.positions_m[user] + edge - pose.position_m) @ to_matrix(pose.attitude_xyzw)
    # The last two right singular vectors of an offset span the plane across it.
    across = np.linalg.svd(offsets[:, None])[2][:, 1:] * np.linalg.norm(offsets, axis=1)[:, None, None]
    round_cone = np.linspace(0, math.tau, _ROUND_CONE, endpoint=False)
    sideways = np.stack([np.cos(round_cone), np.sin(round_cone)], axis=1) @ across
    tilted = math.cos(pose.attitude_error_rad) * offsets[:, None] + math.sin(pose.attitude_error_rad) * sideways
    channel = array.channel(tilted.reshape(-1, 3)) / math.sqrt(array.noise_w)
    return channel.real + channel.imag


def _relax(channels: Floats, held: np.ndarray, targets: Floats, element_power: float) -> tuple[float, Floats]:
    """The dual optimum, and the matrices (K, M, M), of the relaxation on the points held."""
    import clarabel

    users, _, elements = channels.shape
    row, column = np.tril_indices(elements)
    weight = np.where(row == column, 1.0, math.sqrt(2))
    owner, points = np.nonzero(held)[0], channels[held]
    sinr_rows, element_rows, bases = [], [], []
    for user in range(users):
        # Crowded layouts need huge weights that nearly cancel at the other users, which defeats the solver. So each
        # matrix is written in a basis in which a unit costs as much in interference as in power.
        others = points[owner != user]
        values, vectors = np.linalg.eigh(np.eye(elements) + _CROWDING * others.T @ others / max(len(others), 1))
        basis = vectors / np.sqrt(values)
        heard = points @ basis
        signs = np.where(owner == user, -1 / targets[user], 1.0)
        sinr_rows.append(signs[:, None] * heard[:, row] * heard[:, column] * weight)
        element_rows.append(basis[:, row] * basis[:, column] * weight)
        bases.append(basis)
    diagonal = np.hstack(element_rows)
    # In the real basis an element's power is the mean of its own diagonal entry and its mirror image's.
    rows = np.vstack([np.hstack(sinr_rows), (diagonal + diagonal[::-1]) / 2 / element_power])
    unknowns = diagonal.shape[1]
    matrix = sparse.vstack([sparse.csc_matrix(rows), -sparse.identity(unknowns)])
    constant = np.concatenate([-np.ones(len(points)), np.ones(elements), np.zeros(unknowns)])
    cones = [clarabel.NonnegativeConeT(len(points) + elements), *[clarabel.PSDTriangleConeT(elements)] * users]
    options = clarabel.DefaultSettings()
    options.verbose = False
    nothing = sparse.csc_matrix((unknowns, unknowns))
    result = clarabel.DefaultSolver(nothing, diagonal.sum(axis=0), matrix.tocsc(), constant, cones, options).solve()
    matrices = np.zeros((users, elements, elements))
    if "Solved" not in str(result.status):
        return math.inf if "PrimalInfeasible" in str(result.status) else math.nan, matrices
    matrices[:, row, column] = matrices[:, column, row] = np.reshape(result.x, (users, -1)) / weight
    return float(result.obj_val_dual), np.array(bases) @ matrices @ np.swapaxes(bases, 1, 2)
