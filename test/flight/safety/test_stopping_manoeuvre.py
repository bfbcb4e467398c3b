"""The three steps of the argument in docs/safety.md, each on its own."""

import cmath
import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_beamforming.flight.safety.dead_reckoning import DeadReckoning
from uav_beamforming.flight.safety.limits import Bounds, Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import anchor_offset_m, approach_m_s, spread_m
from uav_beamforming.settings import load_settings
from uav_beamforming.signals import ODOMETRY_LOST_S
from uav_beamforming.sim.plant import PointMass

vehicles = st.builds(
    lambda acceleration, slot, lag: load_settings(
        None, {"flight.max_acceleration_m_s2": acceleration, "flight.slot_s": slot, "flight.tracking_lag_s": lag}
    ),
    st.floats(0.3, 20),
    st.floats(0.005, 1),
    st.floats(0, 3),
)
angles = st.floats(0, 2 * math.pi)


@given(vehicles, st.floats(0, 30), angles)
def test_the_manoeuvre_begins_with_the_setpoint_it_was_made_for(settings, speed, heading):
    stopping, setpoint = Envelope.from_settings(settings).stopping, cmath.rect(speed, heading)
    assert approach_m_s(stopping, anchor_offset_m(stopping, setpoint)) == pytest.approx(setpoint, abs=1e-9)


@given(vehicles, st.floats(0, 5), st.floats(0, 30), angles, st.booleans())
def test_the_manoeuvre_keeps_the_acceleration_limit_and_its_cone(settings, wind_error, speed, angle, turning):
    stopping = Envelope.of(settings, replace(Bounds.from_settings(settings), drift_m_s=wind_error)).stopping
    anchor, position, setpoint, path = anchor_offset_m(stopping, complex(speed)), 0j, complex(speed), []
    for _ in range(600):
        push = cmath.rect(stopping.tracking_error_m_s, angle + turning * cmath.phase(setpoint))
        position += (setpoint + push) * stopping.slot_s
        previous, setpoint = setpoint, approach_m_s(stopping, anchor - position)
        assert abs(setpoint - previous) <= stopping.acceleration_m_s2 * stopping.slot_s + 1e-9
        path.append((position.real, position.imag))
    tip = shapely.Point(anchor.real, 0).buffer(1.0001 * spread_m(stopping, speed), quad_segs=128)
    assert tip.union(shapely.Point(0, 0)).convex_hull.contains(shapely.MultiPoint(path))


@given(vehicles)
def test_a_lagging_vehicle_stays_within_the_tracking_error(settings):
    stopping = Envelope.from_settings(settings).stopping
    plant, setpoint = PointMass("drift", settings.flight.tracking_lag_s, np.zeros(1)), np.zeros(1)
    for _ in range(500):
        plant.step(setpoint, np.array([-0.6]), stopping.slot_s)
        setpoint = setpoint + stopping.acceleration_m_s2 * stopping.slot_s
        assert abs(setpoint - plant.velocity_m_s) <= stopping.tracking_error_m_s + 1e-9


@pytest.mark.parametrize("seed", range(5))
def test_reckoning_stays_near_the_truth_however_the_odometry_arrives(seed):
    random, error, slot = np.random.default_rng(seed), 2.0, 0.02
    truth, setpoint, push, sampled = [0j], 5 + 0j, 0j, 0
    reckoning, worst = DeadReckoning(0.0, 0.0, 0j, setpoint), 0.0
    for now in range(1, 2000):
        if random.random() < 0.05:
            push = cmath.rect(error, random.uniform(0, 7))
        truth.append(truth[-1] + (setpoint + push) * slot)
        sampled = max(sampled, now - 15, now - int(random.integers(0, 200)))
        expected = reckoning.position_m + setpoint * slot
        reckoning.correct(sampled * slot, truth[sampled], error * reckoning.advance(now * slot, setpoint))
        assert abs(reckoning.position_m - expected) <= error * slot + 1e-9
        worst = max(worst, abs(reckoning.position_m - truth[-1]))
        setpoint *= cmath.rect(1, 0.01)
    assert 0.5 * error * ODOMETRY_LOST_S < worst <= error * ODOMETRY_LOST_S + 1e-9


def test_reckoning_started_at_speed_agrees_with_the_sample_it_started_from():
    reckoning = DeadReckoning(10.0, 9.85, 0j, 12 + 0j)
    reckoning.advance(10.02, 12 + 0j)
    assert reckoning.correct(9.85, 0j, 0.0) == pytest.approx(0, abs=1e-9)
