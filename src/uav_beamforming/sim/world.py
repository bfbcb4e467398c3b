"""Vehicle, wind and users together. The offline loop and the live vehicle node both step this."""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.geometry.vectors import from_array
from uav_beamforming.results.truth import Truth
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Observation
from uav_beamforming.sim.faults import Faults
from uav_beamforming.sim.noise import Wander
from uav_beamforming.sim.rigid_body import RigidBody
from uav_beamforming.sim.sensors import TIME_TOLERANCE_S, Sensors
from uav_beamforming.sim.users import Users
from uav_beamforming.sim.vehicle import Multirotor, Vehicle

_GUST_BAND_HZ = (0.01, 1.0)


class World:
    """The simulated world, repeatable from `world.seed`. Its clock reads `start_s` at the start."""

    def __init__(self, settings: Settings, start_s: float = 0.0) -> None:
        # A generator for each part, so that adding a user does not change the wind.
        seeds = np.random.SeedSequence(settings.world.seed).spawn(5)
        for_wind, for_vehicle, for_users, for_sensors, for_faults = map(np.random.default_rng, seeds)
        self._start_s, self._elapsed_s = start_s, 0.0
        self._faults = Faults(settings.world, for_faults)
        # None where the flight begins in the air, so that nothing is said of it.
        self._landed = True if settings.world.start_height_m == 0 else None
        self._gusts = Wander(for_wind, 2, settings.uncertainty.wind_m_s, _GUST_BAND_HZ)
        self._vehicle: Vehicle = (
            RigidBody(settings) if settings.world.plant == "rotorpy" else Multirotor(settings, for_vehicle)
        )
        self._users = Users(settings, for_users)
        self._sensors = Sensors(settings, self._users, self._faults, start_s, for_sensors)
        self._sensors.update(0.0, self._vehicle.motion)

    @property
    def time_s(self) -> float:
        """The clock's reading."""
        return self._start_s + self._elapsed_s

    def step(self, setpoint_m_s: Floats | None, step_s: float) -> None:
        """Fly for `step_s`, of any length, toward a (3,) ground velocity. With None, the autopilot holds still."""
        setpoint = np.zeros(3) if setpoint_m_s is None else np.asarray(setpoint_m_s, dtype=float)
        if setpoint.shape != (3,) or not np.isfinite(setpoint).all() or not 0 <= step_s < math.inf:
            raise ValueError(f"cannot fly the setpoint {setpoint} for {step_s} s")
        end_s = self._elapsed_s + step_s
        while self._elapsed_s < end_s - TIME_TOLERANCE_S:
            next_s = min(end_s, self._sensors.due_s)
            self._fly(setpoint, next_s)
            self._elapsed_s = next_s
            self._sensors.update(next_s, self._vehicle.motion)

    def controller_runs(self) -> bool:
        """Whether the controller gets to step in the slot that begins now. Ask once in each slot."""
        return self._faults.controller_runs(self._elapsed_s)

    def observe(self) -> Observation:
        """What a controller knows now. Each user's report is handed out once."""
        seen = self._faults.annotate(self._elapsed_s, self._sensors.observe(self._elapsed_s))
        return seen if self._landed is None else replace(seen, landed=self._landed)

    def truth(self) -> Truth:
        """What is really so now."""
        motion = self._vehicle.motion()
        return Truth(
            self.time_s,
            motion.position_m,
            motion.velocity_m_s,
            motion.attitude_xyzw,
            motion.body_rate_rad_s,
            self._wind_m_s(self._elapsed_s),
            self._users.true_positions_m(self._elapsed_s),
        )

    def _fly(self, setpoint_m_s: Floats, until_s: float) -> None:
        """A vehicle on the ground stays there until it is told to climb, and then takes off at once, as PX4 does."""
        level_m_s, climb_m_s = self._faults.flown_m_s(self._elapsed_s, from_array(setpoint_m_s), float(setpoint_m_s[2]))
        if self._landed and climb_m_s > 0:
            self._landed = False
        if not self._landed:
            flown_m_s = np.array([level_m_s.real, level_m_s.imag, climb_m_s])
            self._vehicle.step(flown_m_s, self._wind_m_s((self._elapsed_s + until_s) / 2), until_s - self._elapsed_s)

    def _wind_m_s(self, elapsed_s: float) -> Floats:
        mean_m_s = self._faults.mean_wind_m_s(elapsed_s)
        wind = np.array([mean_m_s.real, mean_m_s.imag, 0.0])
        wind[:2] += self._gusts.value(elapsed_s)
        return wind
