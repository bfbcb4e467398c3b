"""What needs an autopilot's simulator but no ROS: the check, the exported fence, and recording the logs for CI."""

import gzip
import os
import struct
import time

import numpy as np
import pytest
import shapely
from mavlink_logs import LOGS
from pymavlink import mavwp
from sitl_rig import ZURICH, ArduCopter

from uav_beamforming.autopilot.mavlink.framing import Framer
from uav_beamforming.autopilot.mavlink.relay import SetpointRelay
from uav_beamforming.autopilot.mavlink.session import Session
from uav_beamforming.autopilot.mavlink.transport import Transport
from uav_beamforming.autopilot.mavlink.truth import TRUTH_HZ
from uav_beamforming.settings import load_settings
from uav_beamforming.zones import load_airspace
from uav_beamforming.zones.autopilot_fence import MAX_FENCE_VERTICES, as_waypoints, build_fence

pytestmark = pytest.mark.sitl


def test_check_names_the_parameters_to_change(launch, kind):
    changed = {"WPNAV_ACCEL": 100, "WP_ACC": 1, "GUID_OPTIONS": 32} if kind is ArduCopter else {"COM_OBL_RC_ACT": 7}
    with launch(**changed) as sim:
        check = sim.package("check", "default", "--connect", sim.url)
        sim.wait(lambda: check.poll() is not None, "the check")
    print(text := sim.log("check"))
    assert check.returncode == 1 and "Not ready: control." in text
    names = (
        ("_ACC", "GUID_OPTIONS to 0", "GUID_TIMEOUT")
        if kind is ArduCopter
        else ("MPC_XY_VEL_MAX", "COM_OBL_RC_ACT to 5")
    )
    assert all(name in text for name in (*names, "ok    link", "ok    origin  47.3977", "ok    sensors"))


def exported(settings, allowance_m, folder):
    """The fence as MAVProxy's own reader gets it from the file for Mission Planner."""
    (file := folder / "fence.waypoints").write_text(
        as_waypoints(build_fence(settings, load_airspace(settings), allowance_m))
    )
    (loader := mavwp.MAVWPLoader()).load(str(file))
    return [(item.command, round(item.param1), item.x, item.y) for item in loader.wpoints]


def test_a_fence_that_fills_the_storage_is_accepted_and_read_back(launch):
    centres = np.random.default_rng(0).uniform(-550, 550, (60, 2))
    rounds = [shapely.Point(centre).buffer(15) for centre in centres if np.hypot(*centre) > 150]
    polygons = {f"zone{number}": np.array(one.exterior.coords).tolist() for number, one in enumerate(rounds)}
    settings = load_settings(None, {"zones.polygons_m": polygons, "zones.origin_deg": list(ZURICH)})
    with launch() as sim:
        items = exported(settings, 20, sim.folder)
        assert len(items) > MAX_FENCE_VERTICES - 4
        assert sim.upload_fence(items) == 0
        assert np.array(sim.download_fence()) == pytest.approx(np.array(items), abs=2e-7)
    print(f"RESULT {len(rounds)} zones as {len(items)} vertices")


def test_the_autopilot_keeps_out_of_the_exported_fence(launch, kind):
    """The operator sends it into a zone, with no companion at all."""
    zone = [[-50, 80], [50, 80], [50, 150], [-50, 150]]
    settings = load_settings(None, {"zones.polygons_m": {"zone": zone}, "zones.origin_deg": list(ZURICH)})
    with launch(**({"FENCE_TYPE": 4} if kind is ArduCopter else {})) as sim:
        assert sim.upload_fence(exported(settings, 40, sim.folder)) == 0
        if kind is ArduCopter:
            sim.set(FENCE_ENABLE=1)
        sim.take_off(10)
        sim.send_to(0, 20)
        sim.wait(lambda: sim.place_m[1] > 18, "a flight outside the fence", 30)
        sim.send_to(0, 200)  # Beyond the fence, so that the command itself is accepted.
        sim.watch(20)
    print(f"RESULT stopped {80 - (north_m := max(row[2] for row in sim.path)):.0f} m from the zone, in mode {sim.mode}")
    assert north_m < 78


class RecordingTransport(Transport):
    """Keeps the frames that the link reads, as a ground station's `.tlog` does."""

    def __init__(self, url):
        super().__init__(url)
        self.frames, self._framer = [], Framer()

    def read(self, timeout_s):
        received = super().read(timeout_s)
        self.frames += [(time.time(), frame) for data, _ in received for frame in self._framer.feed(data)]
        return received


@pytest.mark.skipif("RECORD_MAVLINK_LOGS" not in os.environ, reason="set RECORD_MAVLINK_LOGS to record them afresh")
def test_record_the_logs_for_ci(launch, kind):
    """A take-off to 3 m, a hand-over and 1 m/s to the east, on ArduCopter a "fly to here", and then a loss of GPS."""
    with launch() as sim:
        link = Session(transport := RecordingTransport(sim.url), sim.system_id, time.monotonic)
        link.extra_streams_hz = {firmware: dict.fromkeys(names, 2.0) for firmware, names in TRUTH_HZ.items()}
        relay, pump, sim.companion = SetpointRelay(link, 0.02), sim.pump, link
        east_m_s = 0.0

        def pump_both():
            pump()
            link.poll(0)
            relay.offer((east_m_s, 0.0, 0.0))
            relay.send()

        sim.pump = pump_both
        sim.watch(1.5)
        sim.take_off(3)
        sim.hand_over()
        sim.wait(lambda: link.status().following, "the hand-over")
        sim.watch(0.5)
        east_m_s = 1.0
        sim.wait(lambda: sim.place_m[0] > 1.5, "the flight to the east", 20)
        if kind is ArduCopter:
            sim.insist(lambda: sim.send_to(0, 20), lambda: not link.status().following, "the operator's command")
        sim.lose_gps()
        sim.watch(2)
        transport.close()
    used = {*TRUTH_HZ[link.vehicle.firmware], "TIMESYNC", "COMMAND_ACK"}
    own = [(at_s, frame) for at_s, frame in transport.frames if (frame.system, frame.component) == sim.target]
    kept = [(at_s, frame) for at_s, frame in own if link.vehicle.reader(frame.name) or frame.name in used]
    data = b"".join(struct.pack(">Q", round(at_s * 1e6)) + frame.data for at_s, frame in kept)
    LOGS.mkdir(exist_ok=True)
    (LOGS / f"{kind.__name__.lower()}.tlog.gz").write_bytes(gzip.compress(data, mtime=0))
    assert link.status().health.value == "invalid"
