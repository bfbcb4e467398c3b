"""The array and its power limits, in the form that the beam kernels use."""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.certificate.steering import Grid
from uav_beamforming.beams.certificate.uncertainty_sets import Sets, build_sets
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
    mounting: Floats
    calibration: Complexes
    scale: Floats
    """(M,) one, unless the elements' gains differ from one."""
    limit: Floats
    """The problem's limit for each mirrored pair; the weaker element of the two sets it."""
    element_power_w: float
    parts: int
    """Real vectors per beam once it is rounded: two if calibration leaves a trace of an imaginary part."""

    @classmethod
    def from_settings(cls, settings: Settings) -> "Transmitter":
        """The transmitter that the settings describe."""
        array = AntennaArray.from_settings(settings)
        gain = np.abs(array.calibration) ** 2
        scale = np.sqrt(2 / (1 / gain + 1 / gain[::-1]))
        sharing = np.where(np.arange(array.elements) == (array.elements - 1) / 2, 1, 2)
        limit = np.sqrt(sharing * settings.radio.element_power_w * np.minimum(gain, gain[::-1])) / scale
        return cls(
            grid=Grid.of(array),
            mounting=array.mounting,
            calibration=array.calibration,
            scale=scale,
            limit=limit[: (array.elements + 1) // 2] / (1 + 1.1 * CONE_TOLERANCE),
            element_power_w=settings.radio.element_power_w,
            parts=1 if (array.calibration == 1).all() else 2,
        )

    @property
    def full_power_w(self) -> float:
        """The total that beams typically reach before the first element meets its limit."""
        return len(self.scale) * self.element_power_w / 2

    def sets(self, pose: Pose, users: Users) -> Sets:
        """The users' uncertainty sets as seen from a pose."""
        return build_sets(
            self.grid,
            users.positions_m - pose.position_m,
            users.radii_m,
            users.targets_db,
            to_matrix(pose.attitude_xyzw) @ self.mounting,
            (float(pose.position_error_m), float(pose.attitude_error_rad)),
        )
