"""What a status means for the controller: the mode to fly in, the map to use, and what to tell the operator."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.projection import Projection
from uav_beamforming.settings import Settings
from uav_beamforming.settings.uncertainty import UncertaintySettings
from uav_beamforming.signals import Battery, Level, Mode, Notice, Observation

_IDEAL = UncertaintySettings()
_NO_LIMITS = Notice(
    Level.WARN, "limits_unknown", "The autopilot's parameters have not been read, so the settings' limits are trusted."
)


def mode_for(status: AutopilotStatus) -> Mode:
    """Tracking the velocity is safe only while the setpoints are ignored: followed, they would coast into a zone.

    So when the mode is in doubt the vehicle is held, which is safe whoever is flying.
    """
    return Mode.PAUSED if status.following is None else Mode.AUTOMATIC if status.following else Mode.PILOTED


def projection_for(firmware: Firmware, settings: Settings) -> Projection:
    """The autopilot's own. For one that we do not know, the settings may name it; the default is not relied on."""
    if firmware is not Firmware.UNKNOWN:
        return "px4" if firmware is Firmware.PX4 else "ardupilot"
    return "unknown" if settings.zones.projection == "tangent_plane" else settings.zones.projection


def informed(observation: Observation, status: AutopilotStatus) -> Observation:
    """The observation with what the autopilot says besides its sensors.

    Without drag parameters ArduCopter reports a wind of exactly zero, which MAVROS passes on.
    """
    wind = observation.wind
    is_false_zero = status.firmware is Firmware.ARDUPILOT and wind is not None and not wind.velocity_m_s[:2].any()
    return replace(
        observation,
        wind=None if is_false_zero else wind,
        health=status.health,
        reset_count=status.reset_count,
        landed=status.landed,
        limits=status.limits,
        battery=None if status.battery is None else Battery(observation.now_s, status.battery),
        home_m=None if status.home_m is None else np.array(status.home_m),
    )


def ideal_bounds(settings: Settings) -> str:
    """Which bounds no real aircraft meets, as a sentence; nothing if there are none."""
    bounds = settings.uncertainty
    is_ideal = {
        "position_m": bounds.position_m <= _IDEAL.position_m,
        "attitude_deg": bounds.attitude_deg <= _IDEAL.attitude_deg and bounds.heading_deg is None,
    }
    names = " and ".join(f"uncertainty.{key} is {getattr(bounds, key):g}" for key in is_ideal if is_ideal[key])
    return names and f"{names}, as for an ideal aircraft; start from 2.5 m and 2 degrees, as config/aircraft.yaml does"


def notices_for(status: AutopilotStatus, settings: Settings, controllers: Iterable[Notice]) -> list[Notice]:
    """The controller's notices, and what the operator should know of the link.

    The controller is also told that a pilot flies while it picks the vehicle up, which is not worth a notice.
    """
    notices = [notice for notice in controllers if notice.code != "piloted" or status.following is False]
    if status.following is False and status.reason:
        notices.append(Notice(Level.OK, "not_in_command", f"Not in command, because {status.reason}."))
    if status.following is None:
        cause = f" ({status.reason})" if status.reason else ""
        text = f"The autopilot's flight mode is not known{cause}: holding position."
        notices.append(Notice(Level.ERROR, "autopilot_state_lost", text))
    if settings.node.autopilot != "generic":
        if status.following and not status.limits:
            notices.append(_NO_LIMITS)
        if text := ideal_bounds(settings):
            notices.append(Notice(Level.WARN, "ideal_bounds", f"Neither guarantee allows for real sensors: {text}."))
    return notices
