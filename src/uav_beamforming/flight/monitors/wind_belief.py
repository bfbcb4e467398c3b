"""Which wind to plan for: the autopilot's report, our own estimate, or neither."""

import math

from uav_beamforming.estimation.wind import WindEstimate, WindEstimator
from uav_beamforming.flight import notices
from uav_beamforming.geometry.vectors import dot, from_array, unit
from uav_beamforming.model.aerodynamics import lean_m_s2
from uav_beamforming.settings import Settings
from uav_beamforming.signals import WIND_LOST_S, Observation, Odometry, Wind

_WILD_M_S = 5.0
"""An autopilot's estimate is filtered over seconds, so a report this far from the last is believed only if it lasts."""
_CONFIRMED_S = 1.0
_FADING_S = 30.0
"""A wind that was reported steadily stays the best guess, and fades over about the time that an own estimate takes."""
_UPRIGHT_S = 3.0
_UPRIGHT_SHARE = 0.25
"""Of the lean that the power model's drag calls for. Real frames have several times that drag."""
_STILL_M_S = 0.3
_LEAST_DISPUTE_M_S = 2.0
"""Autopilots' own estimates erred by up to 1.7 m/s, which costs little power and is no reason to widen the bound."""


class WindBelief:
    """A report is believed while it is fresh, continuous, and borne out by how the vehicle flies."""

    def __init__(self, settings: Settings, notice_buffer: notices.NoticeBuffer) -> None:
        self.wind_m_s = 0j
        """The best guess; zero if there is none."""
        self.reported = False
        """Whether that is the autopilot's report, which alone earns the narrow bound on the drift."""
        self._settings, self._notices = settings, notice_buffer
        self._estimator = WindEstimator.for_attitude_bound(settings.uncertainty.attitude_deg)
        self._report: Wind | None = None
        self._wild: Wind | None = None
        self._guess_m_s = 0j
        self._steady_s = self._upright_s = 0.0
        self._disputed = False

    @property
    def estimate(self) -> WindEstimate | None:
        """From the vehicle's own lean and acceleration, once the flight has shown enough."""
        return self._estimator.estimate

    @property
    def known(self) -> bool:
        """Whether `wind_m_s` is more than a guess."""
        return self.reported or self.estimate is not None

    def update(self, observation: Observation, flying: Odometry | None, step_s: float) -> None:
        """Take this step's report, and the odometry if it is that of undisturbed flight."""
        if flying is None:
            self._estimator.interrupt()
        else:
            self._estimator.update(flying.stamp_s, flying.velocity_m_s, flying.attitude_xyzw)
        report_m_s, estimate = self._fresh_report_m_s(observation), self.estimate
        doubted = report_m_s is not None and self._contradicted(report_m_s, flying, step_s)
        self.reported = report_m_s is not None and not doubted
        self._steady_s = self._steady_s + step_s if self.reported else 0.0
        self._guess_m_s *= math.exp(-step_s / _FADING_S) * (not doubted)
        if report_m_s is not None and self.reported:
            self.wind_m_s = report_m_s
            # One sample stays fresh for `WIND_LOST_S`, so anything longer took several.
            if self._steady_s > WIND_LOST_S + _CONFIRMED_S and abs(report_m_s) < self._settings.flight.max_airspeed_m_s:
                self._guess_m_s = report_m_s
            return
        if estimate is not None:
            self._guess_m_s = from_array(estimate.wind_m_s)
        self.wind_m_s = self._guess_m_s
        bounds = self._settings.uncertainty
        bound_m_s = max(bounds.wind_m_s, bounds.unknown_wind_m_s)
        self._notices.post(notices.no_wind(self._report is not None, doubted, estimate, bound_m_s))

    def _fresh_report_m_s(self, observation: Observation) -> complex | None:
        now_s, offered, report = observation.now_s, observation.wind, self._report
        is_fresh = report is not None and abs(now_s - report.stamp_s) <= WIND_LOST_S
        if offered is not None and offered is not report and abs(now_s - offered.stamp_s) <= WIND_LOST_S:
            if report is not None and is_fresh and _apart_m_s(offered, report) > _WILD_M_S and not self._lasts(offered):
                self._notices.flash(notices.wild_wind(abs(from_array(offered.velocity_m_s))))
            else:
                self._report, self._wild, is_fresh = offered, None, True
        return from_array(self._report.velocity_m_s) if self._report and is_fresh else None

    def _lasts(self, wild: Wind) -> bool:
        if self._wild is None or _apart_m_s(wild, self._wild) > _WILD_M_S:
            self._wild = wild
        return wild.stamp_s - self._wild.stamp_s >= _CONFIRMED_S

    def _contradicted(self, report_m_s: complex, flying: Odometry | None, step_s: float) -> bool:
        """By the estimate; or by holding still and upright in a wind that is said to be beyond the airspeed limit."""
        settings, estimate, speed_m_s = self._settings, self.estimate, abs(report_m_s)
        if speed_m_s <= settings.flight.max_airspeed_m_s:
            self._upright_s = 0.0
        elif flying is not None and self._upright_s < _UPRIGHT_S:
            leans_m_s2 = -dot(lean_m_s2(flying.attitude_xyzw), unit(report_m_s))
            upright = leans_m_s2 < _UPRIGHT_SHARE * settings.power.c4 / settings.power.mass_kg * speed_m_s**2
            holds = dot(from_array(flying.velocity_m_s), unit(report_m_s)) < _STILL_M_S
            self._upright_s = self._upright_s + step_s if upright and holds else 0.0
        if estimate is not None:
            # It averages half a minute, so it must differ by its whole error to win, and by half of that to stay.
            allowed_m_s = max(estimate.error_m_s + settings.uncertainty.wind_m_s, _LEAST_DISPUTE_M_S)
            self._disputed = abs(report_m_s - from_array(estimate.wind_m_s)) > allowed_m_s / (1 + self._disputed)
        return self._upright_s >= _UPRIGHT_S or (self._disputed and estimate is not None)


def _apart_m_s(first: Wind, second: Wind) -> float:
    return abs(from_array(first.velocity_m_s) - from_array(second.velocity_m_s))
