"""Flies a Navigator on the point-mass plant, with no beams, for the flight tests."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from uav_beamforming.flight import Navigator, Region
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.model.coverage import Rating
from uav_beamforming.settings import load_settings
from uav_beamforming.signals import Mode, Observation, Odometry, Wind
from uav_beamforming.sim.plant import PointMass
from uav_beamforming.zones.airspace import Airspace, Area

LEVEL = np.array([0.0, 0.0, 0.0, 1.0])
FLOOR_W = 237.6


@dataclass
class Hill:
    """Serves all six users within `plateau_m` of a peak, and one fewer every 100 m beyond."""

    peak_m: tuple[float, float]
    plateau_m: float = 100.0
    calls: int = 0

    @property
    def users_m(self):
        return np.array(self.peak_m) + 150 * np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [0.5, 0.2], [0.5, 0.9]])

    def rate(self, position_m, up):
        self.calls += 1
        distance_m = float(np.linalg.norm(position_m - self.peak_m))
        served = min(max(6 - (distance_m - self.plateau_m) / 100, 0.0), 6.0)
        return Rating(served, 1e-3 * (1 + (distance_m / 100) ** 2))


def airspace_of(keep_out=None, keep_in=None):
    return Airspace(*(tuple(Area(*item) for item in (areas or {}).items()) for areas in (keep_out, keep_in)))


class Rig:
    def __init__(self, airspace=None, start=(0, 0), wind=(0, 0), velocity=(0, 0), coverage=None, **overrides):
        self.settings = load_settings(None, {key.replace("__", "."): value for key, value in overrides.items()})
        self.airspace = airspace or Airspace()
        self.navigator = Navigator(self.settings, Region.build(self.settings, self.airspace))
        self.navigator.set_coverage(coverage)
        flight = self.settings.flight
        self.slot_s = flight.slot_s
        position = np.array([*start, flight.altitude_m], dtype=float)
        self.plant = PointMass("drift", flight.tracking_lag_s, position, np.array([*velocity, 0.0]))
        self.wind = None if wind is None else np.array([*wind, 0.0])
        self.drift = np.zeros(3)
        self.now_s = 0.0
        self.positions, self.velocities, self.commands = [], [], []

    def observe(self, mode=Mode.AUTOMATIC):
        odometry = Odometry(self.now_s, self.plant.position_m, self.plant.velocity_m_s, LEVEL)
        wind = None if self.wind is None else Wind(self.now_s, self.wind)
        return Observation(self.now_s, odometry, wind=wind, mode=mode)

    def fly(self, seconds, mode=Mode.AUTOMATIC, pilot=None, **frozen):
        """Fly on, with some fields of the observation frozen. Returns the codes of all notices given."""
        codes = set()
        for _ in range(round(seconds / self.slot_s)):
            command = self.navigator.step(replace(self.observe(mode), **frozen), np.zeros(2))
            self.plant.step(command.setpoint_m_s if pilot is None else np.array(pilot), self.drift, self.slot_s)
            self.now_s += self.slot_s
            self.positions.append(self.plant.position_m)
            self.velocities.append(self.plant.velocity_m_s)
            self.commands.append(command)
            codes |= {notice.code for notice in command.notices}
        return codes

    @property
    def position(self):
        return self.plant.position_m[:2]

    @property
    def speed(self):
        return np.linalg.norm(self.plant.velocity_m_s[:2])

    @property
    def setpoints(self):
        return np.array([command.setpoint_m_s for command in self.commands])

    def last(self, rows, seconds):
        return np.array(rows[-round(seconds / self.slot_s) :])[:, :2]

    def clearance_m(self, since_s=0.0):
        """From the continuous path to the zones, fences and service circle; zero if it leaves the flyable area."""
        path = shapely.LineString(np.array(self.positions)[round(since_s / self.slot_s) :, :2])
        service = shapely.Point(0, 0).buffer(self.settings.flight.service_radius_m, quad_segs=256)
        flyable = shapely.intersection_all([service, *(area.geometry for area in self.airspace.keep_in)])
        flyable = flyable.difference(shapely.union_all([area.geometry for area in self.airspace.keep_out]))
        return flyable.boundary.distance(path) if flyable.contains(path) else 0.0

    def acceleration_m_s2(self):
        return np.linalg.norm(np.diff(self.setpoints, axis=0), axis=1).max() / self.slot_s

    def power_w(self, seconds):
        air = self.last(self.velocities, seconds) - self.drift[:2] - (0 if self.wind is None else self.wind[:2])
        return aerodynamic_power_w(np.linalg.norm(air, axis=1), self.settings.power).mean()
