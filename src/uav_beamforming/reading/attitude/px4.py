"""PX4's ULog. The topics and their frames are those of VehicleAttitude.msg and VehicleAngularVelocity.msg."""

import io
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.reading.attitude.samples import Samples, Stream, assemble

SIGNATURE = b"ULog\x01\x12\x35"

_QUATERNION = [f"q[{index}]" for index in range(4)]
# Best first. Up to v1.9 the attitude carried the rates; the raw gyro is logged even where the filtered one is not.
_GYROS = {
    "vehicle_attitude": ["rollspeed", "pitchspeed", "yawspeed"],
    "vehicle_angular_velocity": [f"xyz[{index}]" for index in range(3)],
    "sensor_combined": [f"gyro_rad[{index}]" for index in range(3)],
}

_Topic = Mapping[str, Floats]


def read_ulog(path: Path) -> Samples:
    """The attitude that the controllers used."""
    topics = _topics(path)
    topic = topics.get("vehicle_attitude", {})
    attitude = _stream(topic, _QUATERNION)
    if attitude is None:
        raise InputError(f"{path}: this PX4 log has no vehicle_attitude topic, or is cut short before it")
    gyros = (_stream(topics.get(name, {}), fields) for name, fields in _GYROS.items())
    resets_s = attitude.time_s[1:][np.diff(topic["quat_reset_counter"]) != 0] if "quat_reset_counter" in topic else None
    return assemble(path, attitude, next(filter(None, gyros), None), resets_s)


def _topics(path: Path) -> dict[str, _Topic]:
    from pyulog import ULog

    try:
        # pyulog prints what it finds damaged, and raises whatever its parsing runs into.
        with redirect_stdout(io.StringIO()), path.open("rb") as file:
            log = ULog(file, list(_GYROS))
    except Exception as error:
        raise InputError(f"{path}: a damaged PX4 log ({error!r:.80})") from None
    return {each.name: each.data for each in log.data_list if each.multi_id == 0}


def _stream(topic: _Topic, fields: Sequence[str]) -> Stream | None:
    if not all(field in topic for field in ("timestamp", *fields)):
        return None
    # When the sensor was read, rather than when the estimate was published.
    time_us = topic["timestamp_sample"] if np.all(topic.get("timestamp_sample", 0)) else topic["timestamp"]
    with np.errstate(invalid="ignore"):
        return Stream(time_us * 1e-6, np.column_stack([topic[field] for field in fields]).astype(float))
