"""What a link knows of the autopilot, besides its sensors. On the topic `autopilot` it travels as JSON."""

import math
from dataclasses import astuple, dataclass

from pydantic import TypeAdapter

from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.signals import EstimateHealth, VehicleLimits

LANDED_STATES = {1: "on_ground", 2: "in_air", 3: "taking_off", 4: "landing"}
"""MAVLink's `MAV_LANDED_STATE`, which MAVROS passes on by number."""
LATEST_DATE_S = 1e10
"""In the year 2286."""


@dataclass(frozen=True)
class AutopilotStatus:
    """None stands for "not known"."""

    following: bool | None = None
    """Whether the vehicle flies our setpoints. Not known while the link is down."""
    reason: str = ""
    """Why it does not, or why that is not known."""
    firmware: Firmware = Firmware.UNKNOWN
    mode: str = ""
    landed: bool | None = None
    health: EstimateHealth | None = None
    reset_count: int | None = None
    battery: float | None = None
    """The share of the charge that is left."""
    origin_deg: tuple[float, float] | None = None
    home_m: tuple[float, float] | None = None
    """East and north of the origin."""
    limits: VehicleLimits | None = None
    date_s: float | None = None
    """The satellites' time, in seconds since 1970."""

    def to_json(self) -> str:
        """One line of JSON."""
        return _JSON.dump_json(self).decode()

    @staticmethod
    def from_json(text: str) -> "AutopilotStatus":
        """Raises `ValueError` for anything that is not a sound status."""
        status = _JSON.validate_json(text)
        limits = astuple(status.limits) if status.limits else ()
        latitude, longitude = status.origin_deg or (0.0, 0.0)
        if not (
            all(value is None or 0 < value < math.inf for value in limits)
            and abs(latitude) <= 90
            and abs(longitude) <= 180
            and 0 <= (status.battery or 0.0) <= 1
            and math.isfinite(sum(status.home_m or ()))
            and 0 <= (status.date_s or 0.0) < LATEST_DATE_S
        ):
            raise ValueError("a value is out of range")
        return status


_JSON = TypeAdapter(AutopilotStatus)


def estimate_health(has_position: bool, glitching: bool, fix_lost: bool) -> EstimateHealth:
    """Without satellites both autopilots go on calling their position valid for seconds, while it drifts."""
    if fix_lost or not has_position:
        return EstimateHealth.INVALID
    return EstimateHealth.GLITCHING if glitching else EstimateHealth.GOOD
