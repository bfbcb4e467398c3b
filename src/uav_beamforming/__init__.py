"""A flying base station: certified robust beams and safe flight for a multirotor with an antenna array.

The names here are the public API, described in docs/api.md. Every other module may change.
"""

import importlib
from typing import Any

_HOMES = {
    "beams": ("certify", "design_beams"),
    "controller": ("Controller",),
    "errors": ("InputError",),
    "settings": ("Settings", "load_settings"),
    "signals": (
        "Battery",
        "Beams",
        "Decision",
        "EstimateHealth",
        "FlightState",
        "Imu",
        "Level",
        "LinkReport",
        "Mode",
        "Notice",
        "Observation",
        "Odometry",
        "Pose",
        "UserReport",
        "VehicleLimits",
        "Wind",
    ),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    # On first use, so that launch files and `--help` do not wait for numba, and BLAS can be limited before numpy loads.
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)
