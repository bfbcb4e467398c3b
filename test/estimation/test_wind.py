from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.estimation.wind import WindEstimator
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import World

FLIGHTS = Path(__file__).parents[3] / "shared" / "flights" / "arducopter"
STEP_S = 0.1
TIME_S = np.arange(0, 70, STEP_S)
ORBIT = 8 * np.tanh(TIME_S / 5) * np.exp(0.2j * TIME_S)


def leaning(velocity, drag):
    return np.gradient(velocity, STEP_S) + drag


def attitudes(lean):
    return Rotation.from_rotvec(planar(1j * np.exp(1j * np.angle(lean)) * np.arctan(abs(lean) / 9.8))).as_quat()


def planar(vectors):
    return np.column_stack([vectors.real, vectors.imag, np.zeros(len(vectors))])


def follow(velocity, lean, estimator=None, start_s=0.0):
    estimator, estimates = estimator or WindEstimator(), []
    for sample in zip(start_s + TIME_S, planar(velocity), attitudes(lean), strict=True):
        estimator.update(*sample)
        estimates.append(estimator.estimate)
    return estimates


def miss_m_s(estimate, wind):
    return abs(complex(*estimate.wind_m_s) - wind)


@pytest.mark.parametrize(("linear", "quadratic"), [(0.2, 0), (0, 0.005), (0.25, 0.03)])
def test_one_orbit_gives_the_wind_and_the_drag(linear, quadratic):
    air = ORBIT - (5 - 2j)
    estimate = follow(ORBIT, leaning(ORBIT, (linear + quadratic * abs(air)) * air))[350]
    assert miss_m_s(estimate, 5 - 2j) < 0.25
    assert estimate.drag_m_s2(8) == pytest.approx(8 * linear + 64 * quadratic, rel=0.1)


def smooth_noise(random, rms, longest_s):
    rate = 2 * np.pi / longest_s * 10 ** random.random((12, 1)) * random.choice([-1, 1], (12, 1))
    return rms / 12**0.5 * np.exp(1j * (rate * TIME_S + random.uniform(0, 7, (12, 1)))).sum(axis=0)


def random_flight(seed):
    """An unknown airframe in gusts, with a tilt bias at its bound, a compass error and noisy sensors."""
    random = np.random.default_rng(seed)
    wind, bias = np.exp(2j * np.pi * random.random(2)) * [random.uniform(0, 10), 9.8 * np.radians(0.5)]
    velocity = ORBIT * random.uniform(0.5, 1.2) if seed % 2 else smooth_noise(random, 6, 150)
    air = velocity - wind - smooth_noise(random, random.uniform(0, 1), 30)
    drag = 0.04 * 12 ** random.random() * air * (abs(air) / 8) ** random.random()
    lean = leaning(velocity, drag) * np.exp(1j * random.normal(0, 0.05)) + bias + smooth_noise(random, 0.04, 20)
    return wind, velocity + smooth_noise(random, 0.1, 10), lean


def coverage(seeds):
    """For each estimate, its miss over its bound; and the number of flights that ended with one."""
    ratios, known = [], 0
    for wind, velocity, lean in map(random_flight, seeds):
        estimates = follow(velocity, lean)[::10]
        ratios += [miss_m_s(estimate, wind) / estimate.error_m_s for estimate in estimates if estimate]
        known += estimates[-1] is not None
    return np.array(ratios), known


def test_the_bound_holds_the_truth_and_is_not_idle():
    ratios, known = coverage(range(30))
    assert known >= 27
    assert np.mean(ratios <= 1) >= 0.99
    assert np.median(ratios) > 0.25


@pytest.mark.parametrize("speed_m_s", [0, 9], ids=["hover", "straight"])
def test_a_steady_velocity_cannot_tell_wind_from_drag(speed_m_s):
    gusts = smooth_noise(np.random.default_rng(0), 1, 30)
    velocity = speed_m_s + 0.5 * gusts
    assert not any(follow(velocity, leaning(velocity, 0.2 * (velocity - 5j - gusts))))


@pytest.mark.parametrize("velocity", [ORBIT, 12 * -np.expm1(-TIME_S / 10) + 0j], ids=["orbit", "lagging"])
def test_a_vehicle_that_never_leans_tells_nothing(velocity):
    assert not any(follow(velocity, np.zeros_like(velocity)))


def test_a_lean_without_drag_or_without_cause_tells_nothing():
    assert not any(follow(ORBIT, leaning(ORBIT, 0)))
    assert not any(follow(ORBIT, smooth_noise(np.random.default_rng(0), 2, 30)))


def test_with_the_drag_learnt_a_hover_shows_a_new_wind():
    estimator, still = WindEstimator(), np.zeros_like(ORBIT)
    follow(ORBIT, leaning(ORBIT, 0.2 * (ORBIT - 3)), estimator)
    estimates = follow(still, still - 0.2 * 12j, estimator, start_s=70)
    assert miss_m_s(estimates[-1], 12j) < 0.2
    assert all(miss_m_s(estimate, 12j) <= estimate.error_m_s for estimate in estimates[60:] if estimate)


def test_bad_samples_and_resets_do_no_harm():
    estimator, clean = WindEstimator(), planar(ORBIT)
    for step, attitude in enumerate(attitudes(leaning(ORBIT, 0.2 * (ORBIT - 4)))):
        time_s = TIME_S[step] - 1000 * (step > 300)
        estimator.update(time_s, clean[step] + 50 * (step % 97 == 0), attitude)
        estimator.update(time_s - 0.05, -clean[step], attitude)
        estimator.update(np.nan, clean[step], attitude)
        for bad in (np.nan, np.inf, 1e300):
            estimator.update(time_s + 0.01, np.full(3, bad), attitude)
            estimator.update(time_s + 0.01, clean[step], np.full(4, bad))
        estimator.update(time_s + 0.01, clean[step], np.zeros(4))
    assert miss_m_s(estimator.estimate, 4) < 0.1


@pytest.mark.parametrize("plant", ["autopilot", "drift"])
def test_on_the_simulated_plants(plant):
    world = World(load_settings(None, {"world.plant": plant, "world.wind_m_s": [4, -2], "world.publish_wind": False}))
    estimator, winds = WindEstimator(), []
    for setpoint in planar(ORBIT):
        world.step(setpoint, STEP_S)
        seen = world.observe().odometry
        estimator.update(seen.stamp_s, seen.velocity_m_s, seen.attitude_xyzw)
        winds.append(complex(*world.truth().wind_m_s[:2]))
    assert miss_m_s(estimator.estimate, np.mean(winds[-300:])) < min(1, estimator.estimate.error_m_s)


@pytest.mark.skipif(not FLIGHTS.is_dir(), reason="the ArduCopter flights are not beside the checkout")
@pytest.mark.parametrize("name", ["default_stock_wind7", "default_noisy"])
def test_on_arducopter(name):
    """With the attitude bound of config/aircraft.yaml."""
    log = np.genfromtxt(FLIGHTS / f"{name}.csv.gz", delimiter=",", names=True)
    estimator, misses = WindEstimator.for_attitude_bound(2), []
    for row in log[::2]:
        velocity, attitude = np.array([row["est_vx"], row["est_vy"]]), np.array([row[f"est_q{k}"] for k in "xyzw"])
        estimator.update(row["odom_stamp"], velocity, attitude)
        if row["t"] > log["t"][0] + 30:
            misses.append(miss_m_s(estimator.estimate, complex(row["true_wind_x"], row["true_wind_y"])))
            assert misses[-1] < estimator.estimate.error_m_s
    assert np.sqrt(np.mean(np.square(misses))) < 1
