"""Each step's velocity setpoint: supervise, locate, choose the state, guide, optimise, guard."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.flight import notices
from uav_beamforming.flight.behaviour_selector import BehaviourSelector, Situation
from uav_beamforming.flight.brake_test import BrakeTest
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.safety.dead_reckoning import DeadReckoning
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import anchor_offset_m
from uav_beamforming.flight.safety.zone_keeper import ZoneKeeper
from uav_beamforming.flight.state_machine import Conditions, next_state
from uav_beamforming.flight.supervision import Supervision
from uav_beamforming.flight.velocity.optimiser import NO_ZONES, VelocityStep
from uav_beamforming.flight.velocity.zone_constraints import half_planes
from uav_beamforming.geometry.boundary import room_at
from uav_beamforming.geometry.vectors import dot, from_array, limited, unit
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S, FlightState, Mode, Notice, Observation, Odometry

_LONG_GAP_S = 1.0
"""After a gap this long in the setpoints, an autopilot may have stopped following them."""
_LEVEL_WITHIN_M = (1.5, 5.0)
"""The vertical margin, kept within these, is how far from the flight altitude the vehicle may be and still serve."""
_TESTED_SHARE = 0.85
"""Of the acceleration that the proof counts on. Braking this hard, the rest is within the tracking error."""
_TRIAL_S = 4.0
"""A nudge, and the stop after it."""
_STOPPED = (FlightState.GROUNDED, FlightState.UNRESPONSIVE, FlightState.BRAKING)
_MAY_TRY = (FlightState.SERVING, FlightState.HOLDING, FlightState.RECOVERING, FlightState.RETURNING)
_UNDER_WAY = (FlightState.SERVING, FlightState.RETURNING)


@dataclass(frozen=True)
class Command:
    """The navigator's output for one step."""

    setpoint_m_s: Floats | None
    """(3,) ground velocity in the map frame; None only until the first odometry arrives."""
    clearance_m: float
    notices: tuple[Notice, ...] = ()
    state: FlightState = FlightState.WAITING
    handover_safe: bool | None = None


def _drifts(situation: Situation, unknown_wind_m_s: float) -> bool:
    """Whether the motion is mostly a drift, within the bound of any wind. Only a push against that can stop it."""
    speed_m_s = abs(situation.velocity_m_s)
    along_m_s = situation.setpoint_m_s / unit(situation.velocity_m_s)
    # A setpoint that points well off the track is mostly cancelling something.
    commanded_m_s = along_m_s.real - abs(along_m_s.imag)
    return 2 * commanded_m_s < speed_m_s <= max(situation.envelope.wind_error_m_s, unknown_wind_m_s)


class Navigator:
    """Turns observations into setpoints. It keeps no clock of its own, so the same inputs give the same outputs."""

    def __init__(self, settings: Settings, region: Region) -> None:
        self._settings, self._region = settings, region
        self._notices = notices.NoticeBuffer()
        self.supervision = Supervision(settings, self._notices)
        self._state = FlightState.WAITING
        self._velocity = VelocityStep(settings)
        self._keeper = ZoneKeeper(region.flyable, self._envelope.stopping)
        self._behaviour = BehaviourSelector(settings, region, self.supervision, self._notices)
        self._reckoning: DeadReckoning | None = None
        self._level_m_s, self._change_m_s, self._climb_m_s = 0j, 0j, 0.0
        self._level_within_m = min(max(settings.zones.vertical_margin_m, _LEVEL_WITHIN_M[0]), _LEVEL_WITHIN_M[1])
        self._brake_test, self._gap_s = BrakeTest(), -math.inf

    @property
    def _envelope(self) -> Envelope:
        return self.supervision.envelope

    def set_region(self, region: Region) -> None:
        """Fly by other zones from the next step on."""
        self._region = region
        self._behaviour.set_region(region)

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Plan for another snapshot of the users; None stands for no users."""
        self._behaviour.set_coverage(coverage)

    def step(self, observation: Observation, power_slope_w_m: Floats) -> Command:
        """The setpoint for this step. `power_slope_w_m` is the (2,) gradient of the transmit power over the ground."""
        self.sense(observation)
        return self.act(observation, power_slope_w_m)

    def sense(self, observation: Observation) -> None:
        """The first half of `step`. After it, `supervision` says how far this observation can be trusted."""
        self.supervision.update(observation, (self._level_m_s, self._climb_m_s))
        timing = self.supervision.timing
        if timing.jump_s or self.supervision.position.jumped or not self.supervision.position.trusted:
            self._reckoning = None
        if max(timing.jump_s, timing.step_s - self._settings.flight.slot_s) > _LONG_GAP_S:
            self._gap_s = timing.flown_s

    def act(self, observation: Observation, power_slope_w_m: Floats) -> Command:
        """The second half of `step`."""
        supervision, odometry = self.supervision, self.supervision.position.odometry
        situation, clearance_m = None, math.nan
        if odometry is not None:
            self._pick_up(odometry, observation.mode)
            situation = self._situation(observation, odometry, from_array(power_slope_w_m))
            clearance_m = self._region.clearance_m(from_array(odometry.position_m))
        conditions = self._conditions(observation.mode, situation)
        self._enter(next_state(self._state, conditions), situation)
        self._fly(situation)
        supervision.sent(self._level_m_s, self._state in _STOPPED)
        safe = self._judge_handover(conditions, situation) if observation.mode is Mode.PILOTED else None
        level, state = self._level_m_s, self._state
        if notice := notices.for_state(state, odometry is not None, supervision.timing.paused):
            self._notices.post(notice)
        setpoint = None if state is FlightState.WAITING else np.array([level.real, level.imag, self._climb_m_s])
        return Command(setpoint, clearance_m, self._notices.collect(supervision.timing.step_s), state, safe)

    def _pick_up(self, odometry: Odometry, mode: Mode) -> None:
        """Start from the vehicle's own velocity whenever it has not been following the setpoints."""
        velocity_m_s, gap_s, self._gap_s = from_array(odometry.velocity_m_s), self._gap_s, -math.inf
        left_alone = gap_s > -math.inf and self._strays(velocity_m_s) and self._state not in _STOPPED
        if mode is Mode.PILOTED or self._state in (FlightState.WAITING, FlightState.PILOTED) or left_alone:
            self._level_m_s, self._climb_m_s = velocity_m_s, float(odometry.velocity_m_s[2])
            self._change_m_s, self._reckoning = 0j, None
            self.supervision.response.begin(self.supervision.timing.flown_s, velocity_m_s)
            self._behaviour.interrupt()

    def _strays(self, velocity_m_s: complex) -> bool:
        return abs(velocity_m_s - self._level_m_s) > self._envelope.stopping.tracking_error_m_s

    def _situation(self, observation: Observation, odometry: Odometry, power_slope_w_m: complex) -> Situation:
        """Where the vehicle is, and which boundaries bind it there."""
        supervision, region, envelope = self.supervision, self._region, self._envelope
        position_m, height_m = self._locate(observation.now_s, odometry), float(odometry.position_m[2])
        if self._is_off_altitude(height_m):
            change = self._behaviour.height_change()
            change.locate(position_m, height_m, self._level_m_s, envelope.stopping)
            boundary, room_m = change.boundary, room_at(change.boundary, position_m)
        else:
            room_m = room_at(region.flyable, position_m)
            # Outside the service area, the zones are still to be kept out of on the way back.
            boundary = region.flyable if room_m > 0 else region.outside_zones
        if room_m < self._settings.zones.margin_m:
            self._notices.post(notices.trespass(region, position_m, room_m, height_m))
        self._keeper.configure(boundary, envelope.stopping, position_m, supervision.position.shift_m)
        return Situation(
            position_m=position_m,
            height_m=height_m,
            room_m=room_m,
            boundary=boundary,
            setpoint_m_s=self._level_m_s,
            velocity_m_s=from_array(odometry.velocity_m_s),
            measured_m=from_array(odometry.position_m + odometry.velocity_m_s * (observation.now_s - odometry.stamp_s)),
            wind_m_s=supervision.planning_wind_m_s,
            power_slope_w_m=power_slope_w_m if cmath.isfinite(power_slope_w_m) else 0j,
            envelope=envelope.for_step(supervision.timing.step_s),
        )

    def _is_off_altitude(self, height_m: float) -> bool:
        within_m = self._level_within_m / (2 if self._state is FlightState.CHANGING_HEIGHT else 1)
        return abs(height_m - self._settings.flight.altitude_m) > within_m

    def _locate(self, now_s: float, odometry: Odometry) -> complex:
        """The reckoned position, moved to the odometry's at once when the two have parted."""
        measured_m = from_array(odometry.position_m) + self.supervision.position.unseen_m
        error_m_s = self._envelope.stopping.tracking_error_m_s
        if self._reckoning is None:
            self._keeper.forget()
            self._reckoning = DeadReckoning(now_s, odometry.stamp_s, measured_m, self._level_m_s)
            return self._reckoning.position_m
        elapsed_s, estimate = self._reckoning.advance(now_s, self._level_m_s), self.supervision.position
        apart_m = self._reckoning.correct(odometry.stamp_s, measured_m, error_m_s * elapsed_s)
        if abs(apart_m) > error_m_s * ODOMETRY_LOST_S + 2 * estimate.error_m + estimate.noise_m:
            self._reckoning.position_m += apart_m
        return self._reckoning.position_m

    def _conditions(self, mode: Mode, situation: Situation | None) -> Conditions:
        supervision = self.supervision
        position, response = supervision.position, supervision.response
        if situation is None:
            return Conditions(mode, False, False, supervision.on_ground, acknowledged=supervision.acknowledged)
        proven = self._keeper.proves(situation.position_m, self._level_m_s)
        drifts = _drifts(situation, self._settings.uncertainty.unknown_wind_m_s)
        unmapped = abs(situation.position_m) > self._region.reach_m
        if unmapped:
            self._notices.post(notices.unmapped(abs(situation.position_m), self._region.reach_m))
        if supervision.too_windy and supervision.wind.known:
            self._notices.post(notices.too_windy(abs(supervision.wind.wind_m_s), self._envelope))
        return Conditions(
            mode=mode,
            position_trusted=position.trusted,
            on_ground=supervision.on_ground,
            unresponsive=position.frozen or response.deaf,
            acknowledged=supervision.acknowledged,
            overrunning=(response.straying or not proven) and not drifts and self._overruns(situation),
            at_rest=not self._level_m_s and abs(situation.velocity_m_s) <= self._envelope.stopping.tracking_error_m_s,
            carried_off=response.carried is not None,
            must_wait=position.settling or supervision.timing.too_slow or unmapped,
            off_altitude=self._is_off_altitude(situation.height_m),
            clear=proven and situation.room_m > self._settings.zones.margin_m,
            too_windy=supervision.too_windy,
            battery_low=supervision.battery.at_reserve,
        )

    def _overruns(self, situation: Situation) -> bool:
        """Whether a stop with the braking that the vehicle has shown would end past the margin, and zero would help."""
        velocity_m_s, envelope, supervision = situation.velocity_m_s, self._envelope, self.supervision
        if dot(self._level_m_s, unit(velocity_m_s)) <= envelope.step_m_s:
            return False
        braking_m_s2 = min(supervision.response.braking_m_s2(unit(velocity_m_s)), envelope.stopping.acceleration_m_s2)
        delay_s = envelope.lag_s + supervision.timing.period_s + ODOMETRY_LOST_S
        way_m = velocity_m_s * (abs(velocity_m_s) / (2 * braking_m_s2) + delay_s)
        keep_m = envelope.stopping.keep_m - abs(supervision.position.shift_m)
        return self._keeper.runs_into(situation.position_m, way_m, keep_m) is not None

    def _enter(self, state: FlightState, situation: Situation | None) -> None:
        if state is self._state:
            return
        if self._state in _STOPPED or self._state is FlightState.OVERPOWERED:
            self._keeper.forget()
        if self._state is FlightState.OVERPOWERED and situation is not None and self._strays(situation.velocity_m_s):
            # The setpoint of an escape is far from the velocity, and would take many seconds to ramp back.
            self._level_m_s, self._change_m_s = situation.velocity_m_s, 0j
        if FlightState.PILOTED is state or self._state is FlightState.UNRESPONSIVE:
            self.supervision.forget_vehicle()
        # Losing the proof for a moment is no reason to lose the route as well.
        if FlightState.RECOVERING not in (state, self._state) or not {state, self._state} & set(_UNDER_WAY):
            self._behaviour.interrupt()
        self._state = state

    def _fly(self, situation: Situation | None) -> None:
        state = self._state
        if state in _STOPPED:
            self._level_m_s, self._change_m_s, self._climb_m_s = 0j, 0j, 0.0
            if state is FlightState.BRAKING and situation is not None:
                self._level_m_s = self._behaviour.emergency_m_s(situation)
            self._keeper.forget()
        elif state in (FlightState.WAITING, FlightState.PILOTED) or not self.supervision.timing.step_s:
            return
        elif situation is None or state is FlightState.BLIND:
            # Straight to zero stays on the axis of the last cone that was clear.
            self._set(0j, height_error_m=0.0)
        elif state is FlightState.OVERPOWERED:
            self._resist(situation)
        else:
            proposed = self._try_to_propose(situation)
            self._set(self._guarded(situation, proposed), self._behaviour.height_error_m(state, situation))

    def _resist(self, situation: Situation) -> None:
        """The vehicle has been seen to break the guard's assumption, so neither it nor a ramp has anything to add."""
        self._keeper.forget()
        self._level_m_s = self._behaviour.resistance_m_s(situation)
        self._set(self._level_m_s, self._behaviour.height_error_m(self._state, situation))

    def _try_to_propose(self, situation: Situation) -> complex | None:
        """None if anything went wrong in planning or solving, so that the guard flies its last safe stop."""
        try:
            proposed = self._propose(situation) if self._state is FlightState.SERVING else self._steer(situation)
        except Exception as error:
            self._notices.flash(notices.planner_failed(error))
            self._behaviour.interrupt()
            return None
        if proposed is None or not cmath.isfinite(proposed):
            self._notices.flash(notices.SOLVER_FAILED)
            return None
        return situation.envelope.limit(self._level_m_s, proposed, situation.wind_m_s)

    def _propose(self, situation: Situation) -> complex | None:
        """The proposal while serving. The guarantee holds whatever this returns."""
        return self._steer(situation)

    def _steer(self, situation: Situation) -> complex | None:
        """The SCA step toward the state's guidance, or None if its solver failed."""
        envelope, position_m, previous_m_s = situation.envelope, situation.position_m, situation.setpoint_m_s
        holds = self._state in (FlightState.PAUSED, FlightState.HOLDING) and self._has_room_to_hold(situation)
        guidance_m_s = self._behaviour.velocity_m_s(self._state, situation, is_steered=not holds)
        if holds:
            return guidance_m_s
        zones = NO_ZONES
        if situation.room_m > 0 or room_at(situation.boundary, position_m) > 0:
            zones = half_planes(situation.boundary, envelope.stopping, position_m, previous_m_s)
        slope_w_m = situation.power_slope_w_m if self._state is FlightState.SERVING else 0j
        return self._velocity.solve(
            envelope, previous_m_s, situation.wind_m_s, slope_w_m, guidance_m_s, zones, self._change_m_s
        )

    def _has_room_to_hold(self, situation: Situation) -> bool:
        """With a proof; or else with room to stop, and to give way to the greatest drift until the hold cancels it."""
        if self._keeper.proves(situation.position_m, situation.setpoint_m_s):
            return True
        stopping, speed_m_s = self._envelope.stopping, max(self._envelope.wind_error_m_s, abs(situation.setpoint_m_s))
        return situation.room_m > stopping.keep_m + abs(anchor_offset_m(stopping, speed_m_s))

    def _guarded(self, situation: Situation, proposed_m_s: complex | None) -> complex:
        """The guard's verdict. No speed limit is applied after it, because that could bend its manoeuvre."""
        if proposed_m_s is not None and (test_m_s := self._test_m_s(situation)) is not None:
            proposed_m_s = self._level_m_s + limited(test_m_s - self._level_m_s, situation.envelope.step_m_s)
        verdict = self._keeper.filter(situation.position_m, situation.setpoint_m_s, proposed_m_s)
        if verdict.obstacle_m is not None:
            self._notices.post(notices.braking(self._region.name_near(verdict.obstacle_m, situation.height_m)))
        elif not verdict.proven and situation.room_m >= self._settings.zones.margin_m:
            self._notices.post(notices.unproven(self._region.name_near(situation.position_m, situation.height_m)))
        return verdict.setpoint_m_s

    def _test_m_s(self, situation: Situation) -> complex | None:
        """What a brake test asks for, if one is due or under way."""
        now_s, response, level_m_s = self.supervision.timing.flown_s, self.supervision.response, self._level_m_s
        most_m_s2 = self._envelope.stopping.acceleration_m_s2
        untested = response.braking_m_s2(unit(situation.velocity_m_s)) < _TESTED_SHARE * most_m_s2
        if untested and self._brake_test.brake(now_s, level_m_s, situation.velocity_m_s, self._overruns(situation)):
            return 0j
        if self._state not in _MAY_TRY:
            return None
        trial_m_s = self._brake_test.trial_m_s(now_s, situation, response, self._state is FlightState.SERVING)
        if trial_m_s is None or self._keeper.proves(situation.position_m, level_m_s):
            return trial_m_s
        # Without a proof, no guard would stop it.
        way_m = (situation.velocity_m_s + trial_m_s - level_m_s) * _TRIAL_S
        is_clear = self._keeper.runs_into(situation.position_m, way_m, self._envelope.stopping.keep_m) is None
        return trial_m_s if is_clear else None

    def _judge_handover(self, now: Conditions, situation: Situation | None) -> bool:
        """Whether the guarantee would hold from here. If not, the pilot is told why."""
        if situation is None or not now.position_trusted or now.unresponsive:
            cause = "the position cannot be trusted"
        elif now.on_ground:
            cause = "the vehicle is on the ground, or very low"
        elif not now.clear:
            stop_m = situation.velocity_m_s * abs(situation.velocity_m_s) / self._envelope.stopping.acceleration_m_s2
            place_m = self._keeper.runs_into(situation.position_m, stop_m, self._envelope.stopping.keep_m)
            name = self._region.name_near(situation.position_m if place_m is None else place_m, situation.height_m)
            cause = f"no stop is sure to stay clear of {name}"
        elif now.too_windy:
            cause = "the wind may be stronger than the vehicle"
        else:
            return True
        self._notices.post(notices.handover_unsafe(cause))
        return False

    def _set(self, level_m_s: complex, height_error_m: float) -> None:
        """Every setpoint but an emergency's zero goes through here, and so keeps the acceleration limit."""
        step_s = self.supervision.timing.step_s
        self._change_m_s = limited(level_m_s - self._level_m_s, self.supervision.acceleration_m_s2 * step_s)
        self._level_m_s += self._change_m_s
        envelope = self._envelope.for_step(step_s)
        change_m_s = min(abs(self._change_m_s), envelope.step_m_s)
        self._climb_m_s = envelope.climb_m_s(self._climb_m_s, height_error_m, self._level_m_s, change_m_s)
