"""The paper's model of the links in one slot: a bounded angle error, and a position error that only adds path loss."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport

MARGIN_DB = 0.3
"""What the paper adds to each target to make up for linearising the array."""

_STEP = 1e-4
"""Of the central differences: their error, which goes with its square, is far below the solver's."""
_PROBES = _STEP * np.array([[1.0, 0], [0, 1], [-1, 0], [0, -1], [0, 0]])

Response = Callable[[Floats], Complexes]


@dataclass(frozen=True)
class Options:
    """How literally a study takes the paper."""

    printed_angles: bool = False
    """Use equations (2) and (3) as printed, on a level array. Such beams do not point at the simulated users."""
    rho: float | None = None
    """Bound each user's angle error by rho * hypot(theta, phi), not by the pose's attitude error."""
    margin_db: float = MARGIN_DB


@dataclass(frozen=True)
class Links:
    """K users as M elements see them, with the angles frozen for the slot."""

    response: Response
    """The nonlinear array: angle errors (P, 2), where the unit disc is the bound, to responses (K, P, M)."""
    users_m: Floats
    """(K, 2) reported east and north."""
    radii_m: Floats
    heights_m: Floats
    targets: Floats
    """(K,) SINR targets as ratios, margin included."""
    noise_w_m2: float
    """Noise over the channel's gain at one metre."""
    element_power_w: float

    @cached_property
    def linear(self) -> Complexes:
        """(K, 3, M) rows U of the linearised array, whose response at error u is `[u1, u2, 1] @ U`."""
        probed = self.response(_PROBES)
        return np.concatenate([(probed[:, :2] - probed[:, 2:4]) / (2 * _STEP), probed[:, 4:]], axis=1)

    def linear_response(self, errors: Floats) -> Complexes:
        """Like `response`, on the linearised array."""
        return errors @ self.linear[:, :2] + self.linear[:, 2:]

    def noise_w(self, position_m: Floats, closer_m: float = 0.0) -> Floats:
        """(K,) noise referred to the array, for each user at the far side of its disc: C2b without the target.

        `closer_m` gives the least that it can be within that distance of the position.
        """
        across = np.maximum(np.linalg.norm(self.users_m - position_m, axis=1) - closer_m, 0) + self.radii_m
        return self.noise_w_m2 * (across**2 + self.heights_m**2)


def find_links(settings: Settings, pose: Pose, users: Sequence[UserReport], options: Options) -> Links:
    """The links from a pose to at least one user."""
    array, snapshot = AntennaArray.from_settings(settings), Users.from_reports(settings, users)
    offsets = snapshot.positions_m - pose.position_m
    angles = _printed_angles(offsets)
    if options.rho is None:
        bounds = np.full(len(users), pose.attitude_error_rad)
    else:
        bounds = options.rho * np.linalg.norm(angles, axis=1)
    if options.printed_angles:
        response = _printed_response(array, angles, bounds)
    else:
        response = _body_response(array, offsets @ to_matrix(pose.attitude_xyzw), bounds)
    return Links(
        response=response,
        users_m=snapshot.positions_m[:, :2],
        radii_m=snapshot.radii_m,
        heights_m=-offsets[:, 2],
        targets=10.0 ** ((snapshot.targets_db + options.margin_db) / 10),
        noise_w_m2=array.noise_w * (4 * np.pi / array.wavelength_m) ** 2,
        element_power_w=settings.radio.element_power_w,
    )


def _printed_angles(offsets_m: Floats) -> Floats:
    """(K, 2) theta and phi by equation (3). Straight below, where its arccos is undefined, phi is zero."""
    east, north, up = offsets_m.T
    return np.stack([np.arctan2(-up, np.hypot(east, north)), np.arctan2(np.abs(east), 0.0 - north)], axis=1)


def _printed_response(array: AntennaArray, angles: Floats, bounds_rad: Floats) -> Response:
    """Equation (2), whose phases count from the corner element."""
    row, column = np.divmod(np.arange(array.elements), array.columns)
    phase_step = 2 * np.pi * array.spacing_m / array.wavelength_m

    def response(errors: Floats) -> Complexes:
        turned = angles[:, None] + bounds_rad[:, None, None] * errors
        theta, phi = turned[..., :1], turned[..., 1:]
        return np.exp(1j * phase_step * np.sin(theta) * (row * np.cos(phi) + column * np.sin(phi)))

    return response


def _body_response(array: AntennaArray, body_offsets_m: Floats, bounds_rad: Floats) -> Response:
    """The true array, with each line of sight turned by up to its bound."""
    x, y, z = body_offsets_m.T
    tilt, bearing = np.arctan2(np.hypot(x, y), -z), np.arctan2(y, x)
    sight = body_offsets_m / np.linalg.norm(body_offsets_m, axis=1, keepdims=True)
    outward = np.stack([np.cos(tilt) * np.cos(bearing), np.cos(tilt) * np.sin(bearing), np.sin(tilt)], axis=1)
    sideways = np.stack([-np.sin(bearing), np.cos(bearing), np.zeros_like(bearing)], axis=1)
    axes = bounds_rad[:, None, None] * np.stack([outward, sideways], axis=1)

    def response(errors: Floats) -> Complexes:
        turn = errors @ axes
        angle = np.linalg.norm(turn, axis=-1, keepdims=True)
        direction = np.cos(angle) * sight[:, None] + np.sinc(angle / np.pi) * turn
        return array.channel(direction) * (4 * np.pi / array.wavelength_m)

    return response
