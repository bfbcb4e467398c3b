"""The power that a multirotor needs in level flight, and how it leans."""

import numpy as np
from numpy.typing import ArrayLike

from uav_beamforming.array_types import Floats
from uav_beamforming.settings.flight import PowerSettings

GRAVITY_M_S2 = 9.8


def aerodynamic_power_w(airspeed_m_s: ArrayLike, power: PowerSettings) -> Floats:
    """Induced, profile and parasite power at each airspeed v, for a weight W.

    sqrt(2) W c1^2 / sqrt(v^2 + sqrt(v^4 + 4 c1^4))  +  c2 ((W - c3 v^2)^2 + c4 v^4)^(3/4)  +  c4 v^3
    """
    weight = power.mass_kg * GRAVITY_M_S2
    squared = np.square(np.asarray(airspeed_m_s, dtype=float))
    induced = np.sqrt(2) * weight * power.c1**2 / np.sqrt(squared + np.sqrt(squared**2 + 4 * power.c1**4))
    profile = power.c2 * ((weight - power.c3 * squared) ** 2 + power.c4 * squared**2) ** 0.75
    return induced + profile + power.c4 * squared**1.5


def endurance_speed_m_s(power: PowerSettings) -> float:
    """The airspeed of least power, to a centimetre per second."""
    speeds = np.arange(0, 100, 0.01)
    return float(speeds[aerodynamic_power_w(speeds, power).argmin()])


def lean_m_s2(attitude_xyzw: Floats) -> complex:
    """The horizontal thrust per unit mass in level flight, as east + i north: g tan(tilt), up to 60 degrees."""
    x, y, z, w = attitude_xyzw.tolist()
    return 2 * GRAVITY_M_S2 * complex(x * z + y * w, y * z - x * w) / max(w * w + z * z - x * x - y * y, 0.5)


def thrust_direction(acceleration_m_s2: Floats, air_velocity_m_s: Floats, power: PowerSettings) -> Floats:
    """The body's up axis (3,) in the map frame, given horizontal (2,) acceleration and velocity through the air.

    The parasite power c4 v^3 is the work of a drag c4 v^2.
    """
    drag = power.c4 / power.mass_kg * np.hypot(*air_velocity_m_s) * air_velocity_m_s
    thrust = np.append(acceleration_m_s2 + drag, GRAVITY_M_S2)
    return thrust / np.linalg.norm(thrust)
