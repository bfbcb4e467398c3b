"""The array, its errors and its power limits, in the form that the beam kernels use."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.steering import Grid, to_weights
from uav_beamforming.beams.certificate.uncertainty_sets import Sets, Vector, build_sets
from uav_beamforming.beams.socp.interior_point import CONE_TOLERANCE
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose


@dataclass(frozen=True)
class Transmitter:
    """The solver's unknown x radiates the real beam `scale * x`, and costs the power |x|^2."""

    grid: Grid
    errors: ErrorModel
    mounting: Floats
    calibration: Complexes
    scale: Floats
    """(M,) one, unless the elements' gains differ from one."""
    limit: Floats
    """The problem's limit for each mirrored pair; the weaker element of the two sets it."""
    element_power_w: float
    most_radiated_w: float
    """The total that leaves the array with every element at its limit."""
    parts: int
    """Real vectors per beam once it is rounded: two if calibration leaves a trace of an imaginary part."""
    phase_step_rad: float
    """Between the phases that a weight can take; zero if they are exact."""
    heading_error_rad: float
    """The least bound, whatever a pose says."""

    @classmethod
    def from_settings(cls, settings: Settings) -> "Transmitter":
        """The transmitter that the settings describe."""
        array, errors = AntennaArray.from_settings(settings), ErrorModel.of(settings)
        bits = settings.hardware.phase_bits
        gain = np.abs(array.calibration) ** 2
        scale = np.sqrt(2 / (1 / gain + 1 / gain[::-1]))
        sharing = np.where(np.arange(array.elements) == (array.elements - 1) / 2, 1, 2)
        limit = np.sqrt(sharing * settings.radio.element_power_w * np.minimum(gain, gain[::-1])) / scale
        return cls(
            grid=Grid.of(array, errors.fade),
            errors=errors,
            mounting=array.mounting,
            calibration=array.calibration,
            scale=scale,
            limit=limit[: (array.elements + 1) // 2] / (1 + 1.1 * CONE_TOLERANCE),
            element_power_w=settings.radio.element_power_w,
            most_radiated_w=settings.radio.element_power_w * float(gain.sum()),
            parts=1 if (array.calibration == 1).all() else 2,
            phase_step_rad=0.0 if bits is None else math.tau / 2**bits,
            heading_error_rad=math.radians(settings.uncertainty.heading_deg or 0.0),
        )

    @property
    def full_power_w(self) -> float:
        """The total with every element at its limit."""
        return len(self.scale) * self.element_power_w

    @property
    def is_exact(self) -> bool:
        """Whether the users receive the beams as designed, so that least power is a cone problem."""
        return not (self.errors.leaks or self.phase_step_rad)

    def weights(self, radiated: Floats) -> Complexes:
        """The weights (K, M) to publish for real beams (K, M): in single precision, with phases that can be set."""
        weights = to_weights(radiated, self.calibration)
        return self.rounded(weights.astype(np.complex128)).astype(np.complex64) if self.phase_step_rad else weights

    def rounded(self, weights: Complexes) -> Complexes:
        """Weights with each phase at the nearest multiple of `phase_step_rad`."""
        return np.abs(weights) * np.exp(1j * self.phase_step_rad * np.round(np.angle(weights) / self.phase_step_rad))

    def sets(self, pose: Pose, users: Users) -> Sets:
        """The users' uncertainty sets as seen from a pose."""
        heading_rad = max(float(pose.heading_error_rad), self.heading_error_rad)
        bounds = (float(pose.position_error_m), float(pose.attitude_error_rad), heading_rad)
        return self.sets_from(pose.position_m, to_matrix(pose.attitude_xyzw), bounds, users)

    def sets_from(self, position_m: Floats, body_to_map: Floats, bounds: Vector, users: Users) -> Sets:
        """The same from a place (3,) and a rotation (3, 3), with bounds on position, attitude and heading."""
        offsets_m, to_map = users.positions_m - position_m, body_to_map @ self.mounting
        return build_sets(self.grid, offsets_m, users.radii_m, users.targets_db, to_map, bounds)
