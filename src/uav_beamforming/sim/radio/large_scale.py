"""What changes over tens of metres: whether a user is in sight, and the mean strength of its signal."""

import numpy as np
from scipy.special import ndtr

from uav_beamforming.array_types import Flags, Floats, Integers
from uav_beamforming.channel.antenna_array import LIGHT_M_S
from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.sim.radio import tr36777
from uav_beamforming.sim.radio.draws import GaussianField, Stream

# TR 38.901, table 7.5-6: with a line of sight to a rural or urban macro cell.
_SHADOWING_LENGTH_M = 37.0


class FreeSpace:
    """Everyone is in sight, and the loss is that of free space with log-normal shadowing."""

    def __init__(self, settings: Settings, shadowing_db: float) -> None:
        self._wavelength_m, self._shadowing_db = LIGHT_M_S / settings.radio.carrier_hz, shadowing_db
        self._shadow = GaussianField(settings.world.seed, Stream.SHADOWING)

    def loss_db(self, users: Integers, offset_m: Floats) -> tuple[Floats, Flags]:
        """The loss (K,) to users at offsets (K, 3) from the vehicle, and which of them are in sight."""
        loss_db = 20 * np.log10(4 * np.pi * np.linalg.norm(offset_m, axis=1) / self._wavelength_m)
        if self._shadowing_db:
            loss_db += self._shadowing_db * self._shadow.at(users, offset_m / _SHADOWING_LENGTH_M)
        return loss_db, np.ones(len(users), dtype=bool)


class AirToGround:
    """TR 36.777's tables, with the draws made functions of place as in TR 38.901, section 7.6.3."""

    def __init__(self, settings: Settings, name: str) -> None:
        self._scenario, self._carrier_ghz = tr36777.SCENARIOS[name], settings.radio.carrier_hz / 1e9
        if not self._scenario.lowest_m <= settings.flight.altitude_m <= tr36777.HIGHEST_M:
            raise InputError(
                f"world.air_to_ground: {name} holds from {self._scenario.lowest_m:g} to {tr36777.HIGHEST_M:g} m, "
                f"but flight.altitude_m is {settings.flight.altitude_m:g}"
            )
        # The tables jump at round heights such as 100 m, and a vehicle that holds one must not flicker across it.
        self._height_m = settings.flight.altitude_m
        self._shadow = GaussianField(settings.world.seed, Stream.SHADOWING)
        self._sight = GaussianField(settings.world.seed, Stream.LINE_OF_SIGHT)

    def loss_db(self, users: Integers, offset_m: Floats) -> tuple[Floats, Flags]:
        """The loss (K,) to users at offsets (K, 3) from the vehicle, and which of them are in sight."""
        scenario, height_m = self._scenario, self._height_m
        uniform = ndtr(self._sight.at(users, offset_m / scenario.sight_length_m))
        in_sight = uniform <= scenario.line_of_sight_chance(height_m, np.linalg.norm(offset_m[:, :2], axis=1))
        mean_db = scenario.path_loss_db(height_m, np.linalg.norm(offset_m, axis=1), self._carrier_ghz)
        shadow = self._shadow.at(users, offset_m / np.where(in_sight, *scenario.shadowing_length_m)[:, None])
        return np.where(in_sight, *mean_db) + np.where(in_sight, *scenario.shadowing_db(height_m)) * shadow, in_sight
