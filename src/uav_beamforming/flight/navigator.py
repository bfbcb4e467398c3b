"""Each slot's velocity setpoint: sense, locate, guide, optimise, guard."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.flight import notices
from uav_beamforming.flight.behaviour_selector import BehaviourSelector, Situation
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.recovery import least_harm_m_s
from uav_beamforming.flight.safety.dead_reckoning import DeadReckoning
from uav_beamforming.flight.safety.guard import Guard
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.sensor_checks import Sensed, SensorChecks
from uav_beamforming.flight.velocity.optimiser import NO_ZONES, VelocityStep
from uav_beamforming.flight.velocity.zone_constraints import half_planes
from uav_beamforming.geometry.boundary import room_at
from uav_beamforming.geometry.vectors import from_array, limited
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S, Mode, Notice, Observation, Odometry

_LONG_GAP_S = 1.0
"""After a gap this long in the setpoints, an autopilot may have stopped following them."""


@dataclass(frozen=True)
class Command:
    """The navigator's output for one slot."""

    setpoint_m_s: Floats | None
    """(3,) ground velocity in the map frame; None only until the first odometry arrives."""
    clearance_m: float
    notices: tuple[Notice, ...] = ()


class Navigator:
    """Turns observations into setpoints. It keeps no clock of its own, so the same inputs give the same outputs."""

    def __init__(self, settings: Settings, region: Region) -> None:
        self._settings, self._region = settings, region
        self._envelopes = {known: Envelope.from_settings(settings, known) for known in (True, False)}
        self._envelope = self._envelopes[True]
        self._sensor_checks = SensorChecks(settings)
        self._velocity = VelocityStep(settings)
        self._guard = Guard(region.flyable, self._envelope.stopping)
        self._notices = notices.NoticeBuffer(settings.flight.slot_s)
        self._behaviour = BehaviourSelector(settings, region, self._envelope, self._notices)
        self._reckoning: DeadReckoning | None = None
        self._level_m_s, self._change_m_s, self._climb_m_s = 0j, 0j, 0.0
        self._held_height_m: float | None = None
        self._commanding = self._had_wind = self._interrupted = False

    def set_region(self, region: Region) -> None:
        """Fly by other zones from the next slot on."""
        self._region = region
        self._behaviour.restart(region, self._envelope)

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Plan for another snapshot of the users; None stands for no users."""
        self._behaviour.set_coverage(coverage)

    def step(self, observation: Observation, power_slope_w_m: Floats) -> Command:
        """The setpoint for this slot. `power_slope_w_m` is the (2,) gradient of the transmit power over the ground."""
        sensed = self._sensor_checks.read(observation)
        self._attend(sensed)
        odometry, clearance_m = sensed.odometry, math.nan
        if odometry is None:
            self._brake_blind(sensed)
        else:
            clearance_m = self._region.clearance_m(from_array(odometry.position_m))
            self._pick_up(odometry, observation.mode)
            if observation.mode is Mode.PILOTED:
                self._notices.post(notices.PILOTED)
                self._room_m(from_array(odometry.position_m))
                self._leave_course()
            else:
                if observation.mode is Mode.PAUSED:
                    self._notices.post(notices.PAUSED)
                self._fly(observation, sensed, odometry, from_array(power_slope_w_m))
        level = self._level_m_s
        setpoint = np.array([level.real, level.imag, self._climb_m_s]) if self._commanding else None
        return Command(setpoint, clearance_m, self._notices.collect())

    def _attend(self, sensed: Sensed) -> None:
        """React to the clock and to the wind estimate."""
        if sensed.clock_jump_s:
            self._notices.flash(notices.clock_jump(sensed.clock_jump_s))
            self._reckoning = None
            self._interrupted |= sensed.clock_jump_s > _LONG_GAP_S
        if self._envelope is not self._envelopes[sensed.wind_known]:
            self._envelope = self._envelopes[sensed.wind_known]
            self._behaviour.restart(self._region, self._envelope)
        self._had_wind |= sensed.wind_known
        if not sensed.wind_known:
            self._notices.post(notices.no_wind(self._had_wind, self._envelope.wind_error_m_s))

    def _leave_course(self) -> None:
        self._reckoning = self._held_height_m = None
        self._behaviour.interrupt()

    def _brake_blind(self, sensed: Sensed) -> None:
        """Without a position, go straight to zero, which stays on the axis of the last cone that was clear."""
        if not self._commanding:
            self._notices.post(notices.WAITING)
            return
        self._notices.post(notices.CLOCK_PAUSED if sensed.clock_paused else notices.ODOMETRY_LOST)
        self._leave_course()
        self._set(0j, height_error_m=0.0)

    def _pick_up(self, odometry: Odometry, mode: Mode) -> None:
        """Start from the vehicle's own velocity whenever it has not been following the setpoints."""
        velocity_m_s = from_array(odometry.velocity_m_s)
        strayed = abs(velocity_m_s - self._level_m_s) > self._envelope.stopping.tracking_error_m_s
        if mode is Mode.PILOTED or not self._commanding or (self._interrupted and strayed):
            self._level_m_s, self._climb_m_s = velocity_m_s, float(odometry.velocity_m_s[2])
            self._change_m_s = 0j
            self._leave_course()
        self._commanding, self._interrupted = True, False

    def _fly(self, observation: Observation, sensed: Sensed, odometry: Odometry, power_slope_w_m: complex) -> None:
        envelope, wind_m_s, paused = self._envelope, sensed.wind_m_s, observation.mode is Mode.PAUSED
        position_m = self._locate(observation.now_s, odometry, sensed.reset_m)
        room_m = self._room_m(position_m)
        # Outside the service area, the zones are still to be kept out of on the way back.
        boundary = self._region.flyable if room_m > 0 else self._region.outside_zones
        situation = Situation(position_m, room_m, boundary, self._level_m_s, wind_m_s, power_slope_w_m)
        height_error_m = self._height_error_m(float(odometry.position_m[2]), paused)
        if abs(wind_m_s) + envelope.wind_error_m_s > envelope.airspeed_m_s:
            self._notices.post(notices.too_windy(abs(wind_m_s), envelope))
        if abs(wind_m_s) >= envelope.airspeed_m_s:
            self._guard.forget()
            self._behaviour.interrupt()
            wanted = least_harm_m_s(self._region.outside_zones, envelope, position_m, wind_m_s)
            self._set(envelope.limit(self._level_m_s, wanted, wind_m_s), height_error_m)
            return
        proposed = self._behaviour.pause_m_s(situation) if paused else self._try_to_propose(situation)
        if proposed is not None:
            proposed = envelope.limit(self._level_m_s, proposed, wind_m_s)
        self._set(self._guarded(situation, proposed), height_error_m)

    def _height_error_m(self, height_m: float, paused: bool) -> float:
        """To the flight altitude, or while paused to the height at which the pause began."""
        if not paused:
            self._held_height_m = None
            return self._settings.flight.altitude_m - height_m
        if self._held_height_m is None:
            self._held_height_m = height_m
        return self._held_height_m - height_m

    def _locate(self, now_s: float, odometry: Odometry, reset_m: complex) -> complex:
        """The reckoned position, started afresh from the odometry when the two have parted."""
        measured_m, error_m_s = from_array(odometry.position_m), self._envelope.stopping.tracking_error_m_s
        if reset_m:
            self._notices.flash(notices.position_reset(abs(reset_m)))
            self._reckoning = None
            self._behaviour.interrupt()
        if self._reckoning is None:
            self._guard.forget()
            self._reckoning = DeadReckoning(now_s, odometry.stamp_s, measured_m, self._level_m_s)
            return self._reckoning.position_m
        elapsed_s = self._reckoning.advance(now_s, self._level_m_s)
        apart_m = self._reckoning.correct(odometry.stamp_s, measured_m, error_m_s * elapsed_s)
        if abs(apart_m) > error_m_s * ODOMETRY_LOST_S + 2 * self._settings.uncertainty.position_m:
            self._notices.flash(notices.NOT_FOLLOWING)
            self._reckoning.position_m += apart_m
        return self._reckoning.position_m

    def _room_m(self, position_m: complex) -> float:
        """The distance to the nearest boundary, the service area's included, reported if it is short of the margin."""
        room_m = room_at(self._region.flyable, position_m)
        if room_m < self._settings.zones.margin_m:
            self._notices.post(notices.trespass(self._region, position_m, room_m))
        return room_m

    def _try_to_propose(self, situation: Situation) -> complex | None:
        """None if anything went wrong in planning or solving, so that the guard flies its last safe stop."""
        try:
            proposed = self._propose(situation)
        except Exception as error:
            self._notices.flash(notices.planner_failed(error))
            self._behaviour.interrupt()
            return None
        if proposed is None or not cmath.isfinite(proposed):
            self._notices.flash(notices.SOLVER_FAILED)
            return None
        return proposed

    def _propose(self, situation: Situation) -> complex | None:
        """The SCA step toward the guidance, or None if its solver failed."""
        envelope, position_m, previous_m_s = self._envelope, situation.position_m, situation.setpoint_m_s
        guidance_m_s = self._behaviour.velocity_m_s(situation)
        zones = NO_ZONES
        if situation.room_m > 0 or self._region.clearance_m(position_m) > 0:
            zones = half_planes(situation.boundary, envelope.stopping, position_m, previous_m_s)
        slope_w_m = situation.power_slope_w_m if cmath.isfinite(situation.power_slope_w_m) else 0j
        return self._velocity.solve(
            envelope, previous_m_s, situation.wind_m_s, slope_w_m, guidance_m_s, zones, self._change_m_s
        )

    def _guarded(self, situation: Situation, proposed_m_s: complex | None) -> complex:
        """The guard's verdict. No speed limit is applied after it, because that could bend its manoeuvre."""
        if self._guard.stopping is not self._envelope.stopping:
            self._guard = Guard(situation.boundary, self._envelope.stopping)
        elif self._guard.boundary is not situation.boundary:
            self._guard.recheck(situation.boundary, situation.position_m)
        verdict = self._guard.filter(situation.position_m, situation.setpoint_m_s, proposed_m_s)
        if verdict.obstacle_m is not None:
            self._notices.post(notices.braking(self._region.name_near(verdict.obstacle_m)))
        elif not verdict.proven and situation.room_m >= self._settings.zones.margin_m:
            self._notices.post(notices.unproven(self._region.name_near(situation.position_m)))
        return verdict.setpoint_m_s

    def _set(self, level_m_s: complex, height_error_m: float) -> None:
        """Every setpoint goes through here, and so keeps the acceleration limit."""
        self._change_m_s = change_m_s = limited(level_m_s - self._level_m_s, self._envelope.step_m_s)
        self._level_m_s += change_m_s
        self._climb_m_s = self._envelope.climb_m_s(self._climb_m_s, height_error_m, self._level_m_s, abs(change_m_s))
