"""How the vehicle's position answers a velocity setpoint."""

import math

import numpy as np

from uav_beamforming.array_types import Floats


class PointMass:
    """A first-order lag behind the setpoint u, plus a drift d, in any number of dimensions.

        c' = (u - c) / lag        velocity = c + d

    Plant `autopilot` rejects the wind error, so d = 0. On plant `drift` the wind error is d.
    """

    def __init__(self, kind: str, lag_s: float, position_m: Floats, velocity_m_s: Floats | None = None) -> None:
        if kind not in ("autopilot", "drift"):
            raise ValueError(f"not a point-mass plant: {kind}")
        self._drifts = kind == "drift"
        self._lag_s = lag_s
        self.position_m = np.array(position_m, dtype=float)
        self.velocity_m_s = np.zeros_like(self.position_m) if velocity_m_s is None else np.array(velocity_m_s, float)
        self._tracked_m_s = self.velocity_m_s

    def step(self, setpoint_m_s: Floats, wind_error_m_s: Floats, step_s: float) -> None:
        """Advance exactly, with the setpoint and the wind error held over the step."""
        closed = -math.expm1(-step_s / self._lag_s) if self._lag_s else 1.0
        gap = setpoint_m_s - self._tracked_m_s
        drift = wind_error_m_s if self._drifts else 0.0
        self.position_m = self.position_m + (setpoint_m_s + drift) * step_s - gap * (self._lag_s * closed)
        self._tracked_m_s = self._tracked_m_s + gap * closed
        self.velocity_m_s = self._tracked_m_s + drift
