"""The antenna array and the line-of-sight channel."""

from dataclasses import dataclass

import numpy as np
from transforms3d.euler import euler2mat

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.settings import Settings

LIGHT_M_S = 299_792_458.0


@dataclass(frozen=True)
class AntennaArray:
    """A uniform rectangular array with its phase centre in the middle. Element `m = i * columns + j`."""

    rows: int
    columns: int
    spacing_m: float
    wavelength_m: float
    noise_w: float
    mounting: Floats
    """(3, 3) rotation from the array's frame to the body's. The array faces along its -z."""
    calibration: Complexes
    """(M,) amplitude and phase that each element's chain adds to its weight."""
    patch_exponent: float
    """q in the element's power gain 2 (q + 1) cos^q; zero stands for an isotropic element."""

    @classmethod
    def from_settings(cls, settings: Settings) -> "AntennaArray":
        """The array that the settings describe."""
        array = settings.array
        zeros = (0.0,) * (array.rows * array.columns)
        gain = 10 ** (np.array(array.gain_db or zeros) / 20)
        return cls(
            rows=array.rows,
            columns=array.columns,
            spacing_m=array.spacing_m,
            wavelength_m=LIGHT_M_S / settings.radio.carrier_hz,
            noise_w=10 ** (settings.radio.noise_dbm / 10 - 3),
            mounting=euler2mat(*np.radians(array.mounting_deg)),
            calibration=gain * np.exp(1j * np.radians(array.phase_deg or zeros)),
            patch_exponent=array.patch_exponent if array.pattern == "patch" else 0.0,
        )

    @property
    def elements(self) -> int:
        """M, the number of elements."""
        return self.rows * self.columns

    @property
    def positions_m(self) -> Floats:
        """(M, 3) element positions in the body frame."""
        row, column = np.divmod(np.arange(self.elements), self.columns)
        grid = np.stack([row - (self.rows - 1) / 2, column - (self.columns - 1) / 2, np.zeros(self.elements)], axis=1)
        return self.spacing_m * grid @ self.mounting.T

    def channel(self, body_offset_m: Floats) -> Complexes:
        """Amplitude (..., M) received per unit weight at offsets (..., 3) in the body frame.

        h[m] = wavelength / (4 pi d) * sqrt(gain(n)) * calibration[m] * exp(+j 2 pi / wavelength * p[m] . n)
        """
        distance = np.linalg.norm(body_offset_m, axis=-1, keepdims=True)
        direction = body_offset_m / distance
        amplitude = self.wavelength_m / (4 * np.pi * distance)
        if self.patch_exponent:
            cosine = np.maximum(-direction @ self.mounting[:, 2:], 0.0)
            amplitude = amplitude * np.sqrt(2 * (self.patch_exponent + 1) * cosine**self.patch_exponent)
        phase = 2 * np.pi / self.wavelength_m * direction @ self.positions_m.T
        return amplitude * self.calibration * np.exp(1j * phase)

    def sinr_db(self, body_offset_m: Floats, weights: Complexes) -> Floats:
        """SINR (..., K) of users at offsets (..., K, 3), where row k of `weights` (..., K, M) is meant for user k.

        A user with no beam gets -300 dB.
        """
        power = np.abs(self.channel(body_offset_m) @ np.swapaxes(weights, -1, -2)) ** 2
        own = np.eye(power.shape[-1], dtype=bool)
        wanted, unwanted = power.sum(axis=-1, where=own), power.sum(axis=-1, where=~own)
        return 10 * np.log10(np.maximum(wanted / (unwanted + self.noise_w), 1e-30))
