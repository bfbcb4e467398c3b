"""`radio_node`: what the users receive from the published weights. It also prints the status line, and can record."""

import contextlib
import itertools
import math
from collections import deque
from typing import Any

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.nodes.recorder.topic_recorder import RECORD_PARAMETER, Recorder
from uav_beamforming.nodes.sim.sample_loop import SampleLoop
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
_PARAMETERS: OwnParameters = {
    "record": RECORD_PARAMETER,
    "duration_s": (0.0, "Exit this long after the first setpoint, which ends the simulation; 0 is never."),
    "gnuradio": (False, "Measure the SINR from samples that GNU Radio makes with the weights on radio_link.address."),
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
        self.done = False
        self._duration_s = self.get_parameter("duration_s").value or math.inf
        self._began_s = self._end_s = math.inf
        self._status = StatusLine(self, settings)
        destination = self.get_parameter("record").value
        self._recorder = Recorder(self, destination) if destination else None
        self._samples = SampleLoop(settings, self._radio) if self.get_parameter("gnuradio").value else None
        topics.steady_timer(self, min(settings.flight.slot_s, 0.1), self._tick)

    def close(self, cause: str) -> None:
        """Finish the recording, and end GNU Radio's flowgraph."""
        if self._recorder:
            self._recorder.close()
        if self._samples:
            with contextlib.suppress(BrokenPipeError):
                print(self._samples.close(), flush=True)

    def _tick(self) -> None:
        self._receive()
        if not self._motion:
            return
        now_s, slot_s = self._motion[-1][0], self._settings.flight.slot_s
        if self._setpoints.take():
            self._began_s, self._end_s = min(self._began_s, now_s), min(self._end_s, now_s + self._duration_s)
        if ended := self._ended_slots():
            ends_s = np.array([start_s + slot_s for start_s, _, _ in ended])
            for slot, motion in zip(ended, track.motion_at(np.array(self._motion), ends_s), strict=True):
                self._judge(*slot, motion)
            self._end_s = min(self._end_s, ends_s[0] + _FIRST_SETPOINT_WITHIN_S + self._duration_s)
        self._report(now_s)
        self.done = now_s >= self._end_s

    def _receive(self) -> None:
        if self._samples:  # Before the weights, so that every slot among these samples is known.
            self._samples.collect()
        for message in self._true_odometry.take():
            row = track.odometry_row(message)
            if self._motion and row[0] <= self._motion[-1][0]:  # The clock has jumped back.
                self._began_s += row[0] - self._motion[-1][0]
                self._motion.clear()
                self._waiting.clear()
                self._reporters.forget()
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
        return clouds.beams_of(points)

    def _ended_slots(self) -> list[tuple[float, float, Beams]]:
        """Take the slots that can be judged: each one's start, when its weights were replaced, and its beams."""
        slot_s, first_s, last_s = self._settings.flight.slot_s, self._motion[0][0], self._motion[-1][0]
        slots, ended = list(self._waiting), []
        self._waiting.clear()
        for (start_s, beams), (next_s, _) in zip(slots, [*slots[1:], (math.inf, None)], strict=False):
            end_s = start_s + slot_s
            if end_s > last_s or (self._samples and not self._samples.has(end_s)):
                self._waiting.append((start_s, beams))
            elif end_s >= first_s:
                ended.append((start_s, min(end_s, next_s), beams))
        return ended

    def _judge(self, start_s: float, replaced_s: float, beams: Beams, motion: Floats) -> None:
        own = self._users["user"][:, None] == beams.users
        lift_m = np.array([0.0, 0.0, self._settings.node.takeoff_height_m])
        # A beam for someone whom the world does not know still disturbs the others.
        users_m = np.where(own.any(axis=0)[:, None], own.T @ clouds.columns(self._users) + lift_m, np.nan)
        flown_s = max(start_s + self._settings.flight.slot_s - self._began_s, 0.0)
        position_m, attitude = motion[track.POSITION] + lift_m, motion[track.ATTITUDE]
        channel = self._radio.channel(flown_s, position_m, attitude, beams.users, users_m)
        if not self._samples:
            sinr_db = self._radio.sinr_db(channel, beams.weights)
        elif (measured_db := self._samples.sinr_db(channel, beams, start_s, replaced_s)) is None:
            return
        else:
            sinr_db = measured_db
        self._reporters.measure(start_s, beams.users, sinr_db)
        points = _sinr_points(self._users, own, beams, Reception(sinr_db, channel.obstructed))
        self._sinr.publish(to_messages.cloud(start_s, self._settings.node.map_frame, points))
        self._status.add(motion, beams, sinr_db, points["user"])

    def _report(self, now_s: float) -> None:
        if self._feedback:
            for start_s, reports in itertools.groupby(self._reporters.arrived(now_s), lambda one: one.slot_start_s):
                points = np.array([(report.user, report.sinr_db) for report in reports], dtype=clouds.FEEDBACK)
                self._feedback.publish(to_messages.cloud(start_s, self._settings.node.map_frame, points))


def _sinr_points(users: Points, own: Flags, beams: Beams, reception: Reception) -> Points:
    """A point for each of K users, where `own` (K, S) says which beam is whose."""
    points = to_messages.user_points(users["user"], clouds.columns(users), clouds.SINR)
    user, beam = np.nonzero(own)
    points["sinr_db"] = clouds.NO_BEAM_DB
    points["sinr_db"][user], points["obstructed"][user] = reception.sinr_db[beam], reception.obstructed[beam]
    points["served"][user] = ~np.isneginf(beams.certified_sinr_db[beam])
    return points


create = RadioNode
