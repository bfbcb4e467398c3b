"""What the navigator tells the operator."""

import math

from uav_beamforming.flight.planning.free_space import SERVICE_AREA, Region
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.signals import Level, Notice

_FLASH_S = 2.0

WAITING = Notice(Level.WARN, "no_odometry", "Waiting for odometry.")
ODOMETRY_LOST = Notice(Level.ERROR, "odometry_lost", "Odometry is lost: braking to zero.")
CLOCK_PAUSED = Notice(Level.ERROR, "clock_paused", "The clock has stopped: braking to zero.")
PAUSED = Notice(Level.OK, "paused", "Paused: braking and holding position.")
PILOTED = Notice(Level.OK, "piloted", "A pilot is flying: the setpoint tracks the actual velocity.")
SOLVER_FAILED = Notice(Level.WARN, "velocity_solver_failed", "The velocity solver failed: flying the last safe stop.")
NOT_FOLLOWING = Notice(
    Level.WARN,
    "not_following",
    "The vehicle is further from its setpoints than uncertainty.wind_m_s and flight.tracking_lag_s allow, "
    "so zone clearance is not guaranteed.",
)
CRAMPED = Notice(Level.WARN, "cramped", "Room or speed limits rule out circling at endurance speed.")
NOWHERE = Notice(Level.WARN, "no_room", "No place within reach has room to loiter: holding position.")


def planner_failed(error: Exception) -> Notice:
    """Planning or solving raised an exception."""
    return Notice(Level.ERROR, "planner_failed", f"Planning failed, and starts again: {error!r}.")


def clock_jump(jump_s: float) -> Notice:
    """The time between two slots was negative or far too long."""
    return Notice(Level.WARN, "clock_jump", f"The clock jumped by {jump_s:+.2f} s.")


def position_reset(jump_m: float) -> Notice:
    """The position estimate moved in a way that its velocity does not explain."""
    return Notice(Level.WARN, "position_reset", f"The position estimate jumped by {jump_m:.1f} m.")


def no_wind(had_wind: bool, bound_m_s: float) -> Notice:
    """There is no wind estimate, or no longer one."""
    code, cause = ("wind_lost", "The wind estimate is lost") if had_wind else ("no_wind", "There is no wind estimate")
    return Notice(Level.WARN, code, f"{cause}: flying on the wider bound of {bound_m_s:g} m/s.")


def too_windy(wind_m_s: float, envelope: Envelope) -> Notice:
    """The wind, or the wind with its error, is faster than the vehicle may fly."""
    limit = f"the airspeed limit of {envelope.airspeed_m_s:g} m/s"
    if wind_m_s >= envelope.airspeed_m_s:
        text = f"Wind of {wind_m_s:.1f} m/s is beyond {limit}: heading into it and drifting. Take over or land."
    else:
        text = f"Gusts on a wind of {wind_m_s:.1f} m/s may pass {limit}: zone clearance is not guaranteed."
    return Notice(Level.ERROR, "wind_too_strong", text)


def trespass(region: Region, position_m: complex, room_m: float) -> Notice:
    """The vehicle is within a margin, or on the wrong side of a boundary."""
    if not math.isfinite(room_m) or not len(region.clear_of_margin.starts):
        return Notice(Level.ERROR, "no_free_area", "The zones and their margins cover the whole service area.")
    if room_m > 0:
        return Notice(Level.WARN, "inside_margin", f"Within the margin of {region.name_near(position_m)}.")
    name = region.name_violated(position_m)
    if name == SERVICE_AREA:
        return Notice(Level.ERROR, "outside_service_area", f"Outside {name}, {-room_m:.1f} m from where it may fly.")
    return Notice(Level.ERROR, "inside_zone", f"On the wrong side of {name}, {-room_m:.1f} m from where it may fly.")


def braking(name: str) -> Notice:
    """The guard replaced the setpoint."""
    return Notice(Level.OK, "guard_braking", f"The guard is braking for {name}.")


def unproven(name: str) -> Notice:
    """No stopping manoeuvre is known to be clear."""
    return Notice(Level.WARN, "no_safe_stop", f"Too close to {name} for clearance to be guaranteed.")


class NoticeBuffer:
    """Gathers one slot's notices. An event stays up for a while, so that diagnostics sent once a second show it."""

    def __init__(self, slot_s: float) -> None:
        self._flash_slots = math.ceil(_FLASH_S / slot_s)
        self._posted: dict[str, tuple[Notice, int]] = {}

    def post(self, notice: Notice) -> None:
        """Show a condition in this slot."""
        self._posted[notice.code] = notice, 1

    def flash(self, notice: Notice) -> None:
        """Show an event from this slot on."""
        self._posted[notice.code] = notice, self._flash_slots

    def collect(self) -> tuple[Notice, ...]:
        """End the slot."""
        if not self._posted:
            return ()
        shown = self._posted
        self._posted = {code: (notice, slots - 1) for code, (notice, slots) in shown.items() if slots > 1}
        return tuple(notice for notice, _ in shown.values())
