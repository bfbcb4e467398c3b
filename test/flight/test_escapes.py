"""Squalls and fast hand-overs on a plain vehicle that leans. The campaign flies them on plant `firmware`."""

import numpy as np
import pytest
import shapely
from plain_flight import WALL, Flight, Vehicle

from uav_beamforming import FlightState, Mode
from uav_beamforming.zones.airspace import Area

SCHOOL = Area("school", shapely.box(80, -25, 110, 25))
REPORTS = pytest.mark.parametrize("report", [{}, {"wind": None}], ids=["reported", "unreported"])


def blow(flight, to_m_s, seconds, **fields):
    for wind in np.linspace(flight.vehicle.wind, to_m_s, round(seconds / 0.1)):
        flight.vehicle.wind = complex(wind)
        flight.fly(0.1, **fields)


def leaning(zones, **vehicle):
    return Flight(Vehicle(airspeed=12, drag=0.45, **vehicle), zones=zones, flight__slot_s=0.1)


@REPORTS
def test_a_squall_is_met_before_it_is_stronger_than_the_vehicle(report):
    flight = leaning([SCHOOL])
    flight.fly(3, mode=Mode.PAUSED, **report)
    blow(flight, 10, 3, mode=Mode.PAUSED, **report)
    assert flight.last.state is FlightState.OVERPOWERED
    blow(flight, 15, 1.5, **report)
    flight.fly(40, **report)
    assert flight.vehicle.position.real > 110
    assert flight.clearance_m() >= 2


@REPORTS
def test_after_a_squall_that_it_can_hold_against_it_serves_again(report):
    flight = leaning([Area("wall", shapely.box(25, -900, 60, 900))])
    flight.fly(3, **report)
    blow(flight, 9, 2, **report)
    flight.fly(30, **report)
    assert FlightState.OVERPOWERED in flight.states
    assert flight.last.state is FlightState.SERVING
    assert flight.clearance_m() >= 2


@REPORTS
def test_before_a_wall_that_it_cannot_miss_it_drifts_as_slowly_as_it_can(report):
    flight = leaning([WALL])
    flight.fly(1, mode=Mode.PAUSED, **report)
    blow(flight, 14, 2, mode=Mode.PAUSED, **report)
    flight.fly(2, **report)
    start_m, steps = flight.vehicle.position.real, len(flight.decisions)
    flight.fly(50, **report)
    assert flight.vehicle.position.real - start_m < 1.03 * 2 * 50
    assert flight.setpoints[steps:, 0].max() <= 0


@pytest.mark.parametrize("drag", [0.1, 0.5, 0.9])
def test_the_drag_of_its_own_speed_is_no_squall(drag):
    flight = Flight(Vehicle(drag=drag, wind=3j), zones=(), lure=(300, 0), flight__max_acceleration_m_s2=4)
    flight.fly(40)
    assert flight.states == {FlightState.SERVING}


def test_a_slow_emergency_stop_does_not_swerve():
    flight = Flight(Vehicle(position=116.5, velocity=2.5, acceleration=2.5))
    flight.fly(3)
    braking = [each.setpoint_m_s for each in flight.decisions if each.state is FlightState.BRAKING]
    assert braking
    assert not np.any(braking)
