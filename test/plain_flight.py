"""Flies a Controller through its public API, on a plain vehicle that shares no code with the simulator."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from uav_beamforming import Controller, Mode, Observation, Odometry, UserReport, Wind, load_settings
from uav_beamforming.zones.airspace import Airspace, Area

WALL = Area("wall", shapely.box(120, -900, 200, 900))


def cut(vector, length):
    return vector if abs(vector) <= length else vector * length / abs(vector)


@dataclass
class Vehicle:
    """A lag behind the setpoint, within limits. Horizontal vectors are complex. With drag, it leans as it should."""

    position: complex = 0j
    velocity: complex = 0j
    height: float = 100.0
    lag: float = 0.5
    acceleration: float = 6.0
    speed: float = math.inf
    airspeed: float = math.inf
    wind: complex = 0j
    drift: complex = 0j
    drag: float = 0.0
    ignores: complex | None = None
    """The velocity that it flies whatever it is told."""
    climb: float = 0.0
    lean: complex = 0j

    def step(self, setpoint, step_s):
        wanted = complex(*setpoint[:2]) if self.ignores is None else self.ignores
        wanted = self.wind + cut(cut(wanted, self.speed) + self.drift - self.wind, self.airspeed)
        closed = -math.expm1(-step_s / self.lag)
        change = cut((wanted - self.velocity) * closed, self.acceleration * step_s)
        self.position += (self.velocity + change / 2) * step_s
        self.velocity += change
        self.lean = bool(self.drag) * change / step_s + self.drag * (self.velocity - self.wind)
        self.climb += (setpoint[2] - self.climb) * -math.expm1(-step_s / 0.3)
        self.height += self.climb * step_s

    def odometry(self, now_s):
        half = math.atan(abs(self.lean) / 9.8) / 2
        axis = 1j * cmath.rect(math.sin(half), cmath.phase(self.lean))
        return Odometry(
            now_s,
            np.array([self.position.real, self.position.imag, self.height]),
            np.array([self.velocity.real, self.velocity.imag, self.climb]),
            np.array([axis.real, axis.imag, 0.0, math.cos(half)]),
        )


class Flight:
    """`lure` is a user who draws the vehicle toward it. Slots are 50 ms unless the settings say otherwise."""

    def __init__(self, vehicle=None, zones=(WALL,), lure=None, airspace=None, **overrides):
        overrides = {"flight.slot_s": 0.05} | {key.replace("__", "."): value for key, value in overrides.items()}
        self.settings = load_settings(None, overrides)
        self.airspace = airspace or Airspace(keep_out=tuple(zones))
        self.controller = Controller(self.settings, self.airspace)
        self.vehicle, self.lure, self.now_s = vehicle or Vehicle(), lure, 0.0
        self.path, self.decisions = [], []

    def fly(self, seconds, period_s=None, tamper=None, offset=(0, 0, 0), **fields):
        """Fly on, with these fields in each observation. Returns the codes of all notices given."""
        codes, vehicle, period_s = set(), self.vehicle, period_s or self.settings.flight.slot_s
        for _ in range(round(seconds / period_s)):
            odometry = vehicle.odometry(self.now_s)
            seen = Observation(
                self.now_s,
                replace(odometry, position_m=odometry.position_m + offset),
                wind=Wind(self.now_s, np.array([vehicle.wind.real, vehicle.wind.imag, 0.0])),
                users=() if self.lure is None else (UserReport(0, self.now_s, np.array([*self.lure, 0.0])),),
            )
            seen = replace(seen, **fields)
            decision = self.controller.step(tamper(seen) if tamper else seen)
            piloted = np.array([vehicle.velocity.real, vehicle.velocity.imag, 0.0])
            for _ in range(parts := math.ceil(period_s / 0.05)):
                vehicle.step(piloted if seen.mode is Mode.PILOTED else decision.setpoint_m_s, period_s / parts)
                self.path.append((vehicle.position.real, vehicle.position.imag, vehicle.height))
            self.now_s += period_s
            self.decisions.append(decision)
            codes |= {notice.code for notice in decision.notices}
        return codes - {"imu_lost"}

    @property
    def last(self):
        return self.decisions[-1]

    @property
    def states(self):
        return {decision.state for decision in self.decisions}

    @property
    def setpoints(self):
        return np.array([decision.setpoint_m_s for decision in self.decisions])

    def clearance_m(self):
        """From the path to the zones, each between its own floor and ceiling."""
        path, least_m = np.array(self.path), math.inf
        for area in (*self.airspace.keep_out, *self.airspace.keep_out_at_other_heights):
            level = path[(path[:, 2] >= area.floor_m) & (path[:, 2] <= area.ceiling_m)]
            least_m = min(least_m, shapely.distance(area.geometry, shapely.points(level[:, :2])).min(initial=math.inf))
        return least_m
