"""Plant `rotorpy`: RotorPy's rigid-body quadrotor, a vehicle that shares no model with the controller."""

import math

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.sim.vehicle import Motion, start_state

# RotorPy runs its velocity and attitude loops once per step; this keeps them at 100 Hz or faster.
_LONGEST_STEP_S = 0.01


class RigidBody:
    """RotorPy's AscTec Hummingbird as shipped, under its own proportional velocity loop, with the nose held east."""

    def __init__(self, settings: Settings) -> None:
        try:
            from rotorpy.vehicles.hummingbird_params import quad_params
            from rotorpy.vehicles.multirotor import Multirotor
        except ImportError as error:
            raise InputError(
                f"world.plant: rotorpy needs the extra `rotorpy` (pip install rotorpy): {error}"
            ) from error
        self._model = Multirotor(quad_params, control_abstraction="cmd_vel", aero=True)
        rotors = quad_params["num_rotors"]
        hover_rad_s = math.sqrt(quad_params["mass"] * self._model.g / (rotors * quad_params["k_eta"]))
        position_m, velocity_m_s = start_state(settings)
        self._state = {
            "x": position_m,
            "v": velocity_m_s,
            "q": np.array([0.0, 0.0, 0.0, 1.0]),
            "w": np.zeros(3),
            "rotor_speeds": np.full(rotors, hover_rad_s),
        }

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, step_s: float) -> None:
        """Fly for a short while with the (3,) setpoint and true wind held."""
        parts = math.ceil(step_s / _LONGEST_STEP_S)
        for _ in range(parts):
            self._state = self._model.step(self._state | {"wind": wind_m_s}, {"cmd_v": setpoint_m_s}, step_s / parts)

    def motion(self) -> Motion:
        """The state now."""
        return Motion(*(self._state[key].copy() for key in "xvqw"))
