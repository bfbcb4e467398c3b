"""One invented flight, written in each log format by the rules of that format."""

import struct
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from zone_helpers import saved

from uav_beamforming.errors import InputError
from uav_beamforming.reading.attitude import read_attitude
from uav_beamforming.sim.attitude_log import read_attitude_log

TIME_US = 7_000_000 + 50_000 * np.arange(40)
RATE = np.array([0.3, -0.2, 0.5])
TURNED = Rotation.from_euler("ZYX", [-20, 10, -5], degrees=True) * Rotation.from_rotvec(
    (TIME_US - TIME_US[0])[:, None] * 1e-6 * RATE
)
# A gyro that disagrees a little with the attitudes shows which of the two the rates came from.
GYRO = RATE + 0.01
RATES = np.tile(GYRO, (40, 1))
Q = "q[0],q[1],q[2],q[3]"


def wxyz(turned=TURNED):
    return np.roll(turned.as_quat(), 1, axis=1)


def euler_deg(turned=TURNED):
    yaw, pitch, roll = turned.as_euler("ZYX", degrees=True).T
    return np.column_stack([roll, pitch, yaw % 360])


def table(header, *columns, name=""):
    return header + "\n" + "".join(name + ",".join(f"{x:.12g}" for x in row) + "\n" for row in np.column_stack(columns))


def ulog(turned=TURNED, resets=0, gyro="vehicle_angular_velocity:uint64_t timestamp;float[3] xyz;"):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    formats = ["vehicle_attitude:uint64_t timestamp;float[4] q;uint8_t quat_reset_counter;", gyro]
    parts = [message("F", each.encode()) for each in formats]
    parts += [message("A", struct.pack("<BH", 0, n) + each.split(":")[0].encode()) for n, each in enumerate(formats)]
    for time_us, quaternion, count in zip(TIME_US, wxyz(turned), np.broadcast_to(resets, 40), strict=True):
        parts.append(message("D", struct.pack("<HQ4fB", 0, time_us, *quaternion, count)))
        parts.append(message("D", struct.pack("<HQ3f", 1, time_us + 900, *GYRO)))
    return b"ULog\x01\x12\x35\x01" + bytes(8) + b"".join(parts)


def dataflash(turned=TURNED, gyro="IMU"):
    def message(kind, layout, *values):
        return bytes([0xA3, 0x95, kind]) + struct.pack(f"<{layout}", *values)

    formats = [
        (128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"),
        (1, 19, b"ATT", b"QcccC", b"TimeUS,DesRoll,Roll,Pitch,Yaw"),
        (2, 24, b"IMU", b"QBfff", b"TimeUS,I,GyrX,GyrY,GyrZ"),
        (3, 23, b"RATE", b"Qfff", b"TimeUS,R,P,Y"),
    ]
    parts = [message(128, "BB4s16s64s", *each) for each in formats]
    for time_us, angles in zip(TIME_US, (100 * euler_deg(turned)).round().astype(int), strict=True):
        parts.append(message(1, "QhhhH", time_us, 0, *angles))
        imus = [message(2, "QB3f", time_us, 1, 9, 9, 9), message(2, "QB3f", time_us, 0, *GYRO)]
        parts += imus if gyro == "IMU" else [message(3, "Q3f", time_us, *np.degrees(GYRO))]
    return b"".join(parts)


TEXT_LOG = table("FMT, 1, 23, ATT, Qfff, TimeUS,Roll,Pitch,Yaw\nMSG, 1, Hello", TIME_US, euler_deg(), name="ATT, ")
TLOG = ",".join(
    f"ATTITUDE.{name}" for name in ["time_boot_ms", "roll", "pitch", "yaw", "rollspeed", "pitchspeed", "yawspeed"]
)


def assert_is_the_flight(samples, rate, rows=slice(None)):
    assert samples.time_s == pytest.approx(TIME_US[rows] * 1e-6)
    read = Rotation.from_quat(np.roll(samples.attitude_wxyz, -1, axis=1))
    assert (read.inv() * TURNED[rows]).magnitude().max() < 1e-3
    assert np.abs(samples.rate_rad_s - rate).max() < 1e-3


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        (ulog(), GYRO),
        (ulog()[:-5], GYRO),
        (ulog(gyro="sensor_combined:uint64_t timestamp;float[3] gyro_rad;"), GYRO),
        (ulog(gyro="other:uint64_t timestamp;float[3] xyz;"), RATE),
        (dataflash(), GYRO),
        (dataflash(gyro="RATE")[:-5], GYRO),
        (TEXT_LOG + "ATT, 9", RATE),
        (table(f"timestamp,rollspeed,pitchspeed,yawspeed,{Q}", TIME_US, RATES, wxyz()), GYRO),
        (table(f"timestamp,timestamp_sample,{Q}", TIME_US + 900, TIME_US, wxyz()), RATE),
        (table(f"timestamp (s),{Q}", TIME_US * 1e-6, wxyz()).replace(",", ";").replace(".", ","), RATE),
        (table("timestamp,TimeUS,DesRoll,Roll,Pitch,Yaw", TIME_US * 1e-6, TIME_US, RATES[:, 0], euler_deg()), RATE),
        (table(TLOG, TIME_US / 1000, np.radians(euler_deg()), RATES), GYRO),
    ],
    ids=range(12),
)
def test_each_format_gives_the_same_flight(tmp_path, content, rate):
    assert_is_the_flight(read_attitude(saved(tmp_path, content)), rate)


def test_an_export_of_ulog2csv_counts_microseconds():
    log = read_attitude_log(Path(__file__).with_name("px4_export.csv"))
    assert log.time_s == pytest.approx(0.02 * np.arange(20))
    assert log.body_rate_rad_s == pytest.approx(np.tile([0, 0, -0.1], (20, 1)))


def test_the_rates_come_from_the_file_that_ulog2csv_writes_beside_it(tmp_path):
    saved(tmp_path, table("timestamp,xyz[0],xyz[1],xyz[2]", TIME_US, RATES), "a_vehicle_angular_velocity_0.csv")
    path = saved(tmp_path, table(f"timestamp,{Q}", TIME_US, wxyz()), "a_vehicle_attitude_0.csv")
    assert_is_the_flight(read_attitude(path), GYRO)


@pytest.mark.parametrize(
    ("write", "jump_deg"), [(dataflash, 3), (lambda turned: ulog(turned, [0] * 10 + [1] * 30), 0.4)]
)
def test_a_realigned_heading_is_no_turn(tmp_path, write, jump_deg):
    before = Rotation.from_rotvec(np.outer(np.arange(40) < 10, [0, 0, np.radians(jump_deg)]))
    assert_is_the_flight(read_attitude(saved(tmp_path, write(before * TURNED))), GYRO)


def test_of_a_log_with_gaps_the_longest_stretch_is_taken_with_a_warning(tmp_path, caplog):
    path = saved(tmp_path, table(f"timestamp,{Q}", TIME_US - 5_000_000 * (np.arange(40) < 10), wxyz()))
    assert_is_the_flight(read_attitude(path), RATE, slice(10, None))
    assert "only its longest stretch is replayed: 7.5 to 8.9 s" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ulog()[:12], "a damaged PX4 log"),
        (ulog().replace(b"vehicle_attitude", b"vehicle_latitude"), "no vehicle_attitude"),
        (dataflash().replace(b"\x18IMU", b"\0IMU"), "a damaged ArduPilot log"),
        (dataflash()[: 4 * 89], "no ATT messages"),
        (dataflash()[: 4 * 89 + 19], "at least two attitudes"),
        (TEXT_LOG + "ATT, 9\n", "line 43: has 1 values"),
        (table(f"timestamp,{Q}", TIME_US * 1e-6, wxyz()), "state its unit"),
        (table(f"timestamp,{Q}", TIME_US.round(-6), wxyz()), "line 3: timestamp must rise"),
        (table("t,roll,pitch,yaw", TIME_US * 1e-6, euler_deg()), "needs a header"),
    ],
    ids=range(9),
)
def test_a_log_that_cannot_be_replayed_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_attitude(saved(tmp_path, content))
