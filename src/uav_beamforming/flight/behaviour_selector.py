"""What each state asks for: the planner's course, a way back or home, a hold, or a push against the wind."""

import math
from dataclasses import dataclass

from uav_beamforming.flight import notices
from uav_beamforming.flight.escape.emergency_stop import EmergencyStop
from uav_beamforming.flight.escape.gale_escape import GaleEscape
from uav_beamforming.flight.escape.manoeuvres import Surroundings
from uav_beamforming.flight.escape.resistance import Resistance
from uav_beamforming.flight.height_change import HeightChange
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.planner import Planner
from uav_beamforming.flight.recovery import WayBack, WayHome
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import approach_m_s
from uav_beamforming.flight.supervision import Supervision
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import Boundary
from uav_beamforming.geometry.vectors import dot, limited
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings
from uav_beamforming.signals import FlightState

_REPLAN_SHARE = 0.05
"""Limits that differ by less than this from those of the plan are left to the half-planes and the guard."""
_LET_GO_M = 15.0
"""A holding vehicle that has been taken this far from its place stops where it is, and does not fly back."""
_STANDING_M_S = 0.12
_SIDESTEP_M_S = 5.0
"""To a place from which to climb. It flies that at whatever height it was handed over at, so not fast."""


@dataclass(frozen=True)
class Situation:
    """The state from which one step's setpoint is chosen."""

    position_m: complex
    height_m: float
    room_m: float
    """Distance to the nearest boundary of the flyable area; negative outside it."""
    boundary: Boundary
    """The boundaries to stay clear of."""
    setpoint_m_s: complex
    """The one in force until now."""
    velocity_m_s: complex
    """As measured."""
    measured_m: complex
    """The position by the odometry alone, brought up to date with its velocity."""
    wind_m_s: complex
    power_slope_w_m: complex
    envelope: Envelope
    """With this step's length for its slot."""


class BehaviourSelector:
    """Chooses among the sources of guidance, and keeps what they have worked out."""

    def __init__(
        self, settings: Settings, region: Region, supervision: Supervision, notice_buffer: notices.NoticeBuffer
    ) -> None:
        self._settings, self._region, self._supervision, self._notices = settings, region, supervision, notice_buffer
        self._planned_for = self._compared = supervision.envelope
        self._planner = Planner(settings, region, self._planned_for)
        self._height_change = HeightChange(settings, region)
        self._way_back: WayBack | None = None
        self._way_home: WayHome | None = None
        self._resistance: Resistance | None = None
        self._gale_escape: GaleEscape | None = None
        self._emergency: EmergencyStop | None = None
        self._hold_m: complex | None = None
        self._was_steered = False
        self._moved_m = 0j
        """Since the hold began, by the measured velocity."""
        self._held_height_m: float | None = None

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Plan for another snapshot of the users."""
        self._planner.set_coverage(coverage)

    def set_region(self, region: Region) -> None:
        """Start afresh with other zones."""
        self._region, self._height_change = region, HeightChange(self._settings, region)
        self._restart()

    def interrupt(self) -> None:
        """Forget whatever was worked out from a position that the vehicle may since have left."""
        self._planner.reroute()
        self._height_change.interrupt()
        self._way_back = self._way_home = self._resistance = self._gale_escape = self._emergency = None
        self._hold_m = self._held_height_m = None

    def height_change(self) -> HeightChange:
        """The boundaries at other heights."""
        return self._height_change

    def velocity_m_s(self, state: FlightState, situation: Situation, is_steered: bool) -> complex:
        """The ground velocity wanted in a state in which the guard has the last word.

        `is_steered` says that the half-planes may take the vehicle elsewhere. A hold does not fly back from there.
        """
        if self._was_steered and not is_steered:
            self._hold_m = None
        self._was_steered = is_steered
        if state in (FlightState.PAUSED, FlightState.HOLDING):
            return self._hold_m_s(situation)
        if state is FlightState.CHANGING_HEIGHT:
            return self._to_shaft_m_s(situation)
        self._follow_envelope()
        if situation.room_m <= self._settings.zones.margin_m:
            if self._way_back is None:
                self.interrupt()
                self._way_back = WayBack(self._settings, self._region, self._planned_for)
            return self._way_back.velocity_m_s(*self._motion(situation))
        self._way_back = None
        if self._supervision.too_windy:
            return 0j
        return self._home_m_s(situation) if self._supervision.battery.at_reserve else self._serving_m_s(situation)

    def emergency_m_s(self, situation: Situation) -> complex:
        """The setpoint while braking in full."""
        supervision, envelope, now_s = self._supervision, situation.envelope, self._supervision.timing.flown_s
        if supervision.position.shift_m:
            # A swerve that suits one side of a jump may not suit the other.
            return 0j
        self._emergency = self._emergency or EmergencyStop(now_s)
        where, response = self._surroundings(situation, situation.boundary), supervision.response
        braking_m_s2 = max(envelope.stopping.acceleration_m_s2, response.braking_m_s2(0j))
        return self._emergency.velocity_m_s(
            now_s, where, situation.velocity_m_s, response.samples, braking_m_s2, envelope.lag_s
        )

    def resistance_m_s(self, situation: Situation) -> complex:
        """The ground velocity wanted while the vehicle is being carried off."""
        response, now_s, wind = self._supervision.response, self._supervision.timing.flown_s, self._supervision.wind
        # The simple rule aims at one clear line, and the edge of the service area would only hide the zones from it.
        zones = self._region.outside_zones if situation.boundary is self._region.flyable else situation.boundary
        if response.drifts_upright or (self._gale_escape is None and not response.leans_against_it):
            self._resistance = self._resistance or Resistance(now_s)
            return self._resistance.velocity_m_s(now_s, zones, situation.envelope, situation.position_m, response)
        self._gale_escape = self._gale_escape or GaleEscape()
        where = self._surroundings(situation, situation.boundary if situation.room_m > 0 else zones)
        reported_m_s = wind.wind_m_s if wind.reported else None
        return self._gale_escape.velocity_m_s(now_s, where, situation.envelope, response.samples, reported_m_s)

    def height_error_m(self, state: FlightState, situation: Situation) -> float:
        """To the flight altitude, or to the height at which the vehicle is to stay for now."""
        stays = state in (FlightState.PAUSED, FlightState.HOLDING, FlightState.OVERPOWERED)
        if not stays and (state is not FlightState.CHANGING_HEIGHT or self._height_change.in_shaft):
            self._held_height_m = None
            return self._settings.flight.altitude_m - situation.height_m
        if self._held_height_m is None:
            self._held_height_m = situation.height_m
        return self._held_height_m - situation.height_m

    def _surroundings(self, situation: Situation, zones: Boundary) -> Surroundings:
        keep_m = self._settings.zones.margin_m + self._supervision.position.error_m
        return Surroundings(situation.measured_m, zones, float(keep_m))

    def _motion(self, situation: Situation) -> tuple[complex, complex, complex, float]:
        return situation.position_m, situation.setpoint_m_s, situation.wind_m_s, self._supervision.timing.step_s

    def _follow_envelope(self) -> None:
        envelope = self._supervision.envelope
        if envelope is not self._compared:
            self._compared, pairs = envelope, zip(_essentials(envelope), _essentials(self._planned_for), strict=True)
            if not all(math.isclose(new, old, rel_tol=_REPLAN_SHARE) for new, old in pairs):
                self._restart()

    def _restart(self) -> None:
        self._planned_for = self._supervision.envelope
        self._planner.restart(self._region, self._planned_for)
        self._way_back = self._way_home = None

    def _serving_m_s(self, situation: Situation) -> complex:
        planner = self._planner
        planner.step(*self._motion(situation))
        if planner.course is None and planner.nowhere:
            self._notices.post(notices.NOWHERE)
            return self._hold_m_s(situation)
        self._hold_m = None
        if planner.course is None:
            return situation.setpoint_m_s
        if planner.course.loiter.orbit.cramped:
            self._notices.post(notices.CRAMPED)
        return planner.course.velocity_m_s(*self._motion(situation))

    def _home_m_s(self, situation: Situation) -> complex:
        home_m = self._supervision.home_m
        if self._way_home is None or abs(self._way_home.home_m - home_m) > passage_room_m(self._planned_for.stopping):
            self._way_home = WayHome(self._settings, self._region, self._planned_for, home_m)
        wanted_m_s = self._way_home.velocity_m_s(*self._motion(situation))
        if wanted_m_s is None:
            return self._hold_m_s(situation)
        self._hold_m = None
        return wanted_m_s

    def _to_shaft_m_s(self, situation: Situation) -> complex:
        """Stop first. Then climb or descend there, or else at the nearest place where no zone is in the way."""
        change, stopping = self._height_change, situation.envelope.stopping
        stopping_first = self._hold_m is None and abs(situation.setpoint_m_s) > _SIDESTEP_M_S
        if change.in_shaft or stopping_first:
            return self._hold_m_s(situation)
        shaft_m = change.shaft_m(situation.position_m, stopping)
        if shaft_m is None:
            self._notices.post(notices.NO_WAY_TO_ALTITUDE)
            return self._hold_m_s(situation)
        self._hold_m = shaft_m
        return limited(approach_m_s(stopping, shaft_m - situation.position_m), _SIDESTEP_M_S)

    def _hold_m_s(self, situation: Situation) -> complex:
        """Brake, then stay where the vehicle comes to rest."""
        self._moved_m += situation.velocity_m_s * self._supervision.timing.step_s
        if self._hold_m is not None and self._lets_go(situation.position_m - self._hold_m, situation):
            self._hold_m = None
        if self._hold_m is None:
            if abs(situation.setpoint_m_s) > situation.envelope.step_m_s:
                return 0j
            self._hold_m, self._moved_m = situation.position_m, 0j
        return approach_m_s(situation.envelope.stopping, self._hold_m - situation.position_m)

    def _lets_go(self, offset_m: complex, situation: Situation) -> bool:
        """Of a place that is far away; or that only the estimate has left, while the vehicle stands and is pushed."""
        pushes = abs(situation.velocity_m_s) < _STANDING_M_S < abs(situation.setpoint_m_s)
        return abs(offset_m) > _LET_GO_M or (pushes and 2 * dot(self._moved_m, offset_m) < abs(offset_m) ** 2)


def _essentials(envelope: Envelope) -> tuple[float, ...]:
    stopping = envelope.stopping
    return stopping.acceleration_m_s2, passage_room_m(stopping), envelope.airspeed_m_s, envelope.ground_speed_m_s
