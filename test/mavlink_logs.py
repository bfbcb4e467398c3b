"""Playing back the MAVLink logs that `test_record_the_logs_for_ci` took from the two simulators."""

import gzip
import select
import socket
import struct
import threading
import time
from collections import deque
from functools import cache
from pathlib import Path

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.autopilot.mavlink.framing import Framer
from uav_beamforming.autopilot.mavlink.session import Session

LOGS = Path(__file__).parent / "autopilot" / "mavlink" / "logs"
NAMES = ("arducopter", "px4")


@cache
def read_log(name):
    """Each frame's bytes, with its time from the first. The file is a ground station's `.tlog`, compressed."""
    data, at, entries = gzip.decompress((LOGS / f"{name}.tlog.gz").read_bytes()), 0, []
    while at < len(data):
        end = at + 8 + data[at + 9] + (12 if data[at + 8] == 0xFD else 8)
        entries.append((struct.unpack_from(">Q", data, at)[0] / 1e6, data[at + 8 : end]))
        at = end
    return tuple((at_s - entries[0][0], frame) for at_s, frame in entries)


def frame_of(data):
    return next(Framer().feed(data))


def system_of(name):
    return frame_of(read_log(name)[0][1]).system


class Playback:
    """A transport and a clock. `sent` lists what the session wrote, as (time, message)."""

    url, problem = "a log", ""

    def __init__(self, entries, system_id):
        self.waiting, self.now_s, self.sent = deque(entries), 0.0, []
        self.session = Session(self, system_id, lambda: self.now_s)
        self.samples, self.statuses = [], []

    def read(self, timeout_s):
        self.now_s += timeout_s
        due = []
        while self.waiting and self.waiting[0][0] <= self.now_s:
            due.append((self.waiting.popleft()[1], None))
        return due

    def write(self, data):
        self.sent.append((self.now_s, frame_of(data).decode()))

    def reply_to(self, sender):
        pass

    def close(self):
        pass

    def play(self, each=lambda: None):
        while self.waiting:
            self.samples += self.session.poll(0.02)
            each()
            self.statuses.append((self.now_s, self.session.status()))
        return self

    def story(self, field):
        """The values that a field of the status took, without repeats."""
        values = [getattr(status, field) for _, status in self.statuses]
        return [value for at, value in enumerate(values) if not at or value != values[at - 1]]

    def sent_of(self, kind):
        return [(at_s, message) for at_s, message in self.sent if message.get_type() == kind]


class Hovering:
    """ArduCopter on a loopback port, stuck at the moment of its log's hand-over. `heard` lists what it is sent.

    It repeats the last message of each kind but the truth, with fresh stamps, and answers requests for parameters.
    """

    def __init__(self, **parameters):
        statuses = Playback(read_log("arducopter"), 1).play().statuses
        moment_s = next(at_s for at_s, status in statuses if status.following)
        earlier = [frame_of(data).decode() for at_s, data in read_log("arducopter") if at_s <= moment_s]
        logged = {message.param_id: message.param_value for message in earlier if message.get_type() == "PARAM_VALUE"}
        self.parameters, self.heard = {**logged, **parameters}, []
        self.repeated = {message.get_type(): message for message in earlier}
        for name in ("SIM_STATE", "PARAM_VALUE", "TIMESYNC", "COMMAND_ACK"):
            self.repeated.pop(name, None)
        self._port = socket.socket(type=socket.SOCK_DGRAM)
        self._port.bind(("127.0.0.1", 0))
        self.url = f"udp://@127.0.0.1:{self._port.getsockname()[1]}"
        self._link, self._peer, self._running = mavlink.MAVLink(self, 1, 1), None, True
        self._started_s, self._thread = time.monotonic(), threading.Thread(target=self._serve, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._running = False
        self._thread.join()
        self._port.close()

    def write(self, data):
        if self._peer:
            self._port.sendto(data, self._peer)

    def setpoints(self):
        """East, north and up."""
        heard = [one for one in list(self.heard) if one.get_type() == "SET_POSITION_TARGET_LOCAL_NED"]
        return [(one.vy, one.vx, -one.vz) for one in heard]

    def _serve(self):
        while self._running:
            time.sleep(0.02)
            boot_s = time.monotonic() - self._started_s
            while select.select([self._port], [], [], 0)[0]:
                data, self._peer = self._port.recvfrom(300)
                self._answer(frame_of(data).decode(), boot_s)
            for message in list(self.repeated.values()):
                message.time_boot_ms = round(boot_s * 1e3)
                self._link.send(message)

    def _answer(self, message, boot_s):
        self.heard.append(message)
        if message.get_type() == "TIMESYNC":
            self._link.timesync_send(round(boot_s * 1e9), message.ts1)
        elif message.get_type() == "PARAM_REQUEST_READ" and (name := message.param_id) in self.parameters:
            self._link.param_value_send(name.encode(), self.parameters[name], mavlink.MAV_PARAM_TYPE_REAL32, 0, 0)
