import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.errors import InputError
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import World
from uav_beamforming.sim.attitude_log import read_attitude_log

HEADER = "t,qw,qx,qy,qz,gx,gy,gz\n"
TIMES = np.arange(0, 1.001, 0.01)
RATE_FRD = np.array([0.3, -0.2, 0.5])
FRD_TO_NED = Rotation.from_euler("ZYX", [40, 10, -5], degrees=True) * Rotation.from_rotvec(TIMES[:, None] * RATE_FRD)
# Every other quaternion is negated, which names the same attitude.
QUATERNIONS = np.roll(FRD_TO_NED.as_quat(), 1, axis=1) * (-1) ** np.arange(len(TIMES))[:, None]
TEXT = HEADER + "".join(
    ",".join(f"{value:.8f}" for value in (7 + time, *quaternion, *RATE_FRD)) + "\n"
    for time, quaternion in zip(TIMES, QUATERNIONS, strict=True)
)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(TEXT)
    return path


def test_px4_frames_become_ros_frames(file):
    log = read_attitude_log(file)
    expected = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]) @ FRD_TO_NED.as_matrix() @ np.diag([1, -1, -1])
    assert Rotation.from_quat(log.attitude_xyzw).as_matrix() == pytest.approx(expected, abs=1e-6)
    assert log.body_rate_rad_s[0] == pytest.approx([0.3, 0.2, -0.5])


def test_a_replay_longer_than_the_log_never_jumps(file):
    world, truths = World(load_settings(None, {"world.attitude_file": str(file)})), []
    for _ in range(800):
        world.step(None, 0.005)
        truths.append(world.truth())
    attitude = Rotation.from_quat([truth.attitude_xyzw for truth in truths])
    rate = np.array([truth.body_rate_rad_s for truth in truths])
    turned = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / 0.005
    assert turned == pytest.approx((rate[1:] + rate[:-1]) / 2, abs=1e-3)
    assert np.abs(np.diff(rate, axis=0)).max() < 0.011
    assert (rate[:, 0].min(), rate[:, 0].max()) == pytest.approx((-0.3, 0.3))


@pytest.mark.parametrize(
    "content",
    [
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ",").encode(),
        ("Flight 7\n\n" + TEXT.upper().replace("T,", "T (s), ", 1) + "\n,,,\n").encode(),
        "".join(",".join([*line.split(",")[::-1], "x"]) + "\n" for line in TEXT.splitlines()).encode(),
        TEXT.replace(HEADER, HEADER + "s,-,-,-,-,rad/s,rad/s,rad/s\n").encode(),
    ],
    ids=["windows", "utf16-tabs", "decimal-comma", "title-and-units", "other-columns", "units-row"],
)
def test_other_ways_of_saving_read_the_same(file, content):
    expected = read_attitude_log(file)
    file.write_bytes(content)
    for name, values in vars(read_attitude_log(file)).items():
        assert values == pytest.approx(getattr(expected, name))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs a header"),
        ("t,qw,qx,qy,qz\n0,1,0,0,0\n", "missing: gx, gy, gz"),
        (HEADER + "0,1,0,0,0,0,0,0\n", "at least two rows"),
        (HEADER + "0,1,0,0,0,0,0,0\n0.1,1,0,0\n", "line 3: has 4 values"),
        (HEADER + "0,1,0,nan,0,0,0,0\n", "line 2: qy should be a number"),
        (HEADER + "#N/A,1,0,0,0,0,0,0\n", "line 2: t should be a number"),
        (HEADER + "0,0,0,0,0,0,0,0\n", "line 2: the quaternion's length is 0"),
        (HEADER + "0,1,0,0,0,90,0,0\n", "rad/s"),
        (HEADER.replace("gy", "gy [deg/s]") + "0,1,0,0,0,0,9,0\n", "line 1: gy is in degrees"),
        (HEADER + "s,,,,,deg/s,deg/s,deg/s\n0,1,0,0,0,0,9,0\n", "line 2: gx is in degrees"),
        (HEADER + "1,1,0,0,0,0,0,0\n1,1,0,0,0,0,0,0\n", "line 3: t must rise"),
        (HEADER + "0,1,0,0,0,0,0,0\n12000,1,0,0,0,0,0,0\n", "must be in seconds"),
    ],
)
def test_a_bad_log_is_refused_with_its_line(file, text, message):
    file.write_text(text)
    with pytest.raises(InputError, match=f"log.csv.*{message}"):
        read_attitude_log(file)
