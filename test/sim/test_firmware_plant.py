from pathlib import Path

import numpy as np
import pytest

from uav_beamforming.settings.world_faults import VehicleSettings
from uav_beamforming.sim import plant_fit
from uav_beamforming.sim.firmware_plant import FirmwarePlant, most_lean_m_s2, top_airspeed_m_s

FLIGHTS = Path(__file__).parents[3] / "shared" / "flights" / "arducopter"
STOCK_FRAME = {"linear_drag_per_s": 0.427, "quadratic_drag_per_m": 0.0104}
STEP_S = 0.02


def flown(vehicle, setpoints, wind_m_s=0j):
    plant, rows = FirmwarePlant(vehicle, 0j, 50.0, 0j, wind_m_s), []
    for setpoint in setpoints:
        rows.append((plant.velocity_m_s, plant.lean_m_s2))
        plant.step(complex(setpoint), 0.0, wind_m_s, STEP_S)
    return np.array(rows).T


def test_it_keeps_its_acceleration_jerk_and_speed_limits():
    velocity, _ = flown(VehicleSettings(acceleration_m_s2=1, jerk_m_s3=1, speed_m_s=6), [15j] * 1000)
    acceleration = np.diff(velocity.imag) / STEP_S
    assert acceleration[150:250] == pytest.approx(1, abs=0.15)
    assert acceleration[25] < 0.5
    assert velocity[-1] == pytest.approx(6j, abs=0.02)


def test_a_ramp_is_followed_with_a_lag_of_acceleration_over_jerk():
    ramp = 0.5 * STEP_S * np.arange(1000)
    assert (ramp - flown(VehicleSettings(jerk_m_s3=2.5), ramp)[0])[-1] == pytest.approx(0.5, abs=0.03)


def test_lean_and_drag_set_the_top_airspeed():
    vehicle = VehicleSettings(**STOCK_FRAME)
    velocity, lean = flown(vehicle, [-15] * 1500, wind_m_s=4 + 0j)
    assert abs(lean).max() <= most_lean_m_s2(vehicle) + 1e-9
    assert velocity[-1] == pytest.approx(4 - top_airspeed_m_s(vehicle), abs=0.02)


def test_the_fit_recovers_a_vehicle_from_its_log(tmp_path, capsys):
    time_s = STEP_S * np.arange(750)
    setpoint = 6 * np.sign(np.sin(time_s / 1.5)) + 3j * np.sin(time_s)
    velocity, lean = flown(VehicleSettings(acceleration_m_s2=1.8, linear_drag_per_s=0.3), setpoint, 2j)
    tilt = np.arctan(abs(lean) / 9.8)
    axis, zero = 1j * lean / abs(lean) * np.sin(tilt / 2), 0 * time_s
    columns = [time_s, zero + 1, velocity.real, velocity.imag, axis.real, axis.imag, zero, np.cos(tilt / 2)]
    table = np.column_stack([*columns, zero, zero + 2, setpoint.real, setpoint.imag])
    np.savetxt(log := tmp_path / "log.csv", table, delimiter=",", header=",".join(plant_fit.COLUMNS), comments="")
    assert plant_fit.main([str(log)]) == 0
    found = plant_fit.parse_yaml(capsys.readouterr().out, "output")["vehicle"]
    assert (found["acceleration_m_s2"], found["linear_drag_per_s"]) == pytest.approx((1.8, 0.3), rel=0.05)


@pytest.mark.parametrize("text", [None, "", "t,x\n1,2\n", ",".join(plant_fit.COLUMNS) + "\n"])
def test_a_file_that_is_no_log_is_refused(tmp_path, capsys, text):
    if text is not None:
        (tmp_path / "log.csv").write_text(text)
    assert plant_fit.main([str(tmp_path / "log.csv")]) == 2
    assert "log.csv" in capsys.readouterr().err


@pytest.mark.skipif(not FLIGHTS.is_dir(), reason="the ArduCopter flights are not beside the checkout")
@pytest.mark.parametrize(
    ("name", "changed", "most_m_s"),
    [("default_noisy", {}, 0.15), ("default_accel100", {"acceleration_m_s2": 1}, 0.2), ("gale_stock", STOCK_FRAME, 2)],
)
def test_the_defaults_replay_flights_that_they_were_not_fitted_to(name, changed, most_m_s):
    errors_m_s, _ = plant_fit.replay(VehicleSettings(**changed), plant_fit.read_log(FLIGHTS / f"{name}.csv.gz"))
    assert np.sqrt(np.mean(abs(errors_m_s) ** 2)) < most_m_s
