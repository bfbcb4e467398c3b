"""The keys of the `node` section that name the frames of the ROS topics."""

from pydantic import Field

from uav_beamforming.settings.base import Number, Section, Switch


class FrameSettings(Section):
    """Frames, after REP 103 and REP 105."""

    map_frame: str = Field("map", min_length=1, description="Name of the east, north, up frame of the odometry.")
    body_frame: str = Field("base_link", min_length=1, description="Name of the forward, left, up frame.")
    imu_frame: str = Field("", description="Name of the IMU's frame, if it has one of its own.")
    imu_mounting_deg: tuple[Number, Number, Number] = Field(
        (0.0, 0.0, 0.0), description="Roll, pitch and yaw of imu_frame in the body frame."
    )
    publish_transform: Switch = Field(
        True, description="Publish the body frame's pose on /tf, unless something else does."
    )
