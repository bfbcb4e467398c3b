"""Reading a logged attitude, and playing it back for as long as the flight lasts."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.text import read_text

COLUMNS = ("t", "qw", "qx", "qy", "qz", "gx", "gy", "gz")
_LIMIT_BYTES = 64 * 2**20
_LONGEST_GAP_S = 1.0
_MAX_RATE_RAD_S = 35.0
_TURNAROUND_S = 0.25


@dataclass(frozen=True)
class AttitudeLog:
    """N samples, with the body forward, left, up and the map east, north, up."""

    time_s: Floats
    """(N,) rising from zero."""
    attitude_xyzw: Floats
    """(N, 4), neighbours on the same side of the sphere."""
    body_rate_rad_s: Floats

    def replay(self, time_s: float) -> tuple[Floats, Floats]:
        """Attitude and body rates. The log runs forward, then backward, and so on, so that neither ever jumps."""
        place_s, speed = self._playhead(time_s)
        after = min(max(int(self.time_s.searchsorted(place_s)), 1), len(self.time_s) - 1)
        share = (place_s - self.time_s[after - 1]) / (self.time_s[after] - self.time_s[after - 1])
        blend = np.array([1 - share, share])
        attitude = blend @ self.attitude_xyzw[after - 1 : after + 1]
        return attitude / np.linalg.norm(attitude), speed * blend @ self.body_rate_rad_s[after - 1 : after + 1]

    def _playhead(self, time_s: float) -> tuple[float, float]:
        """The place in the log and its speed, which ramps through zero at each end."""
        length_s = float(self.time_s[-1])
        ramp_s = min(_TURNAROUND_S, length_s)
        passes, into_s = divmod(time_s, length_s + ramp_s)
        edge_s = min(into_s, length_s + ramp_s - into_s)
        speed = min(edge_s / ramp_s, 1.0)
        from_edge_s = edge_s - ramp_s / 2 if edge_s > ramp_s else speed * edge_s / 2
        place_s = from_edge_s if edge_s == into_s else length_s - from_edge_s
        return (length_s - place_s, -speed) if passes % 2 else (place_s, speed)


def read_attitude_log(path: Path) -> AttitudeLog:
    """Read CSV in PX4's frames: seconds, a quaternion from body FRD to world NED, and FRD rates in rad/s."""
    rows: list[list[float]] = []
    for line, row in _rows(path):
        fault = _fault(row, rows[-1] if rows else None)
        if fault:
            raise InputError(f"{path}, line {line}: {fault}")
        rows.append(row)
    if len(rows) < 2:
        raise InputError(f"{path}: needs at least two rows of samples, but has {len(rows)}")
    table = np.array(rows)
    w, x, y, z = table[:, 1:5].T
    # NED to ENU on the left and FLU to FRD on the right, multiplied out.
    attitude = np.stack([x + y, x - y, w - z, w + z], axis=1)
    attitude /= np.linalg.norm(attitude, axis=1, keepdims=True)
    flips = np.where((attitude[1:] * attitude[:-1]).sum(axis=1) < 0, -1.0, 1.0)
    attitude[1:] *= np.cumprod(flips)[:, None]
    return AttitudeLog(table[:, 0] - table[0, 0], attitude, table[:, 5:] * [1, -1, -1])


def _fault(row: list[float], previous: list[float] | None) -> str | None:
    length = math.hypot(*row[1:5])
    if abs(length - 1) > 0.02:
        return f"the quaternion's length is {length:.3g}, not 1"
    if max(map(abs, row[5:])) > _MAX_RATE_RAD_S:
        return f"a rate is above {_MAX_RATE_RAD_S:g}; gx, gy and gz must be in rad/s"
    if previous and row[0] <= previous[0]:
        return f"t must rise, but goes from {previous[0]} to {row[0]}"
    if previous and row[0] - previous[0] > _LONGEST_GAP_S:
        return f"t jumps by {row[0] - previous[0]:g}; it must be in seconds, with no gap above {_LONGEST_GAP_S:g} s"
    return None


def _rows(path: Path) -> Iterator[tuple[int, list[float]]]:
    """Each row's line number, and its values in the order of `COLUMNS`."""
    lines = read_text(path, _LIMIT_BYTES).split("\n")
    header, delimiter, names = _find_header(path, lines)
    places = [names.index(column) for column in COLUMNS]
    _check_units(path, header, _split(lines[header - 1].lstrip("# "), delimiter), places)
    for line, text in enumerate(lines[header:], header + 1):
        cells = _split(text, delimiter)
        if line == header + 1 and not any(map(str.isdigit, text)):
            _check_units(path, line, cells, places)
            continue
        # A spreadsheet's "#N/A" in a full row is a bad value, not a comment.
        if not any(cells) or (cells[0].startswith("#") and len(cells) < len(names)):
            continue
        if len(cells) <= max(places) or any(cells[len(names) :]):
            raise InputError(f"{path}, line {line}: has {len(cells)} values for {len(names)} columns")
        yield line, [_number(cells[place], f"{path}, line {line}: {names[place]}") for place in places]


def _check_units(path: Path, line: int, cells: list[str], places: list[int]) -> None:
    """A calm flight's rates in degrees are small enough to pass for radians, so a stated unit is believed."""
    for column, place in zip(COLUMNS, places, strict=True):
        if place < len(cells) and re.search("deg|dps|°", cells[place], re.IGNORECASE):
            raise InputError(f"{path}, line {line}: {column} is in degrees; gx, gy and gz must be in rad/s")


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The header's line number, the delimiter and the column names. Titles and comments may come first."""
    missing = list(COLUMNS)
    for line, text in enumerate(lines[:50], 1):
        for delimiter in ",;\t| ":
            # A unit in brackets after a name is not part of it.
            names = [re.sub(r"\s*[(\[].*", "", name).lower() for name in _split(text.lstrip("# "), delimiter)]
            absent = [column for column in COLUMNS if column not in names]
            if not absent:
                if any(names.count(column) > 1 for column in COLUMNS):
                    raise InputError(f"{path}, line {line}: a column is named twice")
                return line, delimiter, names
            missing = min(missing, absent, key=len)
    raise InputError(f"{path}: needs a header with the columns {','.join(COLUMNS)}; missing: {', '.join(missing)}")


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return text.split()
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [text]


def _number(cell: str, place: str) -> float:
    try:
        value = float(cell.replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{place} should be a number, but is {cell[:40]!r}")
    return value
