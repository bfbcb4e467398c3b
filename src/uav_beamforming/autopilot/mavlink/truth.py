"""Where a simulated vehicle really is: ArduPilot's `SIM_STATE`, and the `HIL_STATE_QUATERNION` of PX4's SIH."""

from typing import Any

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.mavlink import frames
from uav_beamforming.autopilot.mavlink.vehicle import Vehicle
from uav_beamforming.projection import Projection, to_map
from uav_beamforming.signals import Odometry

TRUTH_HZ = {Firmware.ARDUPILOT: {"SIM_STATE": 50.0}, Firmware.PX4: {"HIL_STATE_QUATERNION": 50.0}}


def read_truth(
    message: Any, vehicle: Vehicle, projection: Projection, stamp_s: float
) -> tuple[Odometry, Floats] | None:
    """The true motion on the autopilot's map, and the body rates (3,). None until that map has an origin."""
    if vehicle.origin_deg is None:
        return None
    if message.get_type() == "SIM_STATE":
        place, altitude_m = (message.lat_int, message.lon_int), message.alt
        velocity, attitude = (message.vn, message.ve, message.vd), (message.q1, message.q2, message.q3, message.q4)
        rates = (message.xgyro, message.ygyro, message.zgyro)
    else:
        place, altitude_m = (message.lat, message.lon), message.alt / 1e3
        velocity, attitude = (message.vx / 100, message.vy / 100, message.vz / 100), message.attitude_quaternion
        rates = (message.rollspeed, message.pitchspeed, message.yawspeed)
    east_north_m = to_map(np.array(place) / 1e7, vehicle.origin_deg, projection)
    position_m = np.append(east_north_m, altitude_m - vehicle.origin_altitude_m)
    motion = Odometry(stamp_s, position_m, np.array(frames.swap_map_axes(*velocity)), frames.attitude_xyzw(attitude))
    return motion, frames.body_rate(rates)
