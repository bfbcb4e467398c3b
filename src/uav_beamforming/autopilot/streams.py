"""The MAVLink messages that both links ask the autopilot for, and how many of each a second."""

from uav_beamforming.autopilot.firmware import Firmware

_COMMON_HZ = {
    "ATTITUDE_QUATERNION": 50.0,
    "LOCAL_POSITION_NED": 30.0,
    # The mode comes with the heartbeat. At the usual one a second, a hand-over at 10 m/s would go unseen for 10 m.
    "HEARTBEAT": 20.0,
    "EXTENDED_SYS_STATE": 10.0,
    "GPS_RAW_INT": 5.0,
    "SYS_STATUS": 2.0,
    "SYSTEM_TIME": 0.5,
    "HOME_POSITION": 0.5,
}
STREAMS_HZ = {
    Firmware.ARDUPILOT: {
        **_COMMON_HZ,
        "EKF_STATUS_REPORT": 10.0,
        "POSITION_TARGET_LOCAL_NED": 25.0,
        "POSITION_TARGET_GLOBAL_INT": 10.0,
        "WIND": 5.0,
    },
    Firmware.PX4: {**_COMMON_HZ, "ESTIMATOR_STATUS": 5.0, "ODOMETRY": 30.0, "WIND_COV": 5.0},
    Firmware.UNKNOWN: {**_COMMON_HZ, "ESTIMATOR_STATUS": 5.0},
}

OCCASIONAL = frozenset(
    {"SYSTEM_TIME", "HOME_POSITION", "POSITION_TARGET_LOCAL_NED", "POSITION_TARGET_GLOBAL_INT", "WIND", "WIND_COV"}
)
"""Those that are slow, or sent only when there is something to say, so that a second without one means nothing."""
