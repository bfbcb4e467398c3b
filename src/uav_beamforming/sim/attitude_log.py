"""Playing a logged attitude back for as long as the flight lasts."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.reading.attitude import read_attitude

_TURNAROUND_S = 0.25


@dataclass(frozen=True)
class AttitudeLog:
    """N samples, with the body forward, left, up and the map east, north, up."""

    time_s: Floats
    """(N,) rising from zero."""
    attitude_xyzw: Floats
    """(N, 4), neighbours on the same side of the sphere."""
    body_rate_rad_s: Floats

    def replay(self, time_s: float) -> tuple[Floats, Floats]:
        """Attitude and body rates. The log runs forward, then backward, and so on, so that neither ever jumps."""
        place_s, speed = self._playhead(time_s)
        after = min(max(int(self.time_s.searchsorted(place_s)), 1), len(self.time_s) - 1)
        share = (place_s - self.time_s[after - 1]) / (self.time_s[after] - self.time_s[after - 1])
        blend = np.array([1 - share, share])
        attitude = blend @ self.attitude_xyzw[after - 1 : after + 1]
        return attitude / np.linalg.norm(attitude), speed * blend @ self.body_rate_rad_s[after - 1 : after + 1]

    def _playhead(self, time_s: float) -> tuple[float, float]:
        """The place in the log and its speed, which ramps through zero at each end."""
        length_s = float(self.time_s[-1])
        ramp_s = min(_TURNAROUND_S, length_s)
        passes, into_s = divmod(time_s, length_s + ramp_s)
        edge_s = min(into_s, length_s + ramp_s - into_s)
        speed = min(edge_s / ramp_s, 1.0)
        from_edge_s = edge_s - ramp_s / 2 if edge_s > ramp_s else speed * edge_s / 2
        place_s = from_edge_s if edge_s == into_s else length_s - from_edge_s
        return (length_s - place_s, -speed) if passes % 2 else (place_s, speed)


def read_attitude_log(path: Path) -> AttitudeLog:
    """A PX4 or ArduPilot log, or a table in their frames, turned into the frames of ROS. Raises `InputError`."""
    time_s, attitude_wxyz, rate_rad_s = read_attitude(path)
    w, x, y, z = attitude_wxyz.T
    # NED to ENU on the left and FLU to FRD on the right, multiplied out.
    attitude = np.stack([x + y, x - y, w - z, w + z], axis=1)
    attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
    flips = np.where((attitude[1:] * attitude[:-1]).sum(axis=1) < 0, -1.0, 1.0)
    attitude[1:] *= np.cumprod(flips)[:, None]
    return AttitudeLog(time_s - time_s[0], attitude, rate_rad_s * [1, -1, -1])
