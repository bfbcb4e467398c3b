"""One transmitter as it was built: what it radiates, given the weights that it is asked for."""

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.settings.impairments import HardwareSettings


class Transmitter:
    """A weight is rounded in phase, passes its element's chain, gains distortion, and leaks into the other elements."""

    def __init__(self, array: AntennaArray, hardware: HardwareSettings, random: np.random.Generator) -> None:
        # All is drawn whatever the settings, so that a seed is the same transmitter with larger or smaller errors.
        gain, phase = random.standard_normal((2, array.elements))
        leak_phase_rad = random.uniform(0, 2 * np.pi)
        error = 10 ** (hardware.gain_error_db * gain / 20) * np.exp(1j * np.radians(hardware.phase_error_deg * phase))
        self.transfer: Complexes = _coupling(array, hardware.coupling_db, leak_phase_rad) * (array.calibration * error)
        """(M, M) amplitude radiated by the row's element for a unit signal into the column's chain."""
        self._phase_step_rad = 2 * np.pi / 2**hardware.phase_bits if hardware.phase_bits else 0.0
        self.distortion_share = 0.0 if hardware.evm_db is None else 10 ** (hardware.evm_db / 10)

    def realised(self, weights: Complexes) -> Complexes:
        """The weights (..., M) with the nearest phases that the phase shifters have."""
        weights = weights.astype(complex)
        if not (step_rad := self._phase_step_rad):
            return weights
        return np.abs(weights) * np.exp(1j * step_rad * np.round(np.angle(weights) / step_rad))

    def distortion_w(self, weights: Complexes) -> Floats:
        """The power (M,) of the noise that each chain adds, independently, while it sends the beams (S, M)."""
        return self.distortion_share * (np.abs(weights) ** 2).sum(axis=0)


def _coupling(array: AntennaArray, coupling_db: float | None, phase_rad: float) -> Complexes:
    """(M, M): 1 on the diagonal, and elsewhere a spherical wave from the element at distance d.

    10^(coupling_db / 20) * spacing / d * exp(j phase - j 2 pi d / wavelength)
    """
    identity = np.eye(array.elements, dtype=complex)
    if coupling_db is None:
        return identity
    distance_m = np.linalg.norm(array.positions_m[:, None] - array.positions_m, axis=-1)
    np.fill_diagonal(distance_m, array.spacing_m)
    wave = array.spacing_m / distance_m * np.exp(1j * (phase_rad - 2 * np.pi * distance_m / array.wavelength_m))
    return np.where(identity, identity, 10 ** (coupling_db / 20) * wave)
