"""Slots and layouts shared by the tests of the paper's algorithms. Importing this skips a test without cvxpy."""

import numpy as np
import pytest
import shapely

from uav_beamforming.paper.links import Options
from uav_beamforming.paper.slot import Slot, TransmitCost
from uav_beamforming.settings import load_settings

pytest.importorskip("cvxpy", reason="the paper extra is not installed")

from uav_beamforming.paper.studies.feasibility import level_links

USERS_M = [[220, 60], [-90, 180], [-40, -260]]
ORIGIN = np.zeros(2)


def settings_with(overrides=None):
    return load_settings(None, {"world.users_m": USERS_M} | (overrides or {}))


def links_with(overrides=None, options=None):
    """The links from over the origin, and their noise there."""
    links = level_links(settings_with(overrides), options or Options(), ORIGIN)
    return links, links.noise_w(ORIGIN)


def random_slot(seed):
    """A slot of 20 ms or 1 s, at any speed, often with a notched zone or the edge of the cell within reach."""
    random = np.random.default_rng(seed)
    slot_s = (0.02, 1.0)[seed % 2]
    speed, heading = random.choice([0, 3, 8.5, 12, 15]), random.uniform(0, 2 * np.pi)
    ahead = np.array([np.cos(heading), np.sin(heading)])
    wind, reach = random.normal(0, 2, 2), 2 * slot_s**2
    coasting = ahead * (600 - 0.6 * slot_s - 0.3 * reach if seed % 5 == 0 else 100)
    blocks = [shapely.Point(coasting + reach * random.normal(0, 1, 2)).buffer(0.7 * reach, 1) for _ in range(seed % 3)]
    position = coasting - (speed * ahead + wind) * slot_s
    slot = Slot(settings_with({"flight.slot_s": slot_s}), position, speed * ahead, wind, 0.6, shapely.union_all(blocks))
    return slot, TransmitCost(1.0, random.normal(0, 0.5 * slot_s, 2), 0.01 * slot_s)


def is_feasible(slot, steps, slack=0.0):
    """C3 to C8 for (..., 2) steps, written out in metres and seconds. `slack` is in steps."""
    flight, error = slot.settings.flight, slot.wind_error_m_s
    change = flight.max_acceleration_m_s2 * flight.slot_s
    airspeed = slot.airspeed_m_s + change * steps
    waypoint = slot.position_m + (airspeed + slot.wind_m_s) * flight.slot_s
    slack_m = slack * change * flight.slot_s
    return (
        (np.linalg.norm(steps, axis=-1) <= 1 + slack)
        & (np.linalg.norm(airspeed, axis=-1) <= flight.max_airspeed_m_s + slack * change)
        & (np.linalg.norm(airspeed + slot.wind_m_s, axis=-1) + error <= flight.max_ground_speed_m_s + slack * change)
        & (np.linalg.norm(waypoint, axis=-1) + error * flight.slot_s <= flight.service_radius_m + slack_m)
        & ~shapely.contains_xy(slot.forbidden.buffer(-slack_m), waypoint[..., 0], waypoint[..., 1])
    )


def step_grid(rings, spokes):
    """Steps that cover the unit disc."""
    points = np.outer(np.linspace(0, 1, rings + 1)[1:], np.exp(2j * np.pi * np.arange(spokes) / spokes)).ravel()
    return np.stack([points.real, points.imag], axis=1)
