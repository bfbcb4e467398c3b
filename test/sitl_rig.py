"""An autopilot's simulator, a pilot at a ground station, and `demo --autopilot` on a second link.

The pilot shares no code with the package's link, and keeps a record of its own of the simulator's truth.
"""

import contextlib
import ctypes
import fcntl
import math
import os
import signal
import socket
import struct
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyproj
import pytest
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.nodes.supervisor import start_process, stop_process

ZURICH = (47.397742, 8.545594)
GROUND_M = 488.0
SHIFTABLE_GPS = {"SENS_EN_GPSSIM": 0, "MAV_USEHILGPS": 1}
"""PX4's parameters for a flight that calls `shift_gps`."""
_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1
_NAN = math.nan


@contextlib.contextmanager
def only_loopback():
    """Both simulators listen on every interface. Where Linux permits, this thread and its children get only one."""
    libc = ctypes.CDLL(None)
    with Path("/proc/thread-self/ns/net").open() as before:
        entered = libc.unshare(_CLONE_NEWNET) == 0
        if entered:
            with socket.socket() as control:
                fcntl.ioctl(control, _SIOCSIFFLAGS, struct.pack("16sh22x", b"lo", _IFF_UP))
        elif len(socket.if_nameindex()) > 1:
            pytest.skip("the simulators need a network of their own: see docs/autopilots.md for the `unshare` command")
        try:
            yield
        finally:
            if entered:
                libc.setns(before.fileno(), _CLONE_NEWNET)


@contextlib.contextmanager
def free_instance():
    """A number that no other flight on this computer has. PX4's lock files and ROS's shared memory go by it."""
    for number in range(1, 9):
        with Path(tempfile.gettempdir(), f"uav-beamforming-sitl-{number}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield number
            return
    pytest.fail("too many flights at once")


class Simulator:
    """`path` has a row for each truth received: time, east, north and up in true metres from home, and in command."""

    variable = truth = following_mode = hold_mode = ""

    def __init__(self, folder, instance, home_deg, parameters):
        self.folder, self.instance, self.home_deg = folder, instance, home_deg
        self.plane = pyproj.Proj(proj="aeqd", lat_0=home_deg[0], lon_0=home_deg[1], ellps="WGS84")
        self.path, self.texts, self.sticks, self.companion = [], [], None, None
        self.velocity_m_s, self._beat_s, self._sticks_s = np.zeros(2), 0.0, 0.0
        self._children = []
        self.process = self.start("autopilot", self.command(Path(os.environ[self.variable]).resolve(), parameters))

    def start(self, name, command):
        with (self.folder / f"{name}.log").open("w") as log:
            self._children.append(start_process(["env", "-C", str(self.folder), *map(str, command)], log.fileno()))
        return self._children[-1]

    def connect(self):
        self.station = mavutil.mavlink_connection(self.station_url, retries=30)
        self.station.mav = self.send = mavlink.MAVLink(self.station, 255, 190)
        self.send.robust_parsing, self.station.first_byte = True, False
        self.heard, self.target = {}, (self.system_id, 1)
        self.wait(lambda: "HEARTBEAT" in self.heard, "a heartbeat")
        streams = {self.truth: 20, "HEARTBEAT": 10, "EXTENDED_SYS_STATE": 5, "GLOBAL_POSITION_INT": 5, "SYS_STATUS": 1}
        for name, rate_hz in streams.items():
            number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
            self.insist(
                lambda number=number, rate_hz=rate_hz: self.order(511, number, 1e6 / rate_hz),
                lambda name=name: name in self.heard,
                name,
            )

    def close(self):
        for child in reversed(self._children):
            stop_process(child)
        if hasattr(self, "station"):
            self.station.close()

    # What the pilot sees.

    def log(self, name="demo"):
        file = self.folder / f"{name}.log"
        return file.read_text(errors="replace") if file.exists() else ""

    @property
    def armed(self):
        return bool(self.heard["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def mode(self):
        number = self.heard["HEARTBEAT"].custom_mode
        return next((name for name, value in self.modes.items() if value == number), str(number))

    @property
    def place_m(self):
        return np.array(self.path[-1][1:4])

    @property
    def speed_m_s(self):
        return math.hypot(*self.velocity_m_s)

    def degrees(self, east_m, north_m):
        return self.plane(east_m, north_m, inverse=True)[::-1]

    def pump(self):
        now_s = time.monotonic()
        if now_s - self._beat_s > 0.1:
            self._beat_s = now_s
            self.send.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if self.sticks is not None and now_s - self._sticks_s > 0.04:
            self._sticks_s = now_s
            self.send.manual_control_send(self.system_id, round(1000 * self.sticks), 0, 500, 0, 0)
        time.sleep(0.01)
        while data := self.station.recv(65535):
            for message in self.send.parse_buffer(data) or ():
                if (message.get_srcSystem(), message.get_srcComponent()) == self.target:
                    self.hear(message)

    def hear(self, message):
        self.heard[kind := message.get_type()] = message
        if kind == "STATUSTEXT":
            self.texts.append(message.text)
        elif kind == "PARAM_VALUE":
            self.heard[message.param_id] = message
        elif kind == self.truth and "HEARTBEAT" in self.heard:
            latitude, longitude, altitude_m, self.velocity_m_s = self.read_truth(message)
            in_command = self.armed and self.mode == self.following_mode and self.companion is not None
            self.path.append((time.time(), *self.plane(longitude, latitude), altitude_m - GROUND_M, in_command))

    def wait(self, condition, what, patience_s=150):
        end_s = time.monotonic() + patience_s
        while not condition():
            assert time.monotonic() < end_s, f"gave up waiting for {what}\n{self.texts[-10:]}\n{self.log()}"
            assert self.process.poll() is None, self.log("autopilot")
            self.pump()

    def watch(self, duration_s):
        end_s = time.monotonic() + duration_s
        self.wait(lambda: time.monotonic() >= end_s, "time to pass", duration_s + 1)

    # What the pilot does.

    def order(self, command, *values):
        self.send.command_long_send(*self.target, command, 0, *values, *[0] * (7 - len(values)))

    def insist(self, act, condition, what):
        """Act once a second until it shows."""
        due_s = 0.0

        def done():
            nonlocal due_s
            if due_s and condition():
                return True
            if time.monotonic() >= due_s:
                due_s = time.monotonic() + 1
                act()
            return False

        self.wait(done, what)

    def set(self, **parameters):
        for name, value in parameters.items():
            self.heard.pop(name, None)
            message = self.send.param_set_encode(*self.target, name.encode(), *self.encoded(value))
            self.insist(lambda message=message: self.send.send(message), lambda name=name: name in self.heard, name)

    def has(self, name):
        self.send.param_request_read_send(*self.target, name.encode(), -1)
        self.watch(1)
        return name in self.heard

    def switch(self, mode):
        self.insist(lambda: self.order(176, 1, *self.mode_fields(self.modes[mode])), lambda: self.mode == mode, mode)

    def arm(self):
        self.insist(lambda: self.order(400, 1), lambda: self.armed, "arming")

    def hand_over(self):
        self.switch(self.following_mode)

    def send_to(self, east_m, north_m, speed_m_s=-1):
        """The ground station's "fly to here", at the present height."""
        place = [round(angle * 1e7) for angle in self.degrees(east_m, north_m)]
        altitude_m = self.heard["GLOBAL_POSITION_INT"].alt / 1e3
        self.send.command_int_send(*self.target, 0, 192, 0, 0, speed_m_s, 1, 0, _NAN, *place, altitude_m)

    def go_to(self, east_m, north_m):
        with self.hurry():
            self.send_to(east_m, north_m, 10)
            self.wait(lambda: math.dist(self.place_m[:2], (east_m, north_m)) < 3 and self.speed_m_s < 0.7, "arrival")
        self.switch(self.hold_mode)

    def upload_fence(self, items):
        """The result of the mission protocol."""
        self.heard.pop("MISSION_ACK", None)
        self.send.mission_count_send(*self.target, len(items), mavlink.MAV_MISSION_TYPE_FENCE)

        def done():
            for request in filter(
                None, (self.heard.pop(kind, None) for kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"))
            ):
                command, count, *place = items[request.seq]
                fields = (request.seq, 0, command, 0, 1, count, 0, 0, 0, *(round(angle * 1e7) for angle in place), 0)
                self.send.mission_item_int_send(*self.target, *fields, mavlink.MAV_MISSION_TYPE_FENCE)
            return "MISSION_ACK" in self.heard

        self.wait(done, "the fence to be acknowledged", 30)
        return self.heard["MISSION_ACK"].type

    def download_fence(self):
        def fetch(request, kind, wanted=lambda message: True):
            self.heard.pop(kind, None)
            self.insist(request, lambda: kind in self.heard and wanted(self.heard[kind]), kind)
            return self.heard[kind]

        fence = mavlink.MAV_MISSION_TYPE_FENCE
        count = fetch(lambda: self.send.mission_request_list_send(*self.target, fence), "MISSION_COUNT").count
        items = [
            fetch(
                lambda at=at: self.send.mission_request_int_send(*self.target, at, fence),
                "MISSION_ITEM_INT",
                lambda item, at=at: item.seq == at,
            )
            for at in range(count)
        ]
        self.send.mission_ack_send(*self.target, 0, fence)
        return [(item.command, round(item.param1), item.x / 1e7, item.y / 1e7) for item in items]

    # The companion computer.

    def package(self, name, *arguments):
        command = [sys.executable, "-m", "uav_beamforming", name, *arguments, "--system-id", self.system_id]
        return self.start(name, [f"ROS_DOMAIN_ID={self.instance + 10}", *command])

    def start_companion(self, scenario, *options):
        """Start `demo`, and wait until it has placed the zones on the autopilot's map."""
        self.companion = self.package("demo", scenario, "--autopilot", self.url, "--out", "out", *options)
        self.wait(lambda: self.log().count(" in force") + self.log().count("wait for a map") >= 2, "the companion")

    def stop_companion(self):
        companion, self.companion = self.companion, None
        companion.send_signal(signal.SIGINT)
        self.wait(lambda: companion.poll() is not None, "the summary")
        assert companion.returncode == 0, self.log()

    @contextlib.contextmanager
    def hurry(self):
        yield


class ArduCopter(Simulator):
    variable, truth, following_mode, hold_mode, stick_mode = "ARDUCOPTER_SITL", "SIM_STATE", "GUIDED", "BRAKE", "LOITER"
    modes = {"GUIDED": 4, "LOITER": 5, "RTL": 6, "LAND": 9, "BRAKE": 17}  # noqa: RUF012
    system_id, station_url, url = 1, "tcp:127.0.0.1:5760", "tcp://127.0.0.1:5762"

    def command(self, program, parameters):
        stock = [folder / "Tools/autotest/default_params/copter.parm" for folder in program.parents]
        if not (stock := next(filter(Path.exists, stock), None)):
            pytest.skip(f"{program} does not lie in ArduPilot's source tree, where its stock parameters are")
        (self.folder / "changed.parm").write_text("".join(f"{name} {value}\n" for name, value in parameters.items()))
        home = f"{self.home_deg[0]},{self.home_deg[1]},{GROUND_M},0"
        return [program, "-w", "--model", "+", "--home", home, "--defaults", f"{stock},changed.parm"]

    def read_truth(self, message):
        return message.lat_int / 1e7, message.lon_int / 1e7, message.alt, np.array([message.ve, message.vn])

    def encoded(self, value):
        return value, mavlink.MAV_PARAM_TYPE_REAL32

    def mode_fields(self, number):
        return (number,)

    @contextlib.contextmanager
    def hurry(self):
        """Faster than real time, while no companion is keeping time with it."""
        self.set(SIM_SPEEDUP=1 if self.companion else 6)
        yield
        self.set(SIM_SPEEDUP=1)

    def settle(self):
        with self.hurry():
            self.wait(lambda: any("is using GPS" in text for text in self.texts), "the position estimate")

    def take_off(self, height_m):
        self.switch("GUIDED")
        with self.hurry():
            self.arm()
            self.insist(lambda: self.order(22, 0, 0, 0, 0, 0, 0, height_m), lambda: self.place_m[2] > 1, "lift-off")
            self.wait(lambda: self.place_m[2] > height_m - 1, "the climb")

    def blow(self, east_m_s, north_m_s):
        bearing = math.degrees(math.atan2(-east_m_s, -north_m_s)) % 360
        self.set(SIM_WIND_T=1, SIM_WIND_DIR=bearing, SIM_WIND_SPD=math.hypot(east_m_s, north_m_s))

    def shift_gps(self, north_m):
        self.set(SIM_GPS1_GLTCH_X=north_m / 111_319)

    def lose_gps(self):
        self.set(SIM_GPS1_ENABLE=0)


class Px4(Simulator):
    variable, truth, following_mode, hold_mode, stick_mode = (
        "PX4_SITL",
        "HIL_STATE_QUATERNION",
        "OFFBOARD",
        "HOLD",
        "POSCTL",
    )
    modes = {  # noqa: RUF012
        name: main << 16 | sub << 24
        for name, (main, sub) in {
            "ALTCTL": (2, 0),
            "POSCTL": (3, 0),
            "OFFBOARD": (6, 0),
            "HOLD": (4, 3),
            "RTL": (4, 5),
            "LAND": (4, 6),
        }.items()
    }

    def command(self, program, parameters):
        self.system_id = self.instance + 1
        self._gps_north_m = 0.0 if parameters.get("MAV_USEHILGPS") else None
        self.station_url, self.url = (
            f"udpout:127.0.0.1:{18570 + self.instance}",
            f"udp://127.0.0.1:{14540 + self.instance}",
        )
        home = {"SIH_LOC_LAT0": self.home_deg[0], "SIH_LOC_LON0": self.home_deg[1], "SIH_LOC_H0": GROUND_M}
        variables = [f"PX4_PARAM_{name}={value}" for name, value in {**home, **parameters}.items()]
        variables += [
            "PX4_SIM_MODEL=sihsim_quadx",
            "PX4_SIMULATOR=sihsim",
            f"PATH={program.parent}:{os.environ['PATH']}",
        ]
        return [*variables, program, "-d", "-i", self.instance, "-w", self.folder, program.parents[1] / "etc"]

    def read_truth(self, message):
        return message.lat / 1e7, message.lon / 1e7, message.alt / 1e3, np.array([message.vy, message.vx]) / 100

    def encoded(self, value):
        if isinstance(value, int):
            return struct.unpack("<f", struct.pack("<i", value))[0], mavlink.MAV_PARAM_TYPE_INT32
        return value, mavlink.MAV_PARAM_TYPE_REAL32

    def mode_fields(self, number):
        return number >> 16 & 0xFF, number >> 24

    def settle(self):
        self.wait(lambda: "HOME_POSITION" in self.heard, "the position estimate")

    def take_off(self, height_m):
        def launch():
            self.order(22, *[_NAN] * 6, GROUND_M + height_m)
            self.order(400, 1)

        self.insist(launch, lambda: self.armed, "arming")
        self.wait(lambda: self.place_m[2] > height_m - 3 and self.mode == "HOLD", "the climb")

    def blow(self, east_m_s, north_m_s):
        """Stock SIH has no wind."""

    def shift_gps(self, north_m):
        assert self._gps_north_m is not None, "start it with SHIFTABLE_GPS"
        self._gps_north_m = north_m

    def hear(self, message):
        """SIH's own receiver cannot glitch, so with `SHIFTABLE_GPS` the pilot plays one, from the truth."""
        super().hear(message)
        if message.get_type() == self.truth and self._gps_north_m is not None and len(self.path) % 2:
            place = (message.lat + round(self._gps_north_m / 111_195 * 1e7), message.lon, message.alt)
            velocity = (round(math.hypot(message.vx, message.vy)), message.vx, message.vy, message.vz)
            receiver = mavlink.MAVLink(self.station, self.system_id, mavlink.MAV_COMP_ID_GPS)
            receiver.hil_gps_send(0, 3, *place, 90, 178, *velocity, 65_535, 10)

    def lose_gps(self):
        self.set(SIM_GPS_USED=0)


@contextlib.contextmanager
def simulator(kind, folder, home_deg=ZURICH, **parameters):
    """A simulator on the ground, ready to arm."""
    if not os.environ.get(kind.variable):
        pytest.skip(f"{kind.variable} does not name that autopilot's simulator program")
    with (
        only_loopback(),
        free_instance() as instance,
        contextlib.closing(kind(folder, instance, home_deg, parameters)) as one,
    ):
        one.connect()
        one.settle()
        yield one
