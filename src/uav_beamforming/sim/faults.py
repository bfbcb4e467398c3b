"""Plays `world.faults` and the hand-over: what they do to the setpoint, the wind, the samples and the steps.

Times are seconds since the start of the flight. The offline world, the live vehicle and the campaign all use this.
"""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.settings import world_faults as kinds
from uav_beamforming.settings.world import WorldSettings
from uav_beamforming.signals import Battery, EstimateHealth, Mode, Observation, Odometry, VehicleLimits, Wind

Kind = TypeVar("Kind", bound=kinds.Spell)

_TOLERANCE_S = 1e-9


class Faults:
    """It knows nothing of the vehicle, so any plant can be flown through it."""

    def __init__(self, world: WorldSettings, random: np.random.Generator) -> None:
        self._world, self._random = world, random
        self._by_kind: dict[type, list[kinds.Fault]] = {}
        for fault in world.faults:
            self._by_kind.setdefault(type(fault), []).append(fault)
        self._limits = _limits(world.vehicle) if world.vehicle.report_limits else None
        self._next_step_s = 0.0
        self._clock_s: float | None = None
        """When a slow clock last moved."""
        self._frozen: Odometry | None = None
        self._last_wind: Wind | None = None

    def controller_runs(self, time_s: float) -> bool:
        """Whether the controller gets to step in the slot that begins now. Ask once in each slot."""
        if time_s < self._next_step_s - _TOLERANCE_S:
            return self._clock_s is not None
        spells = self.active(kinds.SlowSteps, time_s)
        self._clock_s = time_s if spells and all(slow.clock_only for slow in spells) else None
        for slow in spells:
            self._next_step_s = max(self._next_step_s, time_s + slow.period_s + slow.jitter_s * self._random.random())
        return True

    def flown_m_s(self, time_s: float, level_m_s: complex, climb_m_s: float) -> tuple[complex, float]:
        """The true velocity that the autopilot aims at, when it is sent this one."""
        if time_s < self._world.handover_s - _TOLERANCE_S:
            level_m_s, climb_m_s = complex(*self._world.start_velocity_m_s), 0.0
        for deaf in self.active(kinds.NotFollowing, time_s):
            level_m_s, climb_m_s = complex(*deaf.velocity_m_s), 0.0
        for wrong in self.active(kinds.WrongPosition, time_s):
            level_m_s -= complex(*wrong.drift_m_s)
        return level_m_s, climb_m_s

    def mean_wind_m_s(self, time_s: float) -> complex:
        """The true wind without its gusts."""
        wind_m_s = complex(*self._world.wind_m_s)
        for gale in self._all(kinds.Gale):
            risen = (time_s - gale.start_s) / gale.rise_s
            fallen = risen - (gale.duration_s or math.inf) / gale.rise_s
            wind_m_s += complex(*gale.wind_m_s) * (min(max(risen, 0.0), 1.0) - min(max(fallen, 0.0), 1.0))
        return wind_m_s

    def wind_report(self, time_s: float, stamp_s: float) -> Wind | None:
        """The autopilot's newest wind sample."""
        wind_m_s = self.mean_wind_m_s(time_s) if self._world.publish_wind else None
        for wrong in self.active(kinds.WrongWind, time_s):
            wind_m_s = None if wrong.wind_m_s is None else complex(*wrong.wind_m_s)
        if wind_m_s is not None:
            self._last_wind = Wind(stamp_s, np.array([wind_m_s.real, wind_m_s.imag, 0.0]))
        return self._last_wind

    def odometry(self, time_s: float, sample: Odometry) -> Odometry:
        """What the autopilot sends in place of a sound sample."""
        for wrong in self.active(kinds.WrongPosition, time_s):
            velocity_m_s = sample.velocity_m_s + np.array([*wrong.drift_m_s, 0.0])
            sample = replace(sample, position_m=sample.position_m + _error_m(wrong, time_s), velocity_m_s=velocity_m_s)
        if not (frozen := self.active(kinds.FrozenPosition, time_s)):
            self._frozen = None
            return sample
        self._frozen = self._frozen or sample
        if not frozen[-1].fresh_stamps:
            return self._frozen
        velocities = {"frozen": self._frozen.velocity_m_s, "zero": np.zeros(3), "true": sample.velocity_m_s}
        return replace(sample, position_m=self._frozen.position_m, velocity_m_s=velocities[frozen[-1].velocity])

    def annotate(self, time_s: float, seen: Observation) -> Observation:
        """Add what else the autopilot says: its mode, limits and battery, and what it thinks of its estimate."""
        said: dict[str, object] = {"limits": self._limits} if self._limits else {}
        if time_s < self._world.handover_s - _TOLERANCE_S:
            said["mode"] = Mode.PILOTED
        elif self.active(kinds.Paused, time_s):
            said["mode"] = Mode.PAUSED
        for battery in self.active(kinds.DrainingBattery, time_s):
            remaining = battery.remaining - (time_s - battery.start_s) / battery.endurance_s
            said["battery"] = Battery(seen.now_s, max(remaining, 0.0))
        if wrong := self._all(kinds.WrongPosition):
            # These come with the odometry, so they tell of the instant at which it was measured.
            age_s = seen.now_s - seen.odometry.stamp_s if seen.odometry else 0.0
            said |= _estimator_status(wrong, time_s - age_s + _TOLERANCE_S)
        if self._clock_s is not None:
            said["now_s"] = seen.now_s - time_s + self._clock_s
        return replace(seen, **said) if said else seen  # type: ignore[arg-type]

    def active(self, kind: type[Kind], time_s: float) -> list[Kind]:
        """The faults of one kind that hold at this time."""
        faults = self._all(kind)
        return faults and [fault for fault in faults if fault.holds(time_s + _TOLERANCE_S)]

    def _all(self, kind: type[Kind]) -> list[Kind]:
        return self._by_kind.get(kind, [])  # type: ignore[return-value]


def _limits(vehicle: kinds.VehicleSettings) -> VehicleLimits:
    return VehicleLimits(
        vehicle.acceleration_m_s2, vehicle.jerk_m_s3, vehicle.speed_m_s, math.radians(vehicle.lean_deg)
    )


def _error_m(wrong: kinds.WrongPosition, time_s: float) -> Floats:
    return np.array(wrong.offset_m) + np.array([*wrong.drift_m_s, 0.0]) * (time_s - wrong.start_s)


def _estimator_status(faults: list[kinds.WrongPosition], time_s: float) -> dict[str, object]:
    """The health, reset count and covariance. An error that is there from the start has not jumped there."""
    health, resets, variance_m2 = EstimateHealth.GOOD, 0, 0.0
    for wrong in faults:
        holds = wrong.holds(time_s)
        if wrong.counted and wrong.start_s <= time_s:
            resets += (wrong.start_s > 0 and any(wrong.offset_m)) + (not holds)
        if holds and wrong.health != "good" and time_s >= wrong.start_s + wrong.health_delay_s:
            health = EstimateHealth(wrong.health)
        if holds and wrong.stated_share:
            variance_m2 += wrong.stated_share**2 * float(np.sum(_error_m(wrong, time_s) ** 2))
    covariance_m2 = variance_m2 * np.eye(3) if variance_m2 else None
    return {"health": health, "reset_count": resets, "position_covariance_m2": covariance_m2}
