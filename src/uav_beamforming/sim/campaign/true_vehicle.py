"""The vehicle of a campaign: the plants and faults of `World`, without its users, its shaking and its cost."""

import cmath
import copy
import math
from collections import deque

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.geometry.vectors import from_array, limited, unit
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Observation, Odometry, Wind
from uav_beamforming.sim.campaign.worlds import MOST_DELAY_S, Trial, gust_m_s
from uav_beamforming.sim.faults import Faults
from uav_beamforming.sim.firmware_plant import FirmwarePlant
from uav_beamforming.sim.plant import PointMass
from uav_beamforming.sim.rotation import from_rotation_vector
from uav_beamforming.sim.sensors import WIND_HZ
from uav_beamforming.sim.vehicle import lean_turn_rad, start_state, true_lag_s

_ODOMETRY_PERIOD_S = 1 / 30
_LEAN_LAG_S = 0.15
"""About that of plant `firmware`."""
_WANDER_M_S = 0.05
"""How fast the error of the position estimate moves. The proof counts that toward the wind error."""
_VELOCITY_NOISE_M_S, _LEAN_NOISE_M_S2 = 0.03, 0.03
"""On each axis of each sample of plant `firmware`. The second is a tilt of 0.2 degrees."""


class _LaggingPlant:
    """Plants `autopilot` and `drift` behind the interface of plant `firmware`."""

    def __init__(self, settings: Settings) -> None:
        self._mass = PointMass(settings.world.plant, true_lag_s(settings), *start_state(settings))
        self._mean_wind_m_s = complex(*settings.world.wind_m_s)
        self._drag_per_m = settings.power.c4 / settings.power.mass_kg
        self._read()
        self.lean_m_s2 = self._drag_m_s2(self._mean_wind_m_s)

    def step(self, setpoint_m_s: complex, climb_m_s: float, wind_m_s: complex, step_s: float) -> None:
        before_m_s, gust = self.velocity_m_s, wind_m_s - self._mean_wind_m_s
        setpoint = np.array([setpoint_m_s.real, setpoint_m_s.imag, climb_m_s])
        self._mass.step(setpoint, np.array([gust.real, gust.imag, 0.0]), step_s)
        self._read()
        needed_m_s2 = limited((self.velocity_m_s - before_m_s) / step_s + self._drag_m_s2(wind_m_s), GRAVITY_M_S2)
        self.lean_m_s2 += (self.lean_m_s2 - needed_m_s2) * math.expm1(-step_s / _LEAN_LAG_S)

    def _drag_m_s2(self, wind_m_s: complex) -> complex:
        air_m_s = self.velocity_m_s - wind_m_s
        return self._drag_per_m * abs(air_m_s) * air_m_s

    def _read(self) -> None:
        east_m, north_m, self.height_m = self._mass.position_m.tolist()
        east_m_s, north_m_s, self.climb_m_s = self._mass.velocity_m_s.tolist()
        self.position_m, self.velocity_m_s = complex(east_m, north_m), complex(east_m_s, north_m_s)


def _plant(settings: Settings) -> FirmwarePlant | _LaggingPlant:
    world, (position_m, velocity_m_s) = settings.world, start_state(settings)
    if world.plant != "firmware":
        return _LaggingPlant(settings)
    start = from_array(position_m), float(position_m[2]), from_array(velocity_m_s)
    return FirmwarePlant(world.vehicle, *start, complex(*world.wind_m_s))


class TrueVehicle:
    """The gust is always at its bound, and blows toward the nearest boundary."""

    def __init__(self, trial: Trial, faults: Faults) -> None:
        settings = trial.settings
        self._airspace, self._faults = trial.airspace, faults
        self.gust_m_s = gust_m_s(settings, settings.world.plant) - _WANDER_M_S * bool(settings.uncertainty.position_m)
        self.plant, self.time_s = _plant(settings), 0.0
        self.landed = True if settings.world.start_height_m == 0 else None
        self.room_m, self._nearest_m = self._airspace.nearest(self.plant.position_m, self.plant.height_m)

    def step(self, setpoint_m_s: complex, climb_m_s: float, step_s: float) -> None:
        """Fly with the setpoint held."""
        plant, (level_m_s, climb_m_s) = self.plant, self._faults.flown_m_s(self.time_s, setpoint_m_s, climb_m_s)
        if self.landed and climb_m_s > 0:
            self.landed = False
        if not self.landed:
            gust = self.gust_m_s * unit(self._nearest_m - plant.position_m)
            plant.step(level_m_s, climb_m_s, self._faults.mean_wind_m_s(self.time_s) + gust, step_s)
            self.room_m, self._nearest_m = self._airspace.nearest(plant.position_m, plant.height_m)
        self.time_s += step_s

    def fork(self) -> "TrueVehicle":
        """A twin that can fly on by itself."""
        twin = copy.copy(self)
        twin.plant = copy.deepcopy(self.plant) if isinstance(self.plant, _LaggingPlant) else copy.copy(self.plant)
        return twin


class LateSensors:
    """Samples the vehicle at the autopilot's rate, and delivers each sample late. The position is off by its bound."""

    def __init__(self, trial: Trial, vehicle: TrueVehicle, faults: Faults, random: np.random.Generator) -> None:
        self._vehicle, self._faults, self._random, self._least_delay_s = vehicle, faults, random, trial.least_delay_s
        self._error_m = cmath.rect(trial.settings.uncertainty.position_m, random.uniform(0, math.tau))
        self._noisy = trial.settings.world.plant == "firmware"
        self._under_way: deque[tuple[float, Odometry]] = deque()
        self._due_s = self._wind_due_s = 0.0
        self._wind: Wind | None = None
        self._newest = self._measure()

    def observe(self) -> Observation:
        """What a controller would know now. Call it in every slot."""
        now_s = self._vehicle.time_s
        if now_s >= self._due_s:
            self._due_s += _ODOMETRY_PERIOD_S
            delay_s = self._least_delay_s + (MOST_DELAY_S - self._least_delay_s) * self._random.random()
            self._under_way.append((now_s + delay_s, self._measure()))
        while self._under_way and self._under_way[0][0] <= now_s + 1e-9:
            self._newest = self._under_way.popleft()[1]
        if now_s >= self._wind_due_s - 1e-9:
            self._wind, self._wind_due_s = self._faults.wind_report(now_s, now_s), self._wind_due_s + 1 / WIND_HZ
        seen = Observation(now_s, self._newest, wind=self._wind, landed=self._vehicle.landed)
        return self._faults.annotate(now_s, seen)

    def _measure(self) -> Odometry:
        plant, time_s = self._vehicle.plant, self._vehicle.time_s
        error_m = self._error_m and self._error_m * cmath.rect(1, time_s * _WANDER_M_S / abs(self._error_m))
        velocity_m_s, lean_m_s2 = plant.velocity_m_s, plant.lean_m_s2
        if self._noisy:
            in_velocity, in_lean = self._random.standard_normal(4).view(complex).tolist()
            velocity_m_s += _VELOCITY_NOISE_M_S * in_velocity
            lean_m_s2 += _LEAN_NOISE_M_S2 * in_lean
        position, velocity = (
            _spatial(plant.position_m + error_m, plant.height_m),
            _spatial(velocity_m_s, plant.climb_m_s),
        )
        attitude = from_rotation_vector(_spatial(lean_turn_rad(lean_m_s2), 0.0))
        return self._faults.odometry(time_s, Odometry(time_s, position, velocity, attitude))


def _spatial(level: complex, up: float) -> Floats:
    return np.array([level.real, level.imag, up])
