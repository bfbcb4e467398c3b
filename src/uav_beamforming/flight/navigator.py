"""Each slot's velocity setpoint: sense, locate, guide, optimise, guard."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.arrays import Floats
from uav_beamforming.flight import notices
from uav_beamforming.flight.envelope import Envelope
from uav_beamforming.flight.guard import Guard
from uav_beamforming.flight.guidance import Guidance, Situation
from uav_beamforming.flight.half_planes import half_planes
from uav_beamforming.flight.outline import room_at
from uav_beamforming.flight.plane import from_array, limited
from uav_beamforming.flight.reckoning import Reckoning
from uav_beamforming.flight.recovery import least_harm_m_s
from uav_beamforming.flight.region import Region
from uav_beamforming.flight.senses import Sensed, Senses
from uav_beamforming.flight.velocity import NO_ZONES, VelocityStep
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
        self._senses = Senses(settings)
        self._velocity = VelocityStep(settings)
        self._guard = Guard(region.free, self._envelope.stopping)
        self._board = notices.Board(settings.flight.slot_s)
        self._guidance = Guidance(settings, region, self._envelope, self._board)
        self._reckoning: Reckoning | None = None
        self._level_m_s, self._change_m_s, self._climb_m_s = 0j, 0j, 0.0
        self._held_height_m: float | None = None
        self._commanding = self._had_wind = self._interrupted = False

    def set_region(self, region: Region) -> None:
        """Fly by other zones from the next slot on."""
        self._region = region
        self._guidance.restart(region, self._envelope)

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Plan for another snapshot of the users; None stands for no users."""
        self._guidance.set_coverage(coverage)

    def step(self, observation: Observation, power_slope_w_m: Floats) -> Command:
        """The setpoint for this slot. `power_slope_w_m` is the (2,) gradient of the transmit power over the ground."""
        sensed = self._senses.read(observation)
        self._attend(sensed)
        odometry, clearance_m = sensed.odometry, math.nan
        if odometry is None:
            self._brake_blind(sensed)
        else:
            clearance_m = self._region.clearance_m(from_array(odometry.position_m))
            self._pick_up(odometry, observation.mode)
            if observation.mode is Mode.PILOTED:
                self._board.post(notices.PILOTED)
                self._room_m(from_array(odometry.position_m))
                self._leave_course()
            else:
                if observation.mode is Mode.PAUSED:
                    self._board.post(notices.PAUSED)
                self._fly(observation, sensed, odometry, from_array(power_slope_w_m))
        level = self._level_m_s
        setpoint = np.array([level.real, level.imag, self._climb_m_s]) if self._commanding else None
        return Command(setpoint, clearance_m, self._board.collect())

    def _attend(self, sensed: Sensed) -> None:
        """React to the clock and to the wind estimate."""
        if sensed.clock_jump_s:
            self._board.flash(notices.clock_jump(sensed.clock_jump_s))
            self._reckoning = None
            self._interrupted |= sensed.clock_jump_s > _LONG_GAP_S
        if self._envelope is not self._envelopes[sensed.wind_known]:
            self._envelope = self._envelopes[sensed.wind_known]
            self._guidance.restart(self._region, self._envelope)
        self._had_wind |= sensed.wind_known
        if not sensed.wind_known:
            self._board.post(notices.no_wind(self._had_wind, self._envelope.wind_error_m_s))

    def _leave_course(self) -> None:
        self._reckoning = self._held_height_m = None
        self._guidance.interrupt()

    def _brake_blind(self, sensed: Sensed) -> None:
        """Without a position, go straight to zero, which stays on the axis of the last cone that was clear."""
        if not self._commanding:
            self._board.post(notices.WAITING)
            return
        self._board.post(notices.CLOCK_PAUSED if sensed.clock_paused else notices.ODOMETRY_LOST)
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
        outline = self._region.free if room_m > 0 else self._region.lawful
        situation = Situation(position_m, room_m, outline, self._level_m_s, wind_m_s, power_slope_w_m)
        height_error_m = self._height_error_m(float(odometry.position_m[2]), paused)
        if abs(wind_m_s) + envelope.wind_error_m_s > envelope.airspeed_m_s:
            self._board.post(notices.too_windy(abs(wind_m_s), envelope))
        if abs(wind_m_s) >= envelope.airspeed_m_s:
            self._guard.forget()
            self._guidance.interrupt()
            wanted = least_harm_m_s(self._region.lawful, envelope, position_m, wind_m_s)
            self._set(envelope.limit(self._level_m_s, wanted, wind_m_s), height_error_m)
            return
        proposed = self._guidance.pause_m_s(situation) if paused else self._try_to_propose(situation)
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
            self._board.flash(notices.position_reset(abs(reset_m)))
            self._reckoning = None
            self._guidance.interrupt()
        if self._reckoning is None:
            self._guard.forget()
            self._reckoning = Reckoning(now_s, odometry.stamp_s, measured_m, self._level_m_s)
            return self._reckoning.position_m
        elapsed_s = self._reckoning.advance(now_s, self._level_m_s)
        apart_m = self._reckoning.correct(odometry.stamp_s, measured_m, error_m_s * elapsed_s)
        if abs(apart_m) > error_m_s * ODOMETRY_LOST_S + 2 * self._settings.uncertainty.position_m:
            self._board.flash(notices.NOT_FOLLOWING)
            self._reckoning.position_m += apart_m
        return self._reckoning.position_m

    def _room_m(self, position_m: complex) -> float:
        """The distance to the nearest boundary, the service area's included, reported if it is short of the margin."""
        room_m = room_at(self._region.free, position_m)
        if room_m < self._settings.zones.margin_m:
            self._board.post(notices.trespass(self._region, position_m, room_m))
        return room_m

    def _try_to_propose(self, situation: Situation) -> complex | None:
        """None if anything went wrong in planning or solving, so that the guard flies its last safe stop."""
        try:
            proposed = self._propose(situation)
        except Exception as error:
            self._board.flash(notices.planner_failed(error))
            self._guidance.interrupt()
            return None
        if proposed is None or not cmath.isfinite(proposed):
            self._board.flash(notices.SOLVER_FAILED)
            return None
        return proposed

    def _propose(self, situation: Situation) -> complex | None:
        """The SCA step toward the guidance, or None if its solver failed."""
        envelope, position_m, previous_m_s = self._envelope, situation.position_m, situation.setpoint_m_s
        guidance_m_s = self._guidance.velocity_m_s(situation)
        zones = NO_ZONES
        if situation.room_m > 0 or self._region.clearance_m(position_m) > 0:
            zones = half_planes(situation.outline, envelope.stopping, position_m, previous_m_s)
        slope_w_m = situation.power_slope_w_m if cmath.isfinite(situation.power_slope_w_m) else 0j
        return self._velocity.solve(
            envelope, previous_m_s, situation.wind_m_s, slope_w_m, guidance_m_s, zones, self._change_m_s
        )

    def _guarded(self, situation: Situation, proposed_m_s: complex | None) -> complex:
        """The guard's verdict. No speed limit is applied after it, because that could bend its manoeuvre."""
        if self._guard.stopping is not self._envelope.stopping:
            self._guard = Guard(situation.outline, self._envelope.stopping)
        elif self._guard.outline is not situation.outline:
            self._guard.recheck(situation.outline, situation.position_m)
        verdict = self._guard.filter(situation.position_m, situation.setpoint_m_s, proposed_m_s)
        if verdict.obstacle_m is not None:
            self._board.post(notices.braking(self._region.name_near(verdict.obstacle_m)))
        elif not verdict.proven and situation.room_m >= self._settings.zones.margin_m:
            self._board.post(notices.unproven(self._region.name_near(situation.position_m)))
        return verdict.setpoint_m_s

    def _set(self, level_m_s: complex, height_error_m: float) -> None:
        """Every setpoint goes through here, and so keeps the acceleration limit."""
        self._change_m_s = change_m_s = limited(level_m_s - self._level_m_s, self._envelope.step_m_s)
        self._level_m_s += change_m_s
        self._climb_m_s = self._envelope.climb_m_s(self._climb_m_s, height_error_m, self._level_m_s, abs(change_m_s))
