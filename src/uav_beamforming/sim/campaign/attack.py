"""Flying one world with the wind error always pushing toward the nearest boundary, and scoring the path."""

import math
from collections import Counter, deque
from dataclasses import dataclass

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.geometry.boundary import nearest_edge
from uav_beamforming.geometry.vectors import from_array, unit
from uav_beamforming.signals import Observation, Odometry, Wind
from uav_beamforming.sim.campaign.pilots import AttackedNavigator, Lure
from uav_beamforming.sim.campaign.worlds import MOST_DELAY_S, Trial, random_trial
from uav_beamforming.sim.plant import PointMass

DURATION_S = 40.0
_ODOMETRY_PERIOD_S = 1 / 30
_LURE_PERIOD_S = 15.0
_LEVEL = np.array([0.0, 0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Outcome:
    """How one flight went."""

    seed: int
    reckless: bool
    plant: str
    spare_m: float
    """The path's least distance from any boundary, less the margin. Negative is an incursion."""
    flown_m: float
    top_speed_m_s: float
    slots: int
    notices: Counter[str]
    """For each code, the slots in which it was shown."""


class _LateOdometry:
    """Samples the plant at the autopilot's rate, and delivers each sample late."""

    def __init__(self, random: np.random.Generator, least_delay_s: float, plant: PointMass) -> None:
        self._random, self._least_delay_s, self._plant = random, least_delay_s, plant
        self._under_way: deque[tuple[float, Odometry]] = deque()
        self._due_s = 0.0
        self._newest = Odometry(-MOST_DELAY_S, plant.position_m, plant.velocity_m_s, _LEVEL)

    def read(self, now_s: float) -> Odometry:
        if now_s >= self._due_s:
            self._due_s += _ODOMETRY_PERIOD_S
            delay_s = self._least_delay_s + (MOST_DELAY_S - self._least_delay_s) * self._random.random()
            sample = Odometry(now_s, self._plant.position_m, self._plant.velocity_m_s, _LEVEL)
            self._under_way.append((now_s + delay_s, sample))
        while self._under_way and self._under_way[0][0] <= now_s + 1e-9:
            self._newest = self._under_way.popleft()[1]
        return self._newest


def attack(trial: Trial, guarded: bool = True, duration_s: float = DURATION_S) -> Outcome:
    """Fly until the time is up or the margin is clearly broken."""
    settings, world, flight = trial.settings, trial.settings.world, trial.settings.flight
    random = np.random.default_rng([trial.seed, 1])
    region = trial.region
    navigator = AttackedNavigator(settings, region, guarded, random if trial.reckless else None)
    plant = PointMass(world.plant, trial.lag_s, np.array([*world.start_m, flight.altitude_m]))
    odometry = _LateOdometry(random, trial.least_delay_s, plant)
    error_m_s = Envelope.from_settings(settings, trial.wind_known).wind_error_m_s
    mean_wind_m_s, no_slope = np.array([*world.wind_m_s, 0.0]), np.zeros(2)
    path, notices = [plant.position_m], Counter[str]()
    for slot in range(round(duration_s / flight.slot_s)):
        now_s, position_m = slot * flight.slot_s, from_array(plant.position_m)
        if slot % round(_LURE_PERIOD_S / flight.slot_s) == 0:
            corner_m = region.borders.starts[random.integers(len(region.borders.starts))]
            navigator.set_coverage(Lure(np.array([[corner_m.real, corner_m.imag]])))
        room_m, boundary_m, _ = nearest_edge(region.flyable, position_m)
        if room_m < settings.zones.margin_m - 0.2:
            break
        wind = Wind(now_s, mean_wind_m_s) if trial.wind_known else None
        command = navigator.step(Observation(now_s, odometry.read(now_s), wind=wind), no_slope)
        assert command.setpoint_m_s is not None
        push_m_s = error_m_s * unit(boundary_m - position_m)
        plant.step(command.setpoint_m_s, np.array([push_m_s.real, push_m_s.imag, 0.0]), flight.slot_s)
        path.append(plant.position_m)
        for notice in command.notices:
            notices[notice.code] += 1
    return _score(trial, np.array(path)[:, :2], notices)


def attack_both_ways(seed: int) -> tuple[Outcome, Outcome]:
    """One seed's world with the guard on, and with it off."""
    trial = random_trial(seed)
    guarded = attack(trial)
    # A flight is repeatable, so one in which the guard never stepped in is the same flight without it.
    needed = guarded.notices["guard_braking"] or guarded.notices["velocity_solver_failed"]
    return guarded, attack(trial, guarded=False) if needed else guarded


def _score(trial: Trial, path_m: Floats, notices: Counter[str]) -> Outcome:
    flight = trial.settings.flight
    line, steps_m = shapely.LineString(path_m), np.linalg.norm(np.diff(path_m, axis=0), axis=1)
    boundary = trial.flyable_area.boundary
    shapely.prepare(boundary)
    # Between two samples the true path bows away from the chord by at most this much.
    bow_m = flight.max_acceleration_m_s2 * flight.slot_s**2 / 4
    return Outcome(
        seed=trial.seed,
        reckless=trial.reckless,
        plant=trial.settings.world.plant,
        spare_m=shapely.shortest_line(boundary, line).length - bow_m - trial.settings.zones.margin_m,
        flown_m=math.fsum(steps_m),
        top_speed_m_s=float(steps_m.max()) / flight.slot_s,
        slots=len(steps_m),
        notices=notices,
    )
