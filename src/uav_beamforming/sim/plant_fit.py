"""Fitting plant `firmware` to a logged flight, and checking it on others. docs/simulation.md gives the log's format.

python -m uav_beamforming.sim.plant_fit FITTED.csv [CHECKED.csv ...] [--changed YAML]
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares, nnls

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2
from uav_beamforming.reading.tables import find_table, number, read_spreadsheet_text
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.settings.world_faults import VehicleSettings
from uav_beamforming.settings.yaml_text import parse_yaml
from uav_beamforming.sim.firmware_plant import FirmwarePlant, drag_m_s2
from uav_beamforming.sim.plant import PointMass
from uav_beamforming.text import plain_text, read_bytes
from uav_beamforming.zones.formats.archives import gunzip

Vectors = NDArray[np.complex128]

COLUMNS = ["t", "following", "true_vx", "true_vy", "true_qx", "true_qy", "true_qz", "true_qw"]
COLUMNS += ["true_wind_x", "true_wind_y", "cmd_vx", "cmd_vy"]
_FITTED = {
    "acceleration_m_s2": (0.1, 20),
    "jerk_m_s3": (0.1, 100),
    "position_gain_per_s": (0, 2),
    "velocity_gain_per_s": (0.2, 6),
    "integral_gain_per_s2": (0, 6),
    "lean_lag_s": (0.02, 0.5),
}
_LEAST_ROWS = 100
_LIMIT_BYTES = 64 * 2**20
_AT_LIMIT_DEG = 0.2
_PULL = 1.0
"""Toward the first guess, so that a limit which the flight never met stays where it was. It weighs as one row does."""


@dataclass(frozen=True)
class FlightLog:
    """The first stretch (N,) in which the autopilot followed the setpoints. Vectors are east + i north."""

    time_s: Floats
    setpoint_m_s: Vectors
    wind_m_s: Vectors
    velocity_m_s: Vectors
    lean_m_s2: Vectors
    yaw_rad: float


def _text(path: Path) -> str:
    if path.suffix.lower() != ".gz":
        return read_spreadsheet_text(path, _LIMIT_BYTES)
    content = read_bytes(path, _LIMIT_BYTES)
    try:
        return plain_text(gunzip(content, _LIMIT_BYTES).decode(errors="replace"))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _numbers(path: Path) -> NDArray[np.void]:
    """A record for each row, with NaN for a cell that holds no number."""
    table = find_table(path, _text(path), lambda table: all(map(table.column, COLUMNS)))
    if table is None:
        raise InputError(f"{path}: should be CSV with the columns {', '.join(COLUMNS)}")
    rows = table.rows([column for name in COLUMNS if (column := table.column(name))])
    return np.array([tuple(map(number, cells)) for _, cells in rows], dtype=[(name, float) for name in COLUMNS])


def read_log(path: Path) -> FlightLog:
    """Read a CSV file, which may be gzipped."""
    table = _numbers(path)
    if np.isnan(table["following"]).any():
        raise InputError(f"{path}: `following` should be 0 or 1 in every row")
    table = table[np.cumsum(table["following"] == 1) > 0]
    table = table[np.cumsum(table["following"] != 1) == 0]
    if len(table) < _LEAST_ROWS or not np.isfinite(table.tolist()).all() or not (np.diff(table["t"]) > 0).all():
        raise InputError(f"{path}: needs {_LEAST_ROWS} rows of numbers with `following` at 1 and `t` rising")
    x, y, z, w = (table[f"true_q{axis}"] for axis in "xyzw")
    lean = 2 * GRAVITY_M_S2 * (x * z + y * w + 1j * (y * z - x * w)) / (w * w + z * z - x * x - y * y)
    setpoint, wind, velocity = (table[f"{n}x"] + 1j * table[f"{n}y"] for n in ("cmd_v", "true_wind_", "true_v"))
    return FlightLog(table["t"], setpoint, wind, velocity, lean, float(2 * np.arctan2(z[0], w[0])))


def replay(vehicle: VehicleSettings, log: FlightLog) -> tuple[Vectors, Vectors]:
    """The errors (N - 1,) in velocity and lean of the plant, given only the log's first state, setpoints and wind."""
    plant = FirmwarePlant(vehicle, 0j, 0.0, log.velocity_m_s.item(0), log.wind_m_s.item(0), log.yaw_rad)
    flown = []
    for row, step_s in enumerate(np.diff(log.time_s).tolist()):
        plant.step(log.setpoint_m_s.item(row), 0.0, log.wind_m_s.item(row), step_s)
        flown.append((plant.velocity_m_s, plant.lean_m_s2))
    velocity, lean = np.array(flown).T
    return velocity - log.velocity_m_s[1:], lean - log.lean_m_s2[1:]


def fit_airframe(log: FlightLog, guess: VehicleSettings) -> VehicleSettings:
    """The drag, by regression of lean less acceleration; and the lean limit, if a tenth of the flight was at it."""
    nose, airspeeds = complex(np.exp(1j * log.yaw_rad)), (log.velocity_m_s - log.wind_m_s).tolist()
    units = [VehicleSettings(linear_drag_per_s=k, quadratic_drag_per_m=0.1 * (1 - k)) for k in (1, 0)]
    shapes = np.array([[drag_m_s2(unit, air, nose) for air in airspeeds] for unit in units])
    drag = log.lean_m_s2 - np.gradient(log.velocity_m_s, log.time_s)
    linear, quadratic = nnls(shapes.view(float).T, drag.view(float))[0].tolist()
    often_deg, most_deg = np.degrees(np.arctan(np.percentile(np.abs(log.lean_m_s2), [90, 99]) / GRAVITY_M_S2)).tolist()
    lean_deg = often_deg if most_deg - often_deg < _AT_LIMIT_DEG else max(guess.lean_deg, most_deg)
    found = {"linear_drag_per_s": linear, "quadratic_drag_per_m": 0.1 * quadratic, "lean_deg": lean_deg}
    return guess.model_copy(update=found)


def fit_loop(log: FlightLog, guess: VehicleSettings) -> VehicleSettings:
    """The autopilot's part: least squares on both errors of the whole replay, with 1 m/s counting as 1 m/s²."""
    first = np.array([getattr(guess, key) for key in _FITTED])
    low, high = np.array(list(_FITTED.values()), dtype=float).T
    scale = np.maximum(first, high / 10)

    def vehicle(values: Floats) -> VehicleSettings:
        return guess.model_copy(update=dict(zip(_FITTED, values.tolist(), strict=True)))

    def misfit(values: Floats) -> Floats:
        return np.append(np.concatenate(replay(vehicle(values), log)).view(float), _PULL * (values - first) / scale)

    inside = first.clip(low + 0.01 * scale, high - 0.01 * scale)
    return vehicle(least_squares(misfit, inside, bounds=(low, high), x_scale=scale, diff_step=1e-3, ftol=1e-3).x)


def _lag_errors_m_s(log: FlightLog) -> Vectors:
    """The same replay on plant `autopilot` with the default lag, for comparison."""
    lag_s, errors = Settings().flight.tracking_lag_s, []
    plant = PointMass("autopilot", lag_s, np.zeros(2), log.velocity_m_s[:1].view(float))
    for row, step_s in enumerate(np.diff(log.time_s).tolist()):
        plant.step(log.setpoint_m_s[row : row + 1].view(float), np.zeros(2), step_s)
        errors.append(complex(*plant.velocity_m_s) - log.velocity_m_s[row + 1])
    return np.array(errors)


def _report(name: str, vehicle: VehicleSettings, log: FlightLog) -> str:
    velocity, lean, lag = (np.sqrt(np.mean(np.abs(e) ** 2)) for e in (*replay(vehicle, log), _lag_errors_m_s(log)))
    return f"# {name}: rms errors {velocity:.2f} m/s and {lean:.2f} m/s² of lean; plant autopilot {lag:.2f} m/s"


def main(words: Sequence[str] | None = None) -> int:
    """Print the fitted `world.vehicle`, and its errors on each flight."""
    parser = argparse.ArgumentParser(prog="python -m uav_beamforming.sim.plant_fit")
    parser.add_argument("fitted", type=Path, help="the flight to fit")
    parser.add_argument("checked", type=Path, nargs="*", help="flights to check the fit on")
    parser.add_argument("--changed", default="{}", metavar="YAML", help="what differs in those: {lean_deg: 20}")
    arguments = parser.parse_args(words)
    try:
        log, checked = read_log(arguments.fitted), {path.name: read_log(path) for path in arguments.checked}
        changed = {"world.plant": "firmware", "world.vehicle": parse_yaml(arguments.changed, "--changed")}
        changes = load_settings(None, changed).world.vehicle
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    vehicle = fit_loop(log, fit_airframe(log, VehicleSettings()))
    print(
        "vehicle: {"
        + ", ".join(f"{key}: {value:.3g}" for key, value in vehicle if key in vehicle.model_fields_set)
        + "}"
    )
    print(_report(f"fitted to {arguments.fitted.name}", vehicle, log))
    for name, other in checked.items():
        print(_report(f"checked on {name}", vehicle.model_copy(update=changes.model_dump(exclude_unset=True)), other))
    return 0


if __name__ == "__main__":
    sys.exit(main())
