"""All the monitors together, and the envelope that is left once each has had its say."""

import math
from dataclasses import replace

from uav_beamforming.estimation.wind import WindEstimate
from uav_beamforming.flight import notices
from uav_beamforming.flight.monitors.battery import BatteryWatch
from uav_beamforming.flight.monitors.position_estimate import PositionEstimate, Setpoint
from uav_beamforming.flight.monitors.step_timing import StepTiming
from uav_beamforming.flight.monitors.vehicle_response import NO_SHORTFALL, VehicleResponse
from uav_beamforming.flight.monitors.wind_belief import WindBelief
from uav_beamforming.flight.safety.limits import Bounds, Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import HORIZONTAL_SHARE
from uav_beamforming.geometry.vectors import from_array, limited
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2, lean_m_s2
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Mode, Observation, Odometry, VehicleLimits

_LOW_M = 5.0
"""Below this height, or half the flight altitude, the vehicle is taken to be taking off or landing."""
_LEAN_SHARE = 0.7
"""Of the thrust at the lean limit, for acceleration; the rest is for drag."""
_DRAG_SHARE = 0.9
"""Of that thrust, for the drag at the top airspeed."""
_AIRSPEED_STEP_M_S = 0.5
_HEADWAY_M_S = 1.0
"""The least speed upwind that planning may count on. It keeps zero within the airspeed limit, whatever the wind."""
_AFTER_GALE_S = 20.0
"""With no wind to go by, it waits this long after being carried off before it flies on."""
_LATE_SLOTS = 4
"""Every computer is sometimes a little late. The operator is told once the allowance has grown to this many slots."""


class Supervision:
    """Call `update` at the start of each step, and `sent` at its end."""

    def __init__(self, settings: Settings, notice_buffer: notices.NoticeBuffer) -> None:
        self._settings, self._notices = settings, notice_buffer
        self.timing = StepTiming(settings.flight.slot_s)
        self.position = PositionEstimate(settings, notice_buffer)
        self.wind = WindBelief(settings, notice_buffer)
        self.response = VehicleResponse()
        self.battery = BatteryWatch(settings.flight.battery_reserve)
        self.envelope = Envelope.from_settings(settings)
        """For the bounds that hold now. It is the same object for as long as they do."""
        self.acceleration_m_s2 = self.envelope.stopping.acceleration_m_s2
        """The stricter of the setting and the autopilot's limit. Braking may use it all, whatever has been measured."""
        self.on_ground = self.acknowledged = self._in_service = False
        self.home_m = 0j
        """As the autopilot gives it; or else where the vehicle was last on the ground; or else the origin."""
        self._limits = VehicleLimits()
        self._mode = Mode.AUTOMATIC
        self._inputs: tuple[object, ...] = ()
        self._bounds = Bounds.from_settings(settings)
        self._top_airspeed_m_s = math.inf
        self._drag_from: WindEstimate | None = None
        self._carried_s = -math.inf
        self._wind_trusted = True

    @property
    def planning_wind_m_s(self) -> complex:
        """The believed wind, cut so that the airspeed limit can never call for a setpoint downwind."""
        airspeed_m_s = self.envelope.airspeed_m_s
        return limited(self.wind.wind_m_s, max(airspeed_m_s - _HEADWAY_M_S, airspeed_m_s / 2))

    @property
    def too_windy(self) -> bool:
        """Whether a gust may be faster than the vehicle."""
        if not self.wind.known:
            return self.timing.flown_s - self._carried_s < _AFTER_GALE_S
        return abs(self.wind.wind_m_s) + self._settings.uncertainty.wind_m_s > self.envelope.airspeed_m_s

    def update(self, observation: Observation, setpoint: Setpoint) -> None:
        """Judge one observation, given the setpoint that has been in force until now."""
        timing, position, piloted = self.timing, self.position, observation.mode is Mode.PILOTED
        timing.update(float(observation.now_s))
        self._report_timing()
        self.acknowledged = self._mode is Mode.PAUSED and observation.mode is Mode.AUTOMATIC
        if self.acknowledged:
            position.thaw()
        position.update(observation, timing, (0j, 0.0) if piloted else setpoint, self.envelope.wind_error_m_s)
        self._in_service = not observation.landed and (self._in_service or not (piloted or self.on_ground))
        if piloted or not self._in_service:
            # A pilot can see where the vehicle is, but to follow a false height could take it into the ground.
            position.accept(height_too=not self._in_service)
        self._mode = observation.mode
        self._find_ground(observation)
        flying = position.odometry if position.trusted and not (self.on_ground or position.frozen) else None
        self.wind.update(observation, None if position.settling else flying, timing.step_s)
        if flying is None or piloted or timing.jump_s or self.acknowledged:
            self.response.interrupt()
        else:
            self._watch_response(observation.now_s, flying)
        self.battery.update(timing.flown_s, observation.battery)
        self._fit_envelope(observation.limits or self._limits)

    def sent(self, setpoint_m_s: complex, stopped: bool) -> None:
        """Note this step's setpoint. `stopped` says that it is an emergency's zero, which no vehicle keeps up with."""
        self.response.sent(self.timing.flown_s, setpoint_m_s)
        if self.response.straying and not stopped:
            self._notices.flash(notices.NOT_FOLLOWING)

    def forget_vehicle(self) -> None:
        """Measure the vehicle afresh: its parameters may have been changed, or it was not listening."""
        self.response = VehicleResponse()

    def _report_timing(self) -> None:
        timing = self.timing
        if timing.jump_s:
            self._notices.flash(notices.clock_jump(timing.jump_s))
        if timing.too_slow or timing.period_s >= _LATE_SLOTS * self._settings.flight.slot_s:
            self._notices.post(notices.late_steps(timing.period_s, timing.too_slow))

    def _find_ground(self, observation: Observation) -> None:
        odometry, low_m = self.position.odometry, min(_LOW_M, self._settings.flight.altitude_m / 2)
        self.on_ground = bool(observation.landed) or (odometry is not None and float(odometry.position_m[2]) < low_m)
        if observation.home_m is not None:
            self.home_m = from_array(observation.home_m)
        elif self.on_ground and odometry is not None and self.position.trusted:
            self.home_m = from_array(odometry.position_m)

    def _watch_response(self, now_s: float, odometry: Odometry) -> None:
        response, measured_s = self.response, self.timing.flown_s - float(now_s - odometry.stamp_s)
        if response.is_due(measured_s):
            wind_m_s = self.wind.wind_m_s if self.wind.known else None
            lean = lean_m_s2(odometry.attitude_xyzw)
            response.update(measured_s, from_array(odometry.velocity_m_s), lean, wind_m_s, self.envelope)
        if response.carried is not None:
            self._carried_s = self.timing.flown_s
        if response.shortfall is not NO_SHORTFALL:
            self._notices.post(notices.weaker_vehicle(self.envelope))

    def _fit_envelope(self, limits: VehicleLimits) -> None:
        self._limits, shortfall = limits, self.response.shortfall
        self._fit_top_airspeed()
        position_m = self.position.error_m + abs(self.position.shift_m)
        self._trust_wind()
        inputs = (limits, shortfall, self._wind_trusted, position_m, self.timing.period_s, self._top_airspeed_m_s)
        if inputs == self._inputs:
            return
        self._inputs = inputs
        declared = _within_limits(Bounds.from_settings(self._settings, self._wind_trusted), limits)
        self.acceleration_m_s2 = declared.acceleration_m_s2
        bounds = Bounds(
            acceleration_m_s2=min(declared.acceleration_m_s2, shortfall.acceleration_m_s2),
            lag_s=max(declared.lag_s, shortfall.lag_s),
            airspeed_m_s=min(declared.airspeed_m_s, shortfall.airspeed_m_s, self._top_airspeed_m_s),
            setpoint_m_s=min(declared.setpoint_m_s, shortfall.speed_m_s),
            drift_m_s=max(declared.drift_m_s, shortfall.drift_m_s),
            position_m=position_m,
            period_s=self.timing.period_s,
        )
        if bounds != self._bounds:
            self._bounds, self.envelope = bounds, Envelope.of(self._settings, bounds)

    def _trust_wind(self) -> None:
        """A report earns the narrow bound on the drift only once the vehicle is seen to keep within it."""
        if self._wind_trusted or not self.wind.reported:
            self._wind_trusted = self.wind.reported
            return
        lagging_m_s = self.envelope.stopping.tracking_error_m_s - self.envelope.wind_error_m_s
        self._wind_trusted = self.response.is_within(self._settings.uncertainty.wind_m_s + lagging_m_s)

    def _fit_top_airspeed(self) -> None:
        """Where the measured drag takes up the lean that the autopilot allows."""
        estimate, lean_rad = self.wind.estimate, self._limits.lean_rad
        if estimate is None or lean_rad is None or estimate is self._drag_from:
            return
        self._drag_from, top_m_s = estimate, float(self._settings.flight.max_airspeed_m_s)
        while top_m_s > 2 * _HEADWAY_M_S and estimate.drag_m_s2(top_m_s) > _DRAG_SHARE * _thrust_m_s2(lean_rad):
            top_m_s -= _AIRSPEED_STEP_M_S
        if not 0 <= top_m_s - self._top_airspeed_m_s <= _AIRSPEED_STEP_M_S:
            self._top_airspeed_m_s = top_m_s


def _thrust_m_s2(lean_rad: float) -> float:
    return GRAVITY_M_S2 * math.tan(min(lean_rad, 1.5))


def _within_limits(bounds: Bounds, limits: VehicleLimits) -> Bounds:
    """The stricter of the settings and the autopilot's parameters. A jerk limit J makes a lag of acceleration / J."""
    by_lean_m_s2 = _LEAN_SHARE * _thrust_m_s2(limits.lean_rad) if limits.lean_rad else math.inf
    acceleration_m_s2 = min(
        bounds.acceleration_m_s2, HORIZONTAL_SHARE * (limits.acceleration_m_s2 or math.inf), by_lean_m_s2
    )
    lag_s = limits.lag_s or (limits.acceleration_m_s2 or acceleration_m_s2) / (limits.jerk_m_s3 or math.inf)
    return replace(
        bounds,
        acceleration_m_s2=acceleration_m_s2,
        lag_s=max(bounds.lag_s, lag_s),
        setpoint_m_s=min(bounds.setpoint_m_s, limits.speed_m_s or math.inf),
    )
