"""Slots for the beam tests, and an attack on their SINR that shares no code with the certificate."""

import math

import numpy as np
from scipy.optimize import differential_evolution
from scipy.spatial.transform import Rotation

from uav_beamforming import Pose, UserReport, load_settings
from uav_beamforming.channel.antenna_array import AntennaArray

SIX_USERS = [(420, 260), (110, 330), (330, -130), (-60, 60), (230, 125), (-150, -380)]
"""They fit in one slot as seen from `GOOD_PLACE`."""
GOOD_PLACE = (150.0, 100.0)
FIELD = {
    "hardware": {"phase_error_deg": 5, "gain_error_db": 0.5, "evm_db": -30},
    "channel": {"rician_k_db": 15, "shadowing_db": 2.65},
}
"""A calibrated software radio in open country."""


def settings_with(**sections):
    return load_settings(
        None, {f"{name}.{key}": value for name, keys in sections.items() for key, value in keys.items()}
    )


def reports(places, stamp_s=0.0, **own):
    return [UserReport(user, stamp_s, np.array([*place, 0.0]), **own) for user, place in enumerate(places)]


def pose_at(place=(0.0, 0.0), lean_deg=0.0, toward_deg=0.0, yaw_deg=0.0, error_deg=1.0, error_m=0.0, height_m=100.0):
    attitude = Rotation.from_euler("ZYZ", [toward_deg, lean_deg, yaw_deg - toward_deg], degrees=True)
    return Pose(np.array([*place, height_m]), attitude.as_quat(), error_m, math.radians(error_deg))


def scattered(count, seed, within_m=500.0):
    random = np.random.default_rng(seed)
    places = within_m * np.sqrt(random.random(count)) * np.exp(2j * np.pi * random.random(count))
    return [(place.real, place.imag) for place in places.tolist()]


def power_w(weights):
    return float(np.square(np.abs(weights.astype(complex))).sum())


def _in_ball(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1.0)


def lowest_sinr_db(settings, pose, users, weights):
    """Each user's lowest SINR that differential evolution finds over its place, the attitude and the array's place."""
    array, weights = AntennaArray.from_settings(settings), weights.astype(complex)

    def sinr_db(genes, index):
        genes, user = np.reshape(genes.T, (-1, 9)), users[index]
        radius_m = settings.uncertainty.user_radius_m if user.radius_m is None else user.radius_m
        place = user.position_m + radius_m * np.pad(_in_ball(genes[:, :2]), ((0, 0), (0, 1)))
        error = Rotation.from_rotvec(pose.attitude_error_rad * _in_ball(genes[:, 2:5]))
        offset = place - pose.position_m - pose.position_error_m * _in_ball(genes[:, 5:8])
        offset = Rotation.from_rotvec(pose.heading_error_rad * _in_ball(genes[:, 8:]) * [0, 0, 1]).apply(offset)
        heard = np.abs(array.channel((Rotation.from_quat(pose.attitude_xyzw) * error).inv().apply(offset)) @ weights.T)
        unwanted = np.square(np.delete(heard, index, axis=1)).sum(axis=1) + array.noise_w
        return 10 * np.log10(np.maximum(heard[:, index] ** 2 / unwanted, 1e-30))

    options = {"popsize": 8, "maxiter": 25, "tol": 0, "polish": False, "vectorized": True, "updating": "deferred"}
    return np.array(
        [
            differential_evolution(sinr_db, [(-1.5, 1.5)] * 9, args=(index,), seed=index, **options).fun
            for index in range(len(users))
        ]
    )
