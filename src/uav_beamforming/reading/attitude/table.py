"""Attitude in a table: this package's own columns, or those that the autopilots' log tools export."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.reading.attitude.samples import (
    LONGEST_GAP_S,
    MAX_RATE_RAD_S,
    UNIT_LENGTH_TOLERANCE,
    Samples,
    Stream,
    assemble,
    from_euler,
)
from uav_beamforming.reading.tables import Column, Table, find_table, number, possible_tables, read_spreadsheet_text

LIMIT_BYTES = 256 * 2**20

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}
_DEGREES = re.compile("deg|dps|°")


@dataclass(frozen=True)
class _Layout:
    """The columns that one tool writes, in lower case and without the name of their message."""

    time: str
    time_unit_s: float
    values: tuple[str, ...]
    """A quaternion, w first; or roll, pitch and yaw."""
    rates: tuple[str, ...] = ()
    """Used if they are there."""
    in_degrees: bool = False
    also: tuple[str, ...] = ()
    """Columns that show whose export it is."""

    def missing(self, table: Table) -> list[str]:
        names = {column.name.rpartition(".")[2] for column in table.columns}
        return [name for name in (self.time, *self.values, *self.also) if name not in names]


_GYRO, _SPEEDS, _EULER = ("gx", "gy", "gz"), ("rollspeed", "pitchspeed", "yawspeed"), ("roll", "pitch", "yaw")
_OWN = _Layout("t", 1.0, ("qw", "qx", "qy", "qz"), _GYRO, also=_GYRO)
_ULOG2CSV = _Layout("timestamp", 1e-6, ("q[0]", "q[1]", "q[2]", "q[3]"), _SPEEDS)
_ULOG2CSV_GYRO = _Layout("timestamp", 1e-6, ("xyz[0]", "xyz[1]", "xyz[2]"))
_LAYOUTS = (
    _OWN,
    _ULOG2CSV,
    # mavlogdump.py: MAVLink's ATTITUDE and ATTITUDE_QUATERNION from a .tlog, and ATT, ANG or AHR2 from a .bin.
    _Layout("time_boot_ms", 1e-3, _EULER, _SPEEDS, also=_SPEEDS),
    _Layout("time_boot_ms", 1e-3, ("q1", "q2", "q3", "q4"), _SPEEDS, also=_SPEEDS),
    _Layout("timeus", 1e-6, _EULER, in_degrees=True),
    _Layout("timems", 1e-3, _EULER, in_degrees=True),
)


def read_table(path: Path, text: str) -> Samples:
    """Raises `InputError` with the line and the cause."""
    table = find_table(path, text, lambda table: any(not layout.missing(table) for layout in _LAYOUTS))
    if table is None:
        missing = min((_OWN.missing(each) for each in possible_tables(path, text)), key=len)
        raise InputError(
            f"{path}: needs a header with the columns t,qw,qx,qy,qz,gx,gy,gz; missing: {', '.join(missing)}. Or give a "
            ".ulg or .bin log, ulog2csv's vehicle_attitude file, or mavlogdump's CSV of ATT"
        )
    layout = next(layout for layout in _LAYOUTS if not layout.missing(table))
    lines, time_s, values = _read(table, layout)
    attitude, rates = np.split(values, [len(layout.values)], axis=1)
    attitude = from_euler(attitude) if layout.values == _EULER else attitude
    _check(table, layout, lines, Samples(time_s, attitude, rates))
    if layout is _OWN:
        return Samples(time_s, attitude, rates)
    gyro = Stream(time_s, rates) if rates.size else _gyro_beside(path) if layout is _ULOG2CSV else None
    return assemble(path, Stream(time_s, attitude), gyro, _resets_s(table, time_s))


def _column(table: Table, name: str) -> Column | None:
    return table.column(rf"(\w+\.)?{re.escape(name)}")


def _read(table: Table, layout: _Layout) -> tuple[list[int], Floats, Floats]:
    """Each row's line, its time in seconds, and its values and any rates in radians."""
    rates = layout.rates if all(_column(table, name) for name in layout.rates) else ()
    columns = [column for name in (layout.time, *layout.values, *rates) if (column := _column(table, name))]
    scales = [_time_unit_s(columns[0], layout), *(_angle_unit(table, each, layout) for each in columns[1:])]
    lines, values = _numbers(table, columns)
    values *= scales
    # PX4 also gives the time at which the sensor was read, which is the better one.
    if layout.time == "timestamp" and (sampled := _column(table, "timestamp_sample")):
        sampled_s = _numbers(table, [sampled])[1][:, 0] * scales[0]
        values[:, 0] = sampled_s if len(sampled_s) == len(values) and sampled_s.all() else values[:, 0]
    return lines, values[:, 0], values[:, 1:]


def _numbers(table: Table, columns: list[Column]) -> tuple[list[int], Floats]:
    lines, rows = [], []
    for line, cells in table.rows(columns):
        row = [number(cell) for cell in cells]
        if None in row:
            bad = row.index(None)
            raise table.fault(line, f"{columns[bad].name} should be a number, but is {cells[bad][:40]!r}")
        lines.append(line)
        rows.append(row)
    return lines, np.array(rows, dtype=float).reshape(-1, len(columns))


def _time_unit_s(column: Column, layout: _Layout) -> float:
    unit = re.sub(r"sec(ond)?s?$", "s", column.unit).replace("milli", "m").replace("micro", "u")
    return _SECONDS.get(unit, layout.time_unit_s)


def _angle_unit(table: Table, column: Column, layout: _Layout) -> float:
    """A calm flight's rates in degrees are small enough to pass for radians, so a stated unit is believed."""
    if _DEGREES.search(column.unit) and layout is _OWN:
        raise table.fault(table.units_line, f"{column.name} is in degrees; gx, gy and gz must be in rad/s")
    in_degrees = _DEGREES.search(column.unit) or (layout.in_degrees and "rad" not in column.unit)
    return math.pi / 180 if in_degrees else 1.0


def _check(table: Table, layout: _Layout, lines: list[int], samples: Samples) -> None:
    """A table may have been edited, so a bad row is refused rather than skipped."""
    length, steps_s = np.linalg.norm(samples.attitude_wxyz, axis=1), np.diff(samples.time_s, prepend=np.nan)
    for row, line in enumerate(lines):
        if abs(length[row] - 1) > UNIT_LENGTH_TOLERANCE:
            raise table.fault(line, f"the quaternion's length is {length[row]:.3g}, not 1")
        if max(map(abs, samples.rate_rad_s[row]), default=0) > MAX_RATE_RAD_S:
            raise table.fault(line, f"a rate is above {MAX_RATE_RAD_S:g}; {', '.join(layout.rates)} must be in rad/s")
        if steps_s[row] <= 0:
            before_s, now_s = samples.time_s[row - 1 : row + 1]
            raise table.fault(line, f"{layout.time} must rise, but goes from {before_s:.12g} to {now_s:.12g} s")
        if layout is _OWN and steps_s[row] > LONGEST_GAP_S:
            cause = f"it must be in seconds, with no gap above {LONGEST_GAP_S:g} s"
            raise table.fault(line, f"t jumps by {steps_s[row]:g}; {cause}")
    if len(lines) < 2:
        raise InputError(f"{table.path}: needs at least two rows of samples, but has {len(lines)}")
    # No autopilot logs its attitude at 20 kHz: the times were converted to a larger unit, and kept their heading.
    if layout is not _OWN and np.median(steps_s[1:]) < 5e-5:
        raise table.fault(lines[1], f"{layout.time} rises too slowly; state its unit, as in `{layout.time} (s)`")


def _resets_s(table: Table, time_s: Floats) -> Floats | None:
    counter = _column(table, "quat_reset_counter")
    counts = _numbers(table, [counter])[1][:, 0] if counter else np.empty(0)
    return time_s[1:][np.diff(counts) != 0] if len(counts) == len(time_s) else None


def _gyro_beside(path: Path) -> Stream | None:
    """ulog2csv writes a file for each topic."""
    other = path.with_name(path.name.replace("vehicle_attitude", "vehicle_angular_velocity"))
    if other == path or not other.is_file():
        return None
    table = find_table(other, read_spreadsheet_text(other, LIMIT_BYTES), lambda each: not _ULOG2CSV_GYRO.missing(each))
    return Stream(*_read(table, _ULOG2CSV_GYRO)[1:]) if table else None
