"""`radio_node`: what the users receive from the published weights. It also prints the status line, and can record."""

import itertools
import math
from collections import deque
from typing import Any

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.nodes.recorder.topic_recorder import RECORD_PARAMETER, Recorder
from uav_beamforming.nodes.sim.status_line import StatusLine
from uav_beamforming.recording import clouds, track
from uav_beamforming.recording.clouds import Points
from uav_beamforming.results.truth import Reception
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.parameters import OwnParameters, declare_parameters, refuse_changes
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.signals import Beams
from uav_beamforming.sim.radio import Reporters, TrueRadio

_QUEUE_DEPTH = 200
# Weights flow before the controller has found the vehicle. A flight that never begins must still end.
_FIRST_SETPOINT_WITHIN_S = 10.0
_NO_BEAM_DB = -300.0
_PARAMETERS: OwnParameters = {
    "record": RECORD_PARAMETER,
    "duration_s": (0.0, "Exit this long after the first setpoint, which ends the simulation; 0 is never."),
}


class RadioNode(Node):
    """Judges each slot's weights by the true pose at the end of that slot, when the prediction is oldest."""

    def __init__(self) -> None:
        super().__init__("radio_node", automatically_declare_parameters_from_overrides=True)
        self._settings = settings = declare_parameters(self, _PARAMETERS).settings
        refuse_changes(self)
        self._radio, self._reporters = TrueRadio(settings), Reporters(settings.world)
        self._weights = Inbox(self, topics.BEAM_WEIGHTS.listening(_QUEUE_DEPTH))
        self._setpoints = Inbox(self, topics.CMD_VEL.listening(1))
        self._true_odometry = Inbox(self, topics.TRUE_ODOM.listening(_QUEUE_DEPTH))
        self._true_users = Inbox(self, topics.TRUE_USERS)
        self._sinr = topics.advertise(self, topics.SINR)
        self._feedback = topics.advertise(self, topics.FEEDBACK) if settings.world.feedback else None
        self._waiting: deque[tuple[float, Beams]] = deque(maxlen=_QUEUE_DEPTH)
        self._motion: deque[tuple[float, ...]] = deque(maxlen=_QUEUE_DEPTH)
        self._users: Points = np.zeros(0, dtype=clouds.USERS)
        self._dropped = 0
        self._began_s: float | None = None
        self.done = False
        self._duration_s, self._end_s = self.get_parameter("duration_s").value or math.inf, math.inf
        self._status = StatusLine(self, settings)
        destination = self.get_parameter("record").value
        self._recorder = Recorder(self, destination) if destination else None
        topics.steady_timer(self, min(settings.flight.slot_s, 0.1), self._tick)

    def close(self, cause: str) -> None:
        """Finish the recording."""
        if self._recorder:
            self._recorder.close()

    def _tick(self) -> None:
        self._receive()
        if not self._motion:
            return
        slot_s, first_s, last_s = self._settings.flight.slot_s, self._motion[0][0], self._motion[-1][0]
        ended = [slot for slot in self._waiting if first_s <= slot[0] + slot_s <= last_s]
        self._waiting = deque((slot for slot in self._waiting if slot[0] + slot_s > last_s), maxlen=_QUEUE_DEPTH)
        if ended:
            ends_s = np.array([start_s + slot_s for start_s, _ in ended])
            for (start_s, beams), motion in zip(ended, track.motion_at(np.array(self._motion), ends_s), strict=True):
                self._judge(start_s, beams, motion)
            self._end_s = min(self._end_s, ends_s[0] + _FIRST_SETPOINT_WITHIN_S + self._duration_s)
        if self._setpoints.take():
            self._end_s = min(self._end_s, last_s + self._duration_s)
            self._began_s = last_s if self._began_s is None else self._began_s
        self._report(last_s)
        self.done = last_s >= self._end_s

    def _receive(self) -> None:
        for message in self._true_odometry.take():
            row = track.odometry_row(message)
            if self._motion and row[0] <= (latest_s := self._motion[-1][0]):  # The clock has jumped back.
                self._motion.clear()
                self._waiting.clear()
                self._reporters.forget()
                if self._began_s is not None:
                    self._began_s += row[0] - latest_s
            self._motion.append(row)
        for message in self._true_users.take():
            self._users = clouds.read_points(message, clouds.USERS)[0]
        for message in self._weights.take():
            try:
                self._waiting.append((clouds.stamp_s(message), self._checked(message)))
            except ValueError as error:
                self._dropped += 1
                self.get_logger().warning(f"dropped weights ({self._dropped} so far): {error}", throttle_duration_sec=5)

    def _checked(self, message: Any) -> Beams:
        points, elements = clouds.read_points(message, clouds.WEIGHTS), self._radio.array.elements
        if message.width != elements:
            raise ValueError(f"{message.width} elements, but the array has {elements}")
        beams = clouds.beams_of(points)
        if not np.isfinite(beams.weights).all():
            raise ValueError("not finite")
        return beams

    def _judge(self, start_s: float, beams: Beams, motion: Floats) -> None:
        own = self._users["user"][:, None] == beams.users
        lift_m = np.array([0.0, 0.0, self._settings.node.takeoff_height_m])
        # A beam for someone whom the world does not know still disturbs the others.
        users_m = np.where(own.any(axis=0)[:, None], own.T @ clouds.columns(self._users) + lift_m, np.nan)
        flown_s = 0.0 if self._began_s is None else max(start_s + self._settings.flight.slot_s - self._began_s, 0.0)
        position_m, attitude = motion[track.POSITION] + lift_m, motion[track.ATTITUDE]
        reception = self._radio.receive(flown_s, position_m, attitude, beams, users_m)
        self._reporters.measure(start_s, beams.users, reception.sinr_db)
        points = _sinr_points(self._users, own, beams, reception)
        self._sinr.publish(to_messages.cloud(start_s, self._settings.node.map_frame, points))
        self._status.add(motion, beams, reception.sinr_db, len(points))

    def _report(self, now_s: float) -> None:
        if self._feedback:
            for start_s, reports in itertools.groupby(self._reporters.arrived(now_s), lambda one: one.slot_start_s):
                points = np.array([(report.user, report.sinr_db) for report in reports], dtype=clouds.FEEDBACK)
                self._feedback.publish(to_messages.cloud(start_s, self._settings.node.map_frame, points))


def _sinr_points(users: Points, own: Flags, beams: Beams, reception: Reception) -> Points:
    """A point for each of K users, where `own` (K, S) says which beam is whose."""
    points = to_messages.user_points(users["user"], clouds.columns(users), clouds.SINR)
    user, beam = np.nonzero(own)
    points["sinr_db"] = _NO_BEAM_DB
    points["sinr_db"][user], points["obstructed"][user] = reception.sinr_db[beam], reception.obstructed[beam]
    points["served"][user] = ~np.isneginf(beams.certified_sinr_db[beam])
    return points


create = RadioNode
