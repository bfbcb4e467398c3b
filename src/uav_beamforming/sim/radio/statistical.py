"""Propagation without a map: the direct ray, its reflection off the ground, and scatterers round each user."""

from functools import partial

import numpy as np

from uav_beamforming.array_types import Complexes, Floats, Integers
from uav_beamforming.channel.antenna_array import LIGHT_M_S
from uav_beamforming.settings import Settings
from uav_beamforming.settings.impairments import ChannelSettings
from uav_beamforming.sim.radio.draws import PerUser, Stream
from uav_beamforming.sim.radio.large_scale import AirToGround, FreeSpace
from uav_beamforming.sim.radio.propagation import Rays

# A handset's height in 3GPP's models, and ITU-R P.527's medium dry ground, whose conduction is negligible at 1 GHz.
ANTENNA_HEIGHT_M, GROUND_PERMITTIVITY = 1.5, 15.0
# Trees, cars and house fronts near the user. Two dozen rays of equal power make the fading close to Gaussian.
_SCATTERERS = 24


class Statistical:
    """With L the large-scale loss, K the Rician factor and d each ray's length, the amplitudes are

        direct      sqrt(K / (K + 1) / L) * exp(-j 2 pi d / wavelength)
        ground      the same at its own length, times Fresnel's coefficient and the ratio of the two lengths
        scattered   sqrt(1 / (K + 1) / L / 24) * exp(-j 2 pi d / wavelength + j phase), d ending at the scatterer

    Out of sight, K is zero. The rays drift in phase as the vehicle moves, and that is the fading.
    """

    def __init__(self, settings: Settings) -> None:
        world = settings.world
        channel = world.channel or settings.channel
        self._wavenumber = 2 * np.pi * settings.radio.carrier_hz / LIGHT_M_S
        self._large_scale = (
            AirToGround(settings, world.air_to_ground)
            if world.air_to_ground
            else FreeSpace(settings, channel.shadowing_db)
        )
        self._direct_share = 1.0 if channel.rician_k_db is None else 1 / (1 + 10 ** (-channel.rician_k_db / 10))
        self._polarisation = world.ground_reflection
        self._scatterers = PerUser(world.seed, Stream.SCATTERERS, partial(_scatterers, channel))

    def rays(self, time_s: float, position_m: Floats, users: Integers, users_m: Floats) -> Rays:
        """See `Propagation`."""
        offset_m = users_m - position_m
        loss_db, in_sight = self._large_scale.loss_db(users, offset_m)
        direct_share = self._direct_share * in_sight[:, None]
        # Each kind of ray: the points (K, P, 3) that it heads for, and its factors (K, P).
        kinds: list[tuple[Floats, Floats | Complexes]] = [(offset_m[:, None], np.sqrt(direct_share))]
        if self._polarisation:
            image_m, factor = _ground_ray(offset_m, self._polarisation)
            kinds.append((image_m[:, None], np.sqrt(direct_share) * factor[:, None]))
        if (direct_share < 1).any():
            near = self._scatterers.of(users)
            strength = np.sqrt((1 - direct_share) / _SCATTERERS)
            kinds.append((offset_m[:, None] + near[..., :3], strength * np.exp(1j * near[..., 3])))
        toward_m, factors = (np.concatenate(part, axis=1) for part in zip(*kinds, strict=True))
        length_m = np.linalg.norm(toward_m, axis=-1)
        amplitude = 10 ** (-loss_db[:, None] / 20) * factors * np.exp(-1j * self._wavenumber * length_m)
        return Rays(toward_m / length_m[..., None], amplitude, in_sight)


def reflection_coefficient(sine: Floats, polarisation: str) -> Floats:
    """Fresnel's, for flat ground of permittivity e, from the sine of the angle g between the ray and the ground.

    (a - b) / (a + b), with b = sqrt(e - cos^2 g), and a = e sin g if vertical or sin g if horizontal
    """
    above = sine * (GROUND_PERMITTIVITY if polarisation == "vertical" else 1.0)
    below = np.sqrt(GROUND_PERMITTIVITY - 1 + sine**2)
    return (above - below) / (above + below)


def _ground_ray(offset_m: Floats, polarisation: str) -> tuple[Floats, Floats]:
    """The users' mirror images (K, 3), and the reflected ray's amplitude (K,) over the direct one's."""
    image_m = offset_m - (0.0, 0.0, 2 * ANTENNA_HEIGHT_M)
    length_m = np.linalg.norm(image_m, axis=1)
    coefficient = reflection_coefficient(np.abs(image_m[:, 2]) / length_m, polarisation)
    return image_m, coefficient * np.linalg.norm(offset_m, axis=1) / length_m


def _scatterers(channel: ChannelSettings, random: np.random.Generator) -> Floats:
    """(24, 4): a place relative to the user, even over a cylinder, and a phase."""
    area, bearing, height, phase = random.random((4, _SCATTERERS))
    radius_m, bearing_rad = channel.scatter_radius_m * np.sqrt(area), 2 * np.pi * bearing
    east_m, north_m = radius_m * np.cos(bearing_rad), radius_m * np.sin(bearing_rad)
    return np.column_stack([east_m, north_m, channel.scatter_height_m * height, 2 * np.pi * phase])
