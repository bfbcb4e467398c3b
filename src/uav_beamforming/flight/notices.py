"""What the navigator tells the operator."""

import math

from uav_beamforming.estimation.wind import WindEstimate
from uav_beamforming.flight.planning.free_space import SERVICE_AREA, Region
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.signals import FlightState, Level, Notice

_FLASH_S = 2.0

_ODOMETRY_LOST = Notice(Level.ERROR, "odometry_lost", "Odometry is lost: braking to zero.")
_CLOCK_PAUSED = Notice(Level.ERROR, "clock_paused", "The clock has stopped: braking to zero.")
_OF_STATE = {
    FlightState.WAITING: Notice(Level.WARN, "no_odometry", "Waiting for odometry."),
    FlightState.PILOTED: Notice(Level.OK, "piloted", "A pilot is flying: the setpoint tracks the actual velocity."),
    FlightState.GROUNDED: Notice(
        Level.WARN, "on_ground", "On the ground or very low: commanding zero. Take off first, then hand over."
    ),
    FlightState.UNRESPONSIVE: Notice(
        Level.ERROR,
        "unresponsive",
        "The vehicle does not follow, or its position is frozen: commanding zero. To fly on, pause and resume.",
    ),
    FlightState.BRAKING: Notice(
        Level.ERROR,
        "emergency_braking",
        "Too fast to stop clear within the acceleration limit: commanding zero at once.",
    ),
    FlightState.OVERPOWERED: Notice(
        Level.ERROR,
        "overpowered",
        "The vehicle is being carried off, or hit by a squall: resisting, and sidestepping zones. Take over or land.",
    ),
    FlightState.PAUSED: Notice(Level.OK, "paused", "Paused: braking and holding position."),
    FlightState.CHANGING_HEIGHT: Notice(
        Level.WARN, "changing_height", "Away from flight.altitude_m: going there first, clear of the zones in between."
    ),
    FlightState.RETURNING: Notice(
        Level.WARN, "battery_reserve", "The battery is at its reserve: flying home, to hold there until it is landed."
    ),
}
ESTIMATE_RESET = Notice(Level.WARN, "estimate_reset", "The autopilot has reset its estimate: holding for a moment.")
NO_WAY_TO_ALTITUDE = Notice(
    Level.ERROR,
    "no_way_to_altitude",
    "Zones lie between here and flight.altitude_m, with no straight way round: holding.",
)
SOLVER_FAILED = Notice(Level.WARN, "velocity_solver_failed", "The velocity solver failed: flying the last safe stop.")
NOT_FOLLOWING = Notice(
    Level.WARN, "not_following", "The vehicle is further from its setpoints than its bounds allow: finding out why."
)
CRAMPED = Notice(Level.WARN, "cramped", "Room or speed limits rule out circling at endurance speed.")
NOWHERE = Notice(Level.WARN, "no_room", "No place within reach has room to loiter: holding position.")


def for_state(state: FlightState, has_odometry: bool, clock_paused: bool) -> Notice | None:
    """What the state itself has to say. The monitors say why it is blind, holding or recovering."""
    if state is FlightState.BLIND and not has_odometry:
        return _CLOCK_PAUSED if clock_paused else _ODOMETRY_LOST
    return _OF_STATE.get(state)


def planner_failed(error: Exception) -> Notice:
    """Planning or solving raised an exception."""
    return Notice(Level.ERROR, "planner_failed", f"Planning failed, and starts again: {error!r}.")


def clock_jump(jump_s: float) -> Notice:
    """The time between two slots was negative or far too long."""
    return Notice(Level.WARN, "clock_jump", f"The clock jumped by {jump_s:+.2f} s.")


def position_reset(jump_m: float) -> Notice:
    """The position estimate moved in a way that its velocity does not explain."""
    return Notice(Level.WARN, "position_reset", f"The position estimate jumped by {jump_m:.1f} m.")


def position_in_doubt(shift_m: float) -> Notice:
    """Jumps have moved the estimate, and nothing says whether it was right before them or is now."""
    text = f"Allowing for a jump of {shift_m:.1f} m in the estimate. If it is right now, take over and hand back."
    return Notice(Level.WARN, "position_in_doubt", text)


def height_reset(shift_m: float) -> Notice:
    """The height estimate has jumped."""
    text = f"The height estimate jumped by {shift_m:+.1f} m: keeping the height from before, until it lands."
    return Notice(Level.WARN, "height_reset", text)


def estimate_unhealthy(cause: str) -> Notice:
    """There is odometry, but it is no use."""
    return Notice(Level.ERROR, "estimate_unhealthy", f"{cause}: braking to zero, and promising nothing.")


def late_steps(period_s: float, holds: bool) -> Notice:
    """The time between steps has been well over a slot."""
    text = f"Steps come late: allowing for {1e3 * period_s:.0f} ms between setpoints{', and holding' * holds}."
    return Notice(Level.ERROR if holds else Level.WARN, "late_steps", text)


def weaker_vehicle(envelope: Envelope) -> Notice:
    """The envelope has been shrunk to what the vehicle has shown."""
    text = (
        f"The vehicle can do less than the settings say. Flying within {envelope.stopping.acceleration_m_s2:.1f} m/s², "
        f"{envelope.airspeed_m_s:.1f} m/s of airspeed and {envelope.ground_speed_m_s:.1f} m/s over the ground, "
        f"with {envelope.lag_s:.1f} s of lag and {envelope.wind_error_m_s:.1f} m/s of drift."
    )
    return Notice(Level.WARN, "envelope_shrunk", text)


def unmapped(distance_m: float, reach_m: float) -> Notice:
    """The vehicle is further out than the zones were loaded."""
    text = f"{distance_m:.0f} m from the origin, and zones are known only within {reach_m:.0f} m: holding."
    return Notice(Level.ERROR, "beyond_loaded_zones", text)


def handover_unsafe(cause: str) -> Notice:
    """The guarantee would not hold if the pilot handed over now."""
    return Notice(Level.WARN, "handover_unsafe", f"Do not hand over now: {cause}.")


def no_wind(had_wind: bool, contradicted: bool, estimate: WindEstimate | None, bound_m_s: float) -> Notice:
    """The autopilot gives no wind that can be believed. With an estimate of our own, its silence is no fault."""
    if contradicted:
        code, cause = "wind_disbelieved", "The reported wind does not fit how the vehicle flies"
    else:
        code, cause = ("wind_lost", "The wind report is lost") if had_wind else ("no_wind", "No wind is reported")
    own = ""
    if estimate:
        own = f", with {math.hypot(*estimate.wind_m_s):.1f} ± {estimate.error_m_s:.1f} m/s estimated from the lean"
    level = Level.OK if own and not had_wind else Level.WARN
    return Notice(level, code, f"{cause}: flying on the wider bound of {bound_m_s:g} m/s{own}.")


def wild_wind(speed_m_s: float) -> Notice:
    """One report is far from those before it."""
    return Notice(Level.WARN, "wind_disbelieved", f"A sudden wind of {speed_m_s:.1f} m/s is ignored unless it lasts.")


def too_windy(wind_m_s: float, envelope: Envelope) -> Notice:
    """The wind, or the wind with its error, is faster than the vehicle may fly."""
    text = f"Gusts on a wind of {wind_m_s:.1f} m/s may pass the airspeed limit of {envelope.airspeed_m_s:.3g} m/s"
    return Notice(Level.ERROR, "wind_too_strong", f"{text}: holding against it. Take over or land.")


def trespass(region: Region, position_m: complex, room_m: float, height_m: float) -> Notice:
    """The vehicle is within a margin, or on the wrong side of a boundary."""
    if not math.isfinite(room_m) or not len(region.clear_of_margin.starts):
        return Notice(Level.ERROR, "no_free_area", "The zones and their margins cover the whole service area.")
    if room_m > 0:
        return Notice(Level.WARN, "inside_margin", f"Within the margin of {region.name_near(position_m, height_m)}.")
    name = region.name_violated(position_m, height_m)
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
    """Gathers one step's notices. An event stays up for a while, so that diagnostics sent once a second show it."""

    def __init__(self) -> None:
        self._posted: dict[str, tuple[Notice, float]] = {}

    def post(self, notice: Notice) -> None:
        """Show a condition in this step."""
        self._posted[notice.code] = notice, 0.0

    def flash(self, notice: Notice) -> None:
        """Show an event from this step on."""
        self._posted[notice.code] = notice, _FLASH_S

    def collect(self, step_s: float) -> tuple[Notice, ...]:
        """End a step of this length."""
        if not self._posted:
            return ()
        shown = self._posted
        self._posted = {code: (notice, left_s - step_s) for code, (notice, left_s) in shown.items() if left_s > step_s}
        return tuple(notice for notice, _ in shown.values())
