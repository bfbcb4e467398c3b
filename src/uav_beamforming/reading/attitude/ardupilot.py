"""ArduPilot's DataFlash log, as `.bin` or as the text `.log` that Mission Planner makes of it.

The messages and their units are those of the `LogStructure.h` files of AP_AHRS, AC_AttitudeControl and
AP_InertialSensor. Angles and rates are those of body FRD in world NED.
"""

import io
import math
import mmap
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.errors import InputError
from uav_beamforming.reading.attitude.samples import Samples, Stream, assemble, from_euler
from uav_beamforming.reading.tables import number

SIGNATURE = b"\xa3\x95\x80"

_DEGREE_RAD = math.pi / 180
# Each message's fields, and the radians in their unit.
_MESSAGES = {
    "ATT": (("Roll", "Pitch", "Yaw"), _DEGREE_RAD),
    "ANG": (("Roll", "Pitch", "Yaw"), _DEGREE_RAD),
    "RATE": (("R", "P", "Y"), _DEGREE_RAD),
    "IMU": (("GyrX", "GyrY", "GyrZ"), 1.0),
}
# A FMT message that gives a length shorter than a header, on which pymavlink never returns.
_NO_LENGTH = re.compile(rb"\xa3\x95\x80.[\x00-\x02][A-Z][A-Z0-9]{2}", re.DOTALL)
_FORMAT_LINE = re.compile(r"^\"?FMT\"?([,;\t]) *\"?\d+", re.MULTILINE)

_Message = tuple[str, Mapping[str, Any]]


def is_text_log(text: str) -> bool:
    """Whether it starts by defining its messages."""
    return bool(_FORMAT_LINE.search(text[:2000]))


def read_binary(path: Path) -> Samples:
    """A log that is cut short, as by a loss of power, is read as far as it goes."""
    try:
        # pymavlink prints a line for each damaged byte, and raises whatever its parsing runs into.
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            streams = _streams(_binary_messages(path))
    except Exception as error:
        raise InputError(f"{path}: a damaged ArduPilot log ({error!r:.80})") from None
    return _samples(path, streams)


def read_text(path: Path, text: str) -> Samples:
    """Each line is a message, whose fields an earlier FMT line names."""
    return _samples(path, _streams(_text_messages(path, text)))


def _binary_messages(path: Path) -> Iterator[_Message]:
    from pymavlink.DFReader import DFReader_binary

    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        if _NO_LENGTH.search(content):
            raise ValueError("a message is defined with no length")
    log = DFReader_binary(str(path), zero_time_base=True)
    with log.filehandle:
        while message := log.recv_match(type=set(_MESSAGES)):
            yield message.get_type(), message.to_dict()


def _text_messages(path: Path, text: str) -> Iterator[_Message]:
    delimiter, lines = _FORMAT_LINE.findall(text[:2000])[0], text.split("\n")
    fields: dict[str, list[str]] = {}
    for line, row in enumerate(lines, 1):
        if not row.lstrip(' "').startswith(("FMT", *_MESSAGES)):
            continue
        name, *cells = (cell.strip() for cell in row.replace('"', "").rstrip(f"{delimiter} ").split(delimiter))
        if name == "FMT" and cells[4:] and cells[2] in _MESSAGES:
            fields[cells[2]] = ",".join(cells[4:]).split(",")
        elif name in fields and len(cells) == len(fields[name]):
            yield name, dict(zip(fields[name], map(number, cells), strict=True))
        elif name in fields and line < len(lines):
            raise InputError(f"{path}, line {line}: has {len(cells)} values for the {len(fields[name])} of {name}")


def _streams(messages: Iterable[_Message]) -> dict[str, Stream]:
    rows: dict[str, list[list[float | None]]] = {}
    for name, message in messages:
        if not message.get("I"):  # The first IMU only.
            # Before 2015, logs counted milliseconds.
            time_us = message.get("TimeUS", 1e3 * (message.get("TimeMS") or math.nan))
            rows.setdefault(name, []).append([time_us, *map(message.get, _MESSAGES[name][0])])
    tables = {name: np.array(each, dtype=float) for name, each in rows.items()}
    return {name: Stream(each[:, 0] * 1e-6, each[:, 1:] * _MESSAGES[name][1]) for name, each in tables.items()}


def _samples(path: Path, streams: dict[str, Stream]) -> Samples:
    def densest(*names: str) -> Stream | None:
        """LOG_BITMASK sets how often each is logged."""
        return max((streams[name] for name in names if name in streams), key=lambda s: len(s.time_s), default=None)

    angles = densest("ATT", "ANG")
    if angles is None:
        raise InputError(f"{path}: this ArduPilot log has no ATT messages; LOG_BITMASK must include attitude")
    return assemble(path, Stream(angles.time_s, from_euler(angles.values)), densest("RATE", "IMU"))
