"""The record of a flight, slot by slot, and its file `trace.npz`."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Complexes, Flags, Floats, Integers
from uav_beamforming.errors import InputError
from uav_beamforming.results.files import replacing
from uav_beamforming.results.trace_format import EXTRA_SHAPES, FORMAT_VERSION, OPTIONAL, SHAPES, SinrSource, first_fault
from uav_beamforming.results.truth import Reception, Truth
from uav_beamforming.signals import Beams, Decision, Level, Notice, UserReport

LIMIT_BYTES = 8 * 2**30
_STRETCH_VALUES = 2**21


@dataclass(frozen=True)
class NoticeRecord:
    """One kind of notice, as first worded, and the slots (N,) in which it held."""

    notice: Notice
    active: Flags


@dataclass(frozen=True)
class Trace:
    """Row n holds the truth at the end of the slot in which `weights[n]` were used. NaN stands for "not known"."""

    t: Floats
    position: Floats
    velocity: Floats
    wind: Floats
    attitude: Floats
    assumed_position: Floats
    assumed_attitude: Floats
    setpoint: Floats
    user_position: Floats
    user_reported: Floats
    weights: Complexes
    certified_sinr_db: Floats
    step_ms: Floats
    user_id: Integers = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """(K,) the number of the user in each column. Left out, they count from 0."""
    attitude_bound_deg: Floats = field(default_factory=lambda: np.empty(0))
    """(N,) the half-angle of the cone that the beams were certified for."""
    scheme: str = ""
    notices: tuple[NoticeRecord, ...] = ()
    achieved_sinr_db: Floats = field(default_factory=lambda: np.empty(0))
    """(N, K) as the simulated radio gave it or a real user reported it; NaN where neither did."""
    obstructed: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    """(N, K) whether something stood in the way of a beam. Only a simulation knows."""
    mcs: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, dtype=np.int8))
    """(N, K) each beam's modulation and coding scheme, -1 for one without data, or `MCS_UNSTATED`."""
    sinr_source: SinrSource = SinrSource.IDEAL_ARRAY
    state: NDArray[np.str_] = field(default_factory=lambda: np.empty(0, dtype=str))
    """(N,) the value of each slot's `FlightState`; empty text from a scheme that has none."""

    def __post_init__(self) -> None:
        if not self.user_id.size:
            object.__setattr__(self, "user_id", np.arange(self.weights.shape[1]))
        for name, blank in _blanks(*self.weights.shape[:2]).items():
            if not getattr(self, name).size:
                object.__setattr__(self, name, blank)

    def stretches(self) -> Iterator[slice]:
        """The rows in runs that are short enough to do the radio's arithmetic on at once."""
        slots, users, elements = self.weights.shape
        length = max(_STRETCH_VALUES // max(users * max(users, elements), 1), 1)
        return (slice(first, first + length) for first in range(0, slots, length))


def _blanks(slots: int, users: int) -> dict[str, NDArray[Any]]:
    return {name: np.full((slots, users)[: len(shape)], blank) for name, (shape, blank) in OPTIONAL.items()}


class TraceBuilder:
    """Collects up to `slots` rows."""

    def __init__(self, user_numbers: Sequence[int], elements: int, slots: int) -> None:
        sizes: dict[str | int, int] = {"N": slots, "K": len(user_numbers), "M": elements, 3: 3, 4: 4}
        shapes = {name: [sizes[size] for size in shape] for name, shape in SHAPES.items()}
        self._rows: dict[str, Any] = {"weights": np.zeros(shapes.pop("weights"), dtype=np.complex64)}
        self._rows |= {name: np.full(shape, np.nan) for name, shape in shapes.items()}
        self._rows |= _blanks(slots, len(user_numbers))
        self._columns = {user: column for column, user in enumerate(user_numbers)}
        self._reported_m = np.full((len(user_numbers), 3), np.nan)
        self._notices: dict[tuple[str, Level], NoticeRecord] = {}
        self._count = 0

    def add(
        self,
        truth: Truth,
        decision: Decision,
        reports: Iterable[UserReport],
        step_ms: float,
        reception: Reception,
    ) -> None:
        """Add a slot: the reports that came before its decision, and the truth at its end."""
        for report in reports:
            self._reported_m[self._columns[report.user]] = report.position_m
        row = {
            "t": truth.time_s,
            "position": truth.position_m,
            "velocity": truth.velocity_m_s,
            "wind": truth.wind_m_s,
            "attitude": truth.attitude_xyzw,
            "setpoint": decision.setpoint_m_s,
            "user_position": truth.users_m,
            "user_reported": self._reported_m,
            "step_ms": step_ms,
            "state": decision.state.value if decision.state else None,
        }
        if decision.assumed:
            row["assumed_position"] = decision.assumed.position_m
            row["assumed_attitude"] = decision.assumed.attitude_xyzw
            row["attitude_bound_deg"] = np.degrees(decision.assumed.attitude_error_rad)
        for name, value in row.items():
            if value is not None:
                self._rows[name][self._count] = value
        self._add_beams(decision.beams, reception)
        self._add_notices(decision.notices)
        self._count += 1

    def _add_beams(self, beams: Beams, reception: Reception) -> None:
        row: dict[str, Any] = {"weights": beams.weights, "certified_sinr_db": beams.certified_sinr_db, "mcs": beams.mcs}
        row |= {"achieved_sinr_db": reception.sinr_db, "obstructed": reception.obstructed}
        columns = [self._columns[user] for user in beams.users.tolist()]
        for name, values in row.items():
            if columns and values is not None:
                self._rows[name][self._count, columns] = values

    def _add_notices(self, notices: Iterable[Notice]) -> None:
        for notice in notices:
            key = notice.code, notice.level
            if key not in self._notices:
                self._notices[key] = NoticeRecord(notice, np.zeros(len(self._rows["t"]), dtype=bool))
            self._notices[key].active[self._count] = True

    def finish(self, scheme: str) -> Trace:
        """The rows added so far."""
        return Trace(
            **{name: rows[: self._count] for name, rows in self._rows.items()},
            user_id=np.array(list(self._columns), dtype=np.int64),
            scheme=scheme,
            sinr_source=SinrSource.SIMULATION,
            notices=tuple(NoticeRecord(seen.notice, seen.active[: self._count]) for seen in self._notices.values()),
        )


def write_trace(path: Path, trace: Trace, scene: str = "") -> None:
    """Write the trace, and with it the text of `dump_scene` if given."""
    arrays = {name: getattr(trace, name) for name in (*SHAPES, *OPTIONAL, "user_id", "scheme")}
    notices = [record.notice for record in trace.notices]
    active = np.array([record.active for record in trace.notices], dtype=bool).reshape(len(notices), len(trace.t))
    with replacing(path) as file:
        np.savez_compressed(
            file,
            format_version=FORMAT_VERSION,
            scene=scene,
            sinr_source=trace.sinr_source.value,
            notice_level=np.array([notice.level for notice in notices], dtype=np.int64),
            notice_code=np.array([notice.code for notice in notices], dtype=str),
            notice_text=np.array([notice.text for notice in notices], dtype=str),
            notice_active=active.T,
            **arrays,
        )


def read_trace(path: Path) -> Trace:
    """Read and check a trace file. Raises `InputError` with the array and the cause."""
    arrays = _read_arrays(path, ("format_version", *SHAPES, *(name for name in EXTRA_SHAPES if name != "scene")))
    fault = first_fault(arrays)
    if fault:
        raise InputError(f"{path}: {fault}")
    kept: dict[str, Any] = {name: arrays[name].astype(float, copy=False) for name in SHAPES if name != "weights"}
    kept |= {name: arrays[name] for name in ("weights", "user_id", *OPTIONAL) if name in arrays}
    source = SinrSource(str(arrays.get("sinr_source", SinrSource.IDEAL_ARRAY.value)))
    return Trace(**kept, scheme=str(arrays.get("scheme", "")), notices=_notices(arrays), sinr_source=source)


def read_scene_text(path: Path) -> str:
    """The settings and zones stored with a trace, for `load_scene`; empty if there are none."""
    return str(_read_arrays(path, ("scene",)).get("scene", ""))


def _read_arrays(path: Path, names: Iterable[str]) -> dict[str, NDArray[Any]]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
            if sum(member.file_size for member in members.values()) > LIMIT_BYTES:
                raise InputError(f"{path}: unpacks to more than the limit of {LIMIT_BYTES // 2**30} GB")
            return {name: _read_member(path, archive, members[name]) for name in names if name in members}
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise InputError(f"{path}: not a trace (.npz), or cut short") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error


def _read_member(path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    try:
        with archive.open(member) as file:
            return np.lib.format.read_array(file, allow_pickle=False)
    except (ValueError, EOFError, MemoryError, RuntimeError, TokenError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: {member.filename} cannot be read: {error}") from error


def _notices(arrays: Mapping[str, NDArray[Any]]) -> tuple[NoticeRecord, ...]:
    if "notice_code" not in arrays:
        return ()
    wordings = zip(*(arrays[f"notice_{part}"].tolist() for part in ("level", "code", "text")), strict=True)
    return tuple(
        NoticeRecord(Notice(Level(level), code, text), active)
        for (level, code, text), active in zip(wordings, arrays["notice_active"].T, strict=True)
    )
