"""Reading real message objects, without a running node."""

import math
import struct
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

pytest.importorskip("rclpy")

from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import String

from uav_beamforming import Imu, LinkReport, Odometry, Pose, UserReport, load_settings
from uav_beamforming.ros import from_messages, to_messages
from uav_beamforming.ros.drops import Dropped, Drops
from uav_beamforming.ros.transform import BodyTransform
from uav_beamforming.ros.user_messages import Users, read_feedback

NOW_S = 1.8e9
LEVEL = np.array([0.0, 0.0, 0.0, 1.0])


def node(**changes):
    return load_settings(overrides={f"node.{key}": value for key, value in changes.items()}).node


def odometry(settings, stamp_s=NOW_S):
    return to_messages.odometry(Odometry(stamp_s, np.array([1.0, 2, 3]), np.zeros(3), LEVEL), np.zeros(3), settings)


def heard(read, message, settings):
    drops = Drops()
    sensor = from_messages.Sensor("topic", partial(read, settings=settings), 0.3, drops)
    sensor.receive([message], NOW_S)
    return sensor.latest, " ".join(drops.advice.values())


@pytest.mark.parametrize(("key", "name"), [("map_frame", "odom"), ("body_frame", "uav1/base_link")])
def test_odometry_in_another_frame_names_the_frame_and_the_setting_that_admits_it(key, name):
    message = odometry(node(**{key: name}))
    sample, advice = heard(from_messages.read_odometry, message, node())
    assert sample is None and repr(name) in advice and f"node.{key}" in advice
    assert heard(from_messages.read_odometry, message, node(**{key: name}))[0].position_m.tolist() == [1, 2, 3]


def test_an_imu_in_its_own_frame_is_turned_into_the_body_frame():
    body, mounting = Rotation.from_euler("xyz", [10, -5, 70], True), Rotation.from_euler("xyz", [180, 0, 90], True)
    rate = np.array([0.1, 0.2, 0.3])
    message = to_messages.imu(Imu(NOW_S, (body * mounting).as_quat(), mounting.inv().apply(rate)), node())
    message.header.frame_id = "imu_link"
    sample, advice = heard(from_messages.read_imu, message, node())
    assert sample is None and "'imu_link'" in advice and "node.imu_frame" in advice
    sample, _ = heard(from_messages.read_imu, message, node(imu_frame="imu_link", imu_mounting_deg=[180, 0, 90]))
    assert (Rotation.from_quat(sample.attitude_xyzw).inv() * body).magnitude() < 1e-9
    np.testing.assert_allclose(sample.body_rate_rad_s, rate)


def test_an_imu_without_an_orientation_is_not_taken_for_level():
    message = to_messages.imu(Imu(NOW_S, LEVEL, np.zeros(3)), node())
    message.orientation_covariance[0] = -1.0
    sample, advice = heard(from_messages.read_imu, message, node())
    assert sample is None and "orientation_covariance" in advice


@pytest.mark.parametrize(
    ("stamp_s", "words"),
    [
        (NOW_S - 5, ["5.000 s behind", "synchronise"]),
        (NOW_S + 37, ["37.000 s ahead", "synchronise"]),
        (120.0, ["behind", "use_sim_time"]),
        (0.0, ["header.stamp"]),
    ],
)
def test_a_clock_offset_is_given_with_its_remedy(stamp_s, words):
    sample, advice = heard(from_messages.read_odometry, odometry(node(), stamp_s), node())
    assert sample is None and all(word in advice for word in words)


def test_only_a_stated_covariance_is_passed_on():
    message = odometry(node())
    assert from_messages.read_covariances(message) == (None, None)
    message.pose.covariance[[0, 7, 14, 21]] = 4.0, 9.0, 1.0, -1.0
    position, attitude = from_messages.read_covariances(message)
    assert np.diag(position).tolist() == [4, 9, 1] and attitude is None


def report(name, stamp_s=NOW_S):
    message = to_messages.user_report(UserReport(0, stamp_s, np.zeros(3)), node())
    message.child_frame_id = name
    return message


def numbers(names, users=None):
    users = users or Users(node(), Drops())
    return [one.user for one in users.receive(map(report, names), [], NOW_S, None)]


def test_any_name_gets_a_number_that_does_not_depend_on_who_else_is_there():
    names = ["truck-2", "uav1/user_3", "user_3", "Zoë's phone", "user_99999999999"]
    given = numbers(names)
    assert len(set(given)) == 5 and given[2] == 3
    assert numbers(names[::-1]) == given[::-1]


def test_names_with_one_checksum_get_two_numbers():
    assert len(set(numbers(["plumless", "buckeroo"]))) == 2


def test_nobody_can_take_over_a_number_by_naming_it():
    drops = Drops()
    users = Users(node(), drops)
    (number,) = numbers(["truck-2"], users)
    assert numbers([f"user_{number}", ""], users) == []
    assert set(drops) == {"users: number taken", "users: no usable name"}


def test_a_user_who_signs_off_stays_away_until_it_reports_anew():
    drops = Drops()
    users = Users(node(), drops)
    (number,) = numbers(["truck-2"], users)
    assert users.sign_off([String(data="truck-2"), String(data="nobody")], NOW_S + 1) == (number,)
    assert "'nobody'" in drops.advice["users/sign_off: unknown name"]
    assert users.receive([report("truck-2", NOW_S + 0.9)], [], NOW_S + 1.1, None) == () and users.names.names == {}
    assert users.receive([report("truck-2", NOW_S + 2)], [], NOW_S + 2, None)[0].user == number


def feedback(code, kinds, rows, names=("sinr_db", "user"), **changes):
    offsets = (0, struct.calcsize(code[:2]))
    fields = [PointField(name=n, offset=o, datatype=k, count=1) for n, o, k in zip(names, offsets, kinds, strict=True)]
    layout = {"height": 1, "width": len(rows), "point_step": struct.calcsize(code), "is_bigendian": code[0] == ">"}
    data = b"".join(struct.pack(code, *row) for row in rows)
    return PointCloud2(header=to_messages.header(12.5, ""), fields=fields, data=data, **(layout | changes))


@pytest.mark.parametrize(("code", "kinds"), [("<fI", (7, 6)), (">dH6x", (8, 4)), ("<ff", (7, 7))])
def test_feedback_is_read_in_any_layout(code, kinds):
    cloud = feedback(code, kinds, [(14.5, 3), (-math.inf, 7)])
    assert read_feedback(cloud) == [LinkReport(3, 12.5, 14.5), LinkReport(7, 12.5, -math.inf)]


@pytest.mark.parametrize(
    ("cloud", "cause"),
    [
        (feedback("<fI", (7, 6), [(1, 1)], names=("snr", "user")), "sinr_db"),
        (feedback("<fI", (7, 6), [(1, 1)], width=2), "unreadable"),
        (feedback("<fI", (7, 6), [(1, 1)], width=10**9), "too many points"),
        (feedback("<fI", (7, 6), [(1, 1)], point_step=2**32 - 1), "unreadable"),
        (feedback("<fI", (7, 6), [(1, 1)], point_step=0), "unreadable"),
        (feedback("<fI", (7, 6), [(1, 1)], names=("user", "user")), "unreadable"),
        (feedback("<ff", (7, 7), [(1, math.nan)]), "user"),
    ],
)
def test_bad_feedback_is_dropped_with_its_cause(cloud, cause):
    with pytest.raises(Dropped, match=cause):
        read_feedback(cloud)


def test_the_transform_waits_then_flows_then_gives_way_to_another_publisher():
    pose, body = Pose(np.array([1.0, 2, 103]), LEVEL, 0, 0), BodyTransform(node(takeoff_height_m=3), 0.0)
    assert body.offer(1.0, NOW_S, pose) is None
    own = body.offer(5.0, NOW_S, pose)
    assert (own.header.frame_id, own.child_frame_id, own.transform.translation.z) == ("map", "base_link", 100)
    body.hear([own, BodyTransform(node(body_frame="camera"), 0.0).offer(5.0, NOW_S, pose)])
    assert body.offer(6.0, NOW_S + 1, pose)
    body.hear([BodyTransform(node(map_frame="odom"), 0.0).offer(5.0, NOW_S, pose)])
    assert body.offer(7.0, NOW_S + 2, pose) is None
