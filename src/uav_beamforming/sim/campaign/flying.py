"""Flying one world of a campaign, and keeping what happened."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uav_beamforming.flight import Command
from uav_beamforming.geometry.vectors import from_array
from uav_beamforming.sim.campaign.escape import Surprise, surprises
from uav_beamforming.sim.campaign.pilots import AttackedNavigator, Lure
from uav_beamforming.sim.campaign.true_vehicle import LateSensors, TrueVehicle
from uav_beamforming.sim.campaign.worlds import Trial
from uav_beamforming.sim.faults import Faults

_LURE_PERIOD_S = 15.0


class Moment(NamedTuple):
    """The truth at the end of a slot, and the command that was in force during it."""

    time_s: float
    position_m: complex
    height_m: float
    velocity_m_s: complex
    room_m: float
    setpoint_m_s: complex
    climb_m_s: float
    command: Command


class Fork(NamedTuple):
    """The true vehicle and its setpoint at a surprise."""

    surprise: Surprise
    vehicle: TrueVehicle
    setpoint_m_s: complex


@dataclass(frozen=True)
class Flight:
    """What happened in one world."""

    trial: Trial
    moments: list[Moment]
    forks: list[Fork]


def fly(trial: Trial, guarded: bool = True) -> Flight:
    """Fly until the time is up. Without the guard, a flight ends once the margin is broken."""
    settings, world, slot_s = trial.settings, trial.settings.world, trial.settings.flight.slot_s
    for_pilot, for_sensors, for_faults = (np.random.default_rng([trial.seed, 1, part]) for part in range(3))
    navigator = AttackedNavigator(settings, trial.site.region, guarded, for_pilot if trial.reckless else None)
    faults, corners_m = Faults(world, for_faults), trial.site.region.borders.starts
    vehicle = TrueVehicle(trial, faults)
    sensors, no_slope = LateSensors(trial, vehicle, faults, for_sensors), np.zeros(2)
    flight, ahead = Flight(trial, [], []), surprises(settings)
    level_m_s, climb_m_s = complex(*world.start_velocity_m_s), 0.0
    for slot in range(max(round(world.duration_s / slot_s), 1)):
        while ahead and ahead[0].time_s <= vehicle.time_s + 1e-9:
            flight.forks.append(Fork(ahead.pop(0), vehicle.fork(), level_m_s))
        if slot % round(_LURE_PERIOD_S / slot_s) == 0:
            corner_m = for_pilot.choice(corners_m)
            navigator.set_coverage(Lure(np.array([[corner_m.real, corner_m.imag]])))
        runs, observation = faults.controller_runs(vehicle.time_s), sensors.observe()
        if runs:
            command = navigator.step(observation, no_slope)
            if command.setpoint_m_s is not None:
                level_m_s, climb_m_s = from_array(command.setpoint_m_s), float(command.setpoint_m_s[2])
        vehicle.step(level_m_s, climb_m_s, slot_s)
        state = vehicle.plant.position_m, vehicle.plant.height_m, vehicle.plant.velocity_m_s, vehicle.room_m
        flight.moments.append(Moment(vehicle.time_s, *state, level_m_s, climb_m_s, command))
        if not guarded and vehicle.room_m < settings.zones.margin_m:
            break
    return flight
