"""What the users really receive: the published weights, over the true pose and the true positions."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from uav_beamforming.array_types import Complexes, Flags, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.settings import Settings

TOLERANCE_DB = 0.01


def achieved_sinr_db(
    array: AntennaArray, position_m: Floats, attitude_xyzw: Floats, users_m: Floats, weights: Complexes
) -> Floats:
    """SINR (..., K) from a pose (..., 3) and (..., 4), at users (..., K, 3), under weights (..., K, M).

    A user with no beam gets -300 dB. One whose position is NaN gets NaN, and its beam still disturbs the others.
    """
    to_map = Rotation.from_quat(attitude_xyzw.reshape(-1, 4)).as_matrix().reshape(*attitude_xyzw.shape[:-1], 3, 3)
    with np.errstate(invalid="ignore"):
        return array.sinr_db((users_m - position_m[..., None, :]) @ to_map, weights)


def targets_db(settings: Settings, user_numbers: Iterable[int]) -> Floats:
    """Each user's SINR target (K,)."""
    radio = settings.radio
    return np.array([radio.user_targets_db.get(int(user), radio.sinr_target_db) for user in user_numbers], dtype=float)


def meets(sinr_db: ArrayLike, target_db: ArrayLike) -> Flags:
    """Whether each SINR reaches its target, but for rounding. NaN never does."""
    return np.asarray(sinr_db) >= np.asarray(target_db) - TOLERANCE_DB
