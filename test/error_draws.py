"""Monte Carlo of an imperfect radio, from the definitions of the errors. It shares no code with the certificate."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from uav_beamforming.channel.antenna_array import AntennaArray

SCATTERERS = 12


def gaussian(random, *shape):
    return (random.normal(size=shape) + 1j * random.normal(size=shape)) / math.sqrt(2)


def rim_views(settings, pose, user, count=8):
    """Pairs of a place on the rim of a user's disc, and a true attitude that turns it further the same way."""
    radius_m = settings.uncertainty.user_radius_m if user.radius_m is None else user.radius_m
    for angle in np.arange(count) * math.tau / count:
        outward = np.array([math.cos(angle), math.sin(angle), 0.0])
        place_m = user.position_m + radius_m * outward
        axis = np.cross(outward, place_m - pose.position_m)
        error = Rotation.from_rotvec(pose.attitude_error_rad * axis / np.linalg.norm(axis))
        yield place_m, (error * Rotation.from_quat(pose.attitude_xyzw)).as_matrix()


def drawn_channels(settings, random, offset_m, to_map, draws):
    """(draws, M) what a user at an offset from the array receives per unit weight."""
    array, hardware, channel = AntennaArray.from_settings(settings), settings.hardware, settings.channel
    h = np.tile(array.channel(offset_m @ to_map), (draws, 1))
    if channel.rician_k_db is not None:
        k, spots = 10 ** (channel.rician_k_db / 10), 256
        spot = channel.scatter_radius_m * np.sqrt(random.random(spots)) * np.exp(2j * np.pi * random.random(spots))
        toward = offset_m + np.column_stack([spot.real, spot.imag, channel.scatter_height_m * random.random(spots)])
        rays = array.channel(toward / np.linalg.norm(toward, axis=1)[:, None] * np.linalg.norm(offset_m) @ to_map)
        chosen = rays[random.integers(spots, size=(draws, SCATTERERS))]
        scattered = (gaussian(random, draws, 1, SCATTERERS) @ chosen)[:, 0] / math.sqrt(SCATTERERS)
        h = (math.sqrt(k) * h + scattered) / math.sqrt(k + 1)
    if hardware.coupling_db is not None:
        grid = np.column_stack(np.divmod(np.arange(array.elements), array.columns))
        apart = np.linalg.norm(grid[:, None] - grid, axis=-1) + np.diag(np.full(array.elements, np.inf))
        phases = np.exp(2j * np.pi * random.random((draws, *apart.shape)))
        h = h + (h[:, None] @ (10 ** (hardware.coupling_db / 20) * phases / apart))[:, 0]
    gain_db = hardware.gain_error_db * random.normal(size=h.shape) + channel.shadowing_db * random.normal(
        size=(draws, 1)
    )
    return h * 10 ** (gain_db / 20) * np.exp(1j * math.radians(hardware.phase_error_deg) * random.normal(size=h.shape))


def kept_sinr_db(settings, pose, users, weights, draws=3000):
    """(K,) the SINR that each user gets with probability `radio.reliability`, at the worst of some views of it."""
    random, weights, evm_db = np.random.default_rng(0), weights.astype(complex), settings.hardware.evm_db
    distortion_w = (0 if evm_db is None else 10 ** (evm_db / 10)) * np.square(np.abs(weights)).sum(axis=0)
    noise_w, lowest = AntennaArray.from_settings(settings).noise_w, np.full(len(users), np.inf)
    for index, user in enumerate(users):
        for place_m, to_map in rim_views(settings, pose, user):
            h = drawn_channels(settings, random, place_m - pose.position_m, to_map, draws)
            heard_w = np.square(np.abs(h @ weights.T))
            unwanted_w = np.delete(heard_w, index, axis=1).sum(axis=1) + np.square(np.abs(h)) @ distortion_w + noise_w
            lowest[index] = min(
                lowest[index], np.quantile(heard_w[:, index] / unwanted_w, 1 - settings.radio.reliability)
            )
    return 10 * np.log10(lowest)
