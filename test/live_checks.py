"""What must hold of the three nodes flying the default scenario, whether `ros2 launch` or `demo` started them."""

import numpy as np
import shapely

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.recording import clouds, track
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import load_settings

SETTINGS = load_settings(find_scenario("default"))
# Far enough to have met the first zone, which lies 54 m from the start.
_FLOWN_M = 70.0


def check_flight(rig):
    def away(message):
        return np.hypot(*track.odometry_row(message)[1:3]) > _FLOWN_M

    rig.next("true_odom", away)
    _check_setpoints(list(rig.seen["cmd_vel"]))
    _check_weights(list(rig.seen["beam_weights"]))
    _check_sinr(list(rig.seen["sinr"]))
    _check_path(list(rig.seen["true_odom"]))


def check_exit_codes(codes):
    assert codes and all(code == 0 for code in codes), codes


def _check_setpoints(messages):
    assert len(messages) > 100
    assert {message.header.frame_id for message in messages} == {"map"}
    assert {message.twist.angular.z for message in messages} == {0.0}
    speeds = [np.hypot(message.twist.linear.x, message.twist.linear.y) for message in messages]
    assert 3 < np.max(speeds) <= SETTINGS.flight.max_ground_speed_m_s


def _check_weights(messages):
    served = [clouds.read_points(message, clouds.WEIGHTS) for message in messages if message.height]
    assert len(served) > 100
    for points in served:
        np.testing.assert_allclose(clouds.columns(points[0]), AntennaArray.from_settings(SETTINGS).positions_m)
        assert (points["certified_sinr_db"] >= SETTINGS.radio.sinr_target_db - 1e-4).all()
        assert (np.abs(clouds.complex_weights(points)) ** 2).sum(axis=0).max() <= SETTINGS.radio.element_power_w + 1e-5


def _check_sinr(messages):
    points = np.concatenate([clouds.read_points(message, clouds.SINR)[0] for message in messages])
    served = points[points["served"] > 0]
    assert set(served["user"].tolist()) == set(range(len(SETTINGS.world.users_m)))
    assert np.mean(served["sinr_db"] >= SETTINGS.radio.sinr_target_db - 0.01) >= 0.995


def _check_path(messages):
    path = shapely.LineString([track.odometry_row(message)[1:3] for message in messages])
    for ring in SETTINGS.zones.polygons_m.values():
        assert path.distance(shapely.Polygon(ring)) >= SETTINGS.zones.margin_m
