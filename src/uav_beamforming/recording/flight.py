"""A recording as a trace: a row for each slot in which the controller sent a setpoint."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.errors import InputError
from uav_beamforming.estimation.user_table import FORGET_S
from uav_beamforming.recording import clouds, track
from uav_beamforming.recording.beam_rows import Clouds, beam_rows, outcome_rows
from uav_beamforming.recording.clouds import Points
from uav_beamforming.recording.reader import Readers, read_topics, recording_file
from uav_beamforming.recording.timing import run_figures
from uav_beamforming.results.scene import load_scene
from uav_beamforming.results.trace import NoticeRecord, Trace
from uav_beamforming.settings import Settings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Beams, Level, Notice
from uav_beamforming.zones.airspace import Airspace


@dataclass(frozen=True)
class RecordedFlight:
    """All that is read from a recording."""

    settings: Settings
    airspace: Airspace
    trace: Trace
    timing: dict[str, float]


def _cloud(layout: np.dtype, message: Any) -> tuple[float, Points]:
    return clouds.stamp_s(message), clouds.read_points(message, layout)


def _beams(message: Any) -> tuple[float, Beams]:
    return clouds.stamp_s(message), clouds.beams_of(clouds.read_points(message, clouds.WEIGHTS))


def _wind(message: Any) -> tuple[float, ...]:
    air = message.twist.twist.linear
    return clouds.stamp_s(message), air.x, air.y, air.z


def _notices(message: Any) -> tuple[float, list[Notice]] | None:
    """The controller's own report among all that is published on `/diagnostics`."""
    for status in message.status:
        if status.name.endswith(": flight"):
            levels = {level.name.lower(): level for level in Level}
            parts = [(value.key, *value.value.split(": ", 1)) for value in status.values]
            notices = [Notice(levels.get(level, Level.WARN), code, text) for code, level, text in parts]
            # The telemetry has the overruns slot by slot.
            return clouds.stamp_s(message), [notice for notice in notices if notice.code != "slot_overrun"]
    return None


_CLOUD, _ODOMETRY = "sensor_msgs/msg/PointCloud2", "nav_msgs/msg/Odometry"
_READERS: Readers = {
    "scene": ("std_msgs/msg/String", lambda message: message.data),
    "diagnostics": ("diagnostic_msgs/msg/DiagnosticArray", _notices),
    "telemetry": (_CLOUD, partial(_cloud, clouds.TELEMETRY)),
    "beam_weights": (_CLOUD, _beams),
    "feedback": (_CLOUD, partial(_cloud, clouds.FEEDBACK)),
    "accepted_users": (_CLOUD, partial(_cloud, clouds.USERS)),
    "sinr": (_CLOUD, partial(_cloud, clouds.SINR)),
    **dict.fromkeys(("odom", "true_odom"), (_ODOMETRY, track.odometry_row)),
    **dict.fromkeys(("wind", "true_wind"), ("geometry_msgs/msg/TwistWithCovarianceStamped", _wind)),
}


def read_flight(path: Path) -> RecordedFlight:
    """Read a recording. Without a simulation's truth in it, the odometry and the users' reports stand in for that."""
    file = recording_file(path)
    topics, notes = read_topics(file, _READERS)
    if not topics["scene"]:
        raise InputError(f"{file}: no `scene` message: the controller did not run, or the file is cut off before it")
    settings, airspace = load_scene(topics["scene"][-1], str(file))
    telemetry = np.array([points.flat[0] for _, points in topics["telemetry"] if points.size], dtype=clouds.TELEMETRY)
    starts_s = np.array([stamp for stamp, points in topics["telemetry"] if points.size])
    motion = _usable(topics["true_odom"] or topics["odom"], 11)
    motion = motion[np.abs(np.linalg.norm(motion[:, 1:][:, track.ATTITUDE], axis=1) - 1) < 0.1]
    flown = np.isfinite(telemetry["vx"]) & track.advancing(starts_s)
    if len(motion):
        ends_s = starts_s + settings.flight.slot_s
        flown &= (motion[0, 0] <= ends_s) & (ends_s <= motion[-1, 0])
    if not len(motion) or not flown.any():
        raise InputError(f"{file}: holds no flight: there is no slot with both a setpoint and odometry")
    trace = _trace(settings, topics, telemetry[flown], starts_s[flown], motion, notes)
    return RecordedFlight(settings, airspace, trace, run_figures(telemetry, settings.flight.slot_s))


def _usable(rows: list[tuple[float, ...]], width: int) -> Floats:
    """The finite rows in order of their stamps. The inputs are recorded as they came, bad ones included."""
    table = np.array(rows, dtype=float).reshape(-1, width)
    table = table[(np.abs(table[:, 1:]) < 1e6).all(axis=1)]
    return table[np.unique(table[:, 0], return_index=True)[1]]


def _trace(
    settings: Settings, topics: dict[str, Any], slots: Points, starts_s: Floats, rows: Floats, notes: list[str]
) -> Trace:
    ends_s = starts_s + settings.flight.slot_s
    lift_m = np.array([0.0, 0.0, settings.node.takeoff_height_m])
    motion = track.motion_at(rows, ends_s)
    wind = _usable(topics["true_wind"] or topics["wind"], 4)
    users = _user_numbers(topics["beam_weights"], topics["accepted_users"])
    reported = _places(topics["accepted_users"], users, starts_s, FORGET_S) + lift_m
    # The radio names everyone who is there in each slot, so a short silence means that a user has left.
    true = _places(topics["sinr"], users, starts_s, 0.5) + lift_m if topics["sinr"] else reported
    return Trace(
        t=ends_s - starts_s[0],
        position=motion[:, track.POSITION] + lift_m,
        velocity=Rotation.from_quat(motion[:, track.ATTITUDE]).apply(motion[:, track.BODY_VELOCITY]),
        wind=track.interpolate(wind, ends_s) if len(wind) else np.zeros((len(slots), 3)),
        attitude=motion[:, track.ATTITUDE],
        assumed_position=clouds.columns(slots) + lift_m,
        assumed_attitude=clouds.columns(slots, clouds.ASSUMED_ATTITUDE),
        setpoint=clouds.columns(slots, clouds.SETPOINT),
        user_position=true,
        user_reported=reported,
        **beam_rows(topics["beam_weights"], users, starts_s, settings.array.rows * settings.array.columns),
        **outcome_rows(topics["sinr"], topics["feedback"], users, starts_s, settings.flight.slot_s),
        step_ms=slots["step_ms"].copy(),
        user_id=users,
        attitude_bound_deg=slots["attitude_bound_deg"].copy(),
        state=np.array(clouds.state_names(slots)),
        scheme="onboard",
        notices=_notice_records([report for report in topics["diagnostics"] if report], notes, starts_s),
    )


def _user_numbers(beams: list[tuple[float, Beams]], accepted: Clouds) -> Integers:
    """The first `MAX_USERS` to appear, since a trace has a column for each throughout."""
    groups = [slot.users for _, slot in beams] + [points["user"].ravel() for _, points in accepted]
    seen = dict.fromkeys(user for group in groups for user in group.tolist())
    return np.array(sorted(list(seen)[:MAX_USERS]), dtype=np.int64)


def _places(messages: Clouds, users: Integers, times_s: Floats, hold_s: float) -> Floats:
    """(N, K, 3) each user's last position, or NaN if that is older than `hold_s`."""
    places = np.full((len(times_s), len(users), 3), np.nan)
    if messages:
        points = np.concatenate([points.ravel() for _, points in messages])
        stamps_s = np.repeat([stamp for stamp, _ in messages], [points.size for _, points in messages])
        order = np.argsort(stamps_s, kind="stable")
        for column, user in enumerate(users):
            own = order[points["user"][order] == user]
            last = np.searchsorted(stamps_s[own], times_s, side="right") - 1
            known = last >= 0
            known[known] = times_s[known] - stamps_s[own[last[known]]] <= hold_s
            places[known, column] = clouds.columns(points[own[last[known]]])
    return places


def _notice_records(
    reports: list[tuple[float, list[Notice]]], notes: list[str], starts_s: Floats
) -> tuple[NoticeRecord, ...]:
    """A report says what held at some time since the one before it, so its notices are given to that whole span."""
    records: dict[tuple[str, Level], NoticeRecord] = {}
    first = 0
    for stamp, notices in reports:
        last = min(int(np.searchsorted(starts_s, stamp)) + 1, len(starts_s))
        if stamp >= starts_s[0]:
            for notice in notices:
                blank = NoticeRecord(notice, np.zeros(len(starts_s), dtype=bool))
                records.setdefault((notice.code, notice.level), blank).active[min(first, last - 1) : last] = True
            first = last
    at_end = np.arange(len(starts_s)) == len(starts_s) - 1
    return (*records.values(), *(NoticeRecord(Notice(Level.WARN, "recording", note), at_end) for note in notes))
