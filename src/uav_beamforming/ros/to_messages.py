"""Building ROS messages from numbers."""

import array
from functools import cache

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from sensor_msgs.msg import Imu, PointCloud2, PointField
from std_msgs.msg import Header

from uav_beamforming import signals
from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.channel.rates import mcs_of
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.recording import clouds
from uav_beamforming.settings.node import NodeSettings

# A user's radius, in standard deviations along the long axis of its covariance. The disc then holds at least 98.9%.
SIGMAS_IN_RADIUS = 3.0


def now_s(node: Node) -> float:
    """The node's ROS time."""
    return float(node.get_clock().now().nanoseconds * 1e-9)


def header(stamp_s: float, frame: str) -> Header:
    """A header with this stamp and frame."""
    seconds, nanoseconds = divmod(max(round(stamp_s * 1e9), 0), 10**9)
    return Header(stamp=Time(sec=seconds, nanosec=nanoseconds), frame_id=frame)


def to_odometry_frame(position_m: Floats, settings: NodeSettings) -> Floats:
    """Positions (..., 3) above the ground, as topics have them: with z = 0 at the take-off point."""
    return position_m - (0.0, 0.0, settings.takeoff_height_m)


def _fill(part: object, values: Floats) -> None:
    """Set x, y, z and, for a quaternion, w."""
    for name, value in zip("xyzw", values.tolist(), strict=False):
        setattr(part, name, float(value))


def velocity_command(stamp_s: float, velocity_m_s: Floats, frame: str) -> TwistStamped:
    """A ground velocity with no yaw rate, since MAVROS always obeys `angular.z`."""
    message = TwistStamped(header=header(stamp_s, frame))
    _fill(message.twist.linear, velocity_m_s)
    return message


def odometry(sample: signals.Odometry, body_rate_rad_s: Floats, settings: NodeSettings) -> Odometry:
    """Pose in the map frame and twist in the body frame, as MAVROS has it."""
    message = Odometry(header=header(sample.stamp_s, settings.map_frame), child_frame_id=settings.body_frame)
    _fill(message.pose.pose.position, to_odometry_frame(sample.position_m, settings))
    _fill(message.pose.pose.orientation, sample.attitude_xyzw)
    _fill(message.twist.twist.linear, sample.velocity_m_s @ to_matrix(sample.attitude_xyzw))
    _fill(message.twist.twist.angular, body_rate_rad_s)
    return message


def imu(sample: signals.Imu, settings: NodeSettings) -> Imu:
    """Attitude and body rates. The covariance of -1 says that there is no accelerometer reading."""
    message = Imu(header=header(sample.stamp_s, settings.body_frame))
    _fill(message.orientation, sample.attitude_xyzw)
    _fill(message.angular_velocity, sample.body_rate_rad_s)
    message.linear_acceleration_covariance[0] = -1.0
    return message


def wind(sample: signals.Wind) -> TwistWithCovarianceStamped:
    """The air's velocity, with no frame name and an unknown covariance, as MAVROS has it from ArduPilot."""
    message = TwistWithCovarianceStamped(header=header(sample.stamp_s, ""))
    _fill(message.twist.twist.linear, sample.velocity_m_s)
    message.twist.covariance[0] = -1.0
    return message


def user_report(report: signals.UserReport, settings: NodeSettings) -> Odometry:
    """One user's position, with a covariance if it has a radius of its own."""
    message = Odometry(header=header(report.stamp_s, settings.map_frame), child_frame_id=f"user_{report.user}")
    _fill(message.pose.pose.position, to_odometry_frame(report.position_m, settings))
    if report.radius_m is not None:
        message.pose.covariance[[0, 7]] = (report.radius_m / SIGMAS_IN_RADIUS) ** 2
    return message


@cache
def _fields(layout: np.dtype) -> list[PointField]:
    return [
        PointField(name=name, offset=offset, datatype=datatype, count=1)
        for name, offset, datatype in clouds.layout_fields(layout)
    ]


def cloud(stamp_s: float, frame: str, points: clouds.Points) -> PointCloud2:
    """A cloud of (height, width) points, or of one row."""
    height, width = np.atleast_2d(points).shape
    return PointCloud2(
        header=header(stamp_s, frame),
        height=height,
        width=width,
        fields=_fields(points.dtype),
        point_step=points.itemsize,
        row_step=width * points.itemsize,
        data=array.array("B", points.tobytes()),
    )


def user_points(users: Integers, positions_m: Floats, layout: np.dtype = clouds.USERS) -> clouds.Points:
    """A point for each user."""
    points = np.zeros(len(users), dtype=layout)
    points["user"] = users
    points["x"], points["y"], points["z"] = positions_m.reshape(-1, 3).T
    return points


def weight_points(beams: signals.Beams, elements_m: Floats) -> clouds.Points:
    """A row for each served user, with a point for each element at `elements_m` (M, 3)."""
    points = np.zeros((len(beams.users), len(elements_m)), dtype=clouds.WEIGHTS)
    if len(beams.users):
        points["x"], points["y"], points["z"] = elements_m.T
        points["re"], points["im"] = beams.weights.real, beams.weights.imag
        points["user"] = beams.users[:, None]
        points["mcs"] = mcs_of(beams)[:, None]
        # Rounding a lower bound to the nearest float32 could raise it.
        bound = beams.certified_sinr_db.astype(np.float32)
        bound = np.where(bound > beams.certified_sinr_db, np.nextafter(bound, np.float32(-np.inf)), bound)
        points["certified_sinr_db"] = bound[:, None]
    return points
