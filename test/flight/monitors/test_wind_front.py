from pathlib import Path

import numpy as np
import pytest

from uav_beamforming.flight.monitors.response_trend import Sample
from uav_beamforming.flight.monitors.wind_front import WindFront
from uav_beamforming.model.aerodynamics import lean_m_s2

FLIGHTS = Path(__file__).parents[4] / "shared" / "flights" / "arducopter"
TIME_S = np.arange(0, 20, 0.1)


def alarms(time_s, velocities, leans):
    front, samples = WindFront(), [Sample(*row) for row in zip(time_s, velocities, velocities, leans, strict=True)]
    found = [(samples[end - 1].time_s, front.downwind(samples[end - 6 : end])) for end in range(6, len(samples))]
    return [(when_s, downwind) for when_s, downwind in found if downwind is not None]


def test_a_rising_wind_is_seen_with_its_direction():
    wind = 12j * np.clip((TIME_S - 5) / 4, 0, 1)
    when_s, downwind = alarms(TIME_S, 0 * wind, -0.4 * wind)[0]
    assert 7 < when_s < 8.5
    assert downwind == pytest.approx(1j)


def test_a_wind_that_rises_over_a_minute_is_no_squall():
    assert not alarms(TIME_S, 0j * TIME_S, -0.4 * (8 + 0.2 * TIME_S) + 0j)


def test_a_jump_of_the_velocity_estimate_is_no_squall():
    assert not alarms(TIME_S, 4 * (TIME_S > 10) + 0j, 0 * TIME_S - 2 + 0j)


@pytest.mark.skipif(not FLIGHTS.exists(), reason="../shared is not there")
@pytest.mark.parametrize("name", ["default_noisy", "default_accel100", "default_stock_wind7"])
def test_arducopter_in_a_steady_wind_raises_no_alarm(name):
    log = np.genfromtxt(FLIGHTS / f"{name}.csv.gz", delimiter=",", names=True)
    log = log[log["following"] == 1]
    log = log[np.unique(np.floor(log["odom_stamp"] / 0.1), return_index=True)[1]]
    leans = [lean_m_s2(np.array([row[f"est_q{axis}"] for axis in "xyzw"])) for row in log]
    assert len(log) > 300
    assert not alarms(log["odom_stamp"], log["est_vx"] + 1j * log["est_vy"], leans)
