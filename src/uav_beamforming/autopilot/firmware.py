"""The two autopilots: how they name their modes, and which of their parameters limit a velocity setpoint.

Only the parameters that act on such a setpoint are read. ArduCopter's `WPNAV_SPEED` and PX4's `MPC_ACC_HOR` do not.
"""

import math
from collections.abc import Mapping
from dataclasses import astuple
from enum import Enum

from uav_beamforming.signals import VehicleLimits

Parameters = Mapping[str, float]


class Firmware(Enum):
    """The values are also those of `zones.projection`."""

    ARDUPILOT = "ardupilot"
    PX4 = "px4"
    UNKNOWN = "unknown"


FOLLOWING_MODES = ("OFFBOARD", "GUIDED")
"""The modes of PX4 and of ArduPilot that obey velocity setpoints."""

# Each quantity's parameter under all the names it has had, with the factor to SI units. Copter 4.7 renamed most.
_DEGREE = math.pi / 180
SOURCES: dict[Firmware, dict[str, dict[str, float]]] = {
    Firmware.ARDUPILOT: {
        "acceleration": {"WP_ACC": 1.0, "WPNAV_ACCEL": 0.01},
        "jerk": {"PSC_NE_JERK": 1.0, "PSC_JERK_NE": 1.0, "PSC_JERK_XY": 1.0},
        "lean": {"ATC_ANGLE_MAX": _DEGREE, "ANGLE_MAX": 0.01 * _DEGREE, "PSC_ANGLE_MAX": _DEGREE},
        "timeout": {"GUID_TIMEOUT": 1.0},
    },
    Firmware.PX4: {
        "speed": {"MPC_XY_VEL_MAX": 1.0},
        "lean": {"MPC_TILTMAX_AIR": _DEGREE},
        "timeout": {"COM_OF_LOSS_T": 1.0},
        "velocity_gain": {"MPC_XY_VEL_P_ACC": 1.0},
        "velocity_damping": {"MPC_XY_VEL_D_ACC": 1.0},
    },
    Firmware.UNKNOWN: {},
}
_ESSENTIAL = {Firmware.ARDUPILOT: ("acceleration", "jerk", "lean"), Firmware.PX4: ("speed", "lean", "velocity_gain")}


def limit_parameters(firmware: Firmware) -> list[str]:
    """The names to ask for. No one version of a firmware has them all."""
    return [name for names in SOURCES[firmware].values() for name in names]


def binding(firmware: Firmware, parameters: Parameters, quantity: str) -> tuple[float, str] | None:
    """The strictest value of a quantity in SI units, and the parameter that sets it. Zero stands for "not set"."""
    scales = SOURCES[firmware].get(quantity, {})
    found = [(parameters[name] * scale, name) for name, scale in scales.items() if name in parameters]
    return min((entry for entry in found if 0 < entry[0] < math.inf), default=None)


def read_limits(firmware: Firmware, parameters: Parameters) -> VehicleLimits | None:
    """What the parameters allow; None until the essential ones are there.

    ArduCopter shapes a velocity setpoint with the time constant acceleration / jerk. PX4 asks for the acceleration
    P (setpoint - velocity) - D acceleration, whose time constant is (1 + D) / P.
    """
    value = {name: found[0] for name in SOURCES[firmware] if (found := binding(firmware, parameters, name))}
    if firmware is Firmware.UNKNOWN or not value.keys() >= set(_ESSENTIAL[firmware]):
        return None
    if firmware is Firmware.ARDUPILOT:
        lag_s = value["acceleration"] / value["jerk"]
    else:
        lag_s = (1 + value.get("velocity_damping", 0.0)) / value["velocity_gain"]
    return VehicleLimits(
        value.get("acceleration"), value.get("jerk"), value.get("speed"), value["lean"], value.get("timeout"), lag_s
    )


def stricter(old: VehicleLimits | None, new: VehicleLimits | None) -> VehicleLimits | None:
    """The worse of each limit. ArduCopter takes up a raised limit only when it next enters GUIDED."""
    if old is None or new is None:
        return old or new
    worse = (min, min, min, min, max, max)
    pairs = ([value for value in pair if value is not None] for pair in zip(astuple(old), astuple(new), strict=True))
    return VehicleLimits(*(choose(pair, default=None) for choose, pair in zip(worse, pairs, strict=True)))
