"""The MAVROS link on real topics and services, played by the test. MAVROS itself is not needed, only its messages."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("mavros_msgs", reason="mavros_msgs comes only with an installed ROS")

import time

import numpy as np
import rclpy
from geographic_msgs.msg import GeoPoint, GeoPointStamped
from geometry_msgs.msg import Point
from live_rig import Rig
from mavros_msgs import msg, srv
from rcl_interfaces.msg import ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from sensor_msgs.msg import BatteryState, NavSatFix, NavSatStatus

from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.mavros import MavrosLink
from uav_beamforming.ros.topics import Topic
from uav_beamforming.signals import EstimateHealth

ORIGIN = Topic("origin", GeoPointStamped, depth=1, reliable=True, latched=True)
PARAMETERS = {"WPNAV_ACCEL": 100.0, "PSC_JERK_XY": 5.0, "ANGLE_MAX": 3000}


class Mavros:
    def __init__(self, rig):
        self.rig, self.rates_hz, self.commands = rig, {}, []
        rig.node.create_service(srv.MessageInterval, "set_message_interval", self._interval)
        rig.node.create_service(srv.CommandLong, "command", self._command)
        rig.node.create_service(GetParameters, "autopilot_parameters", self._parameters)
        self.link = MavrosLink(rig.node)
        self.executor = rclpy.executors.SingleThreadedExecutor(context=rig.node.context)
        self.executor.add_node(rig.node)

    def say(self, name, message):
        self.rig.repeat(Topic(name, type(message)), lambda: message)

    def until(self, condition):
        def met():
            self.executor.spin_once(0)
            return condition(self.link.poll(time.monotonic()))

        self.rig.wait(met, "a status")
        return self.link.status

    def _interval(self, request, response):
        self.rates_hz[request.message_id] = request.message_rate
        return response

    def _command(self, request, response):
        self.commands.append((request.command, request.param1))
        self.rig.publisher(ORIGIN).publish(GeoPointStamped(position=GeoPoint(latitude=1.3, longitude=103.8)))
        return response

    def _parameters(self, request, response):
        for value in map(PARAMETERS.get, request.names):
            if isinstance(value, int):
                response.values.append(ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=value))
            elif value:
                response.values.append(ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=value))
            else:
                response.values.append(ParameterValue())
        return response


@pytest.fixture
def mavros():
    with Rig() as rig:
        yield Mavros(rig)


def test_it_asks_for_the_origin_the_limits_and_the_streams(mavros):
    mavros.say("state", msg.State(connected=True, armed=True, mode="LOITER"))
    status = mavros.until(lambda status: status.origin_deg and status.limits and 32 in mavros.rates_hz)
    assert (status.firmware, status.origin_deg, status.following) == (Firmware.ARDUPILOT, (1.3, 103.8), False)
    assert (status.limits.acceleration_m_s2, status.limits.lean_rad) == pytest.approx((1, np.radians(30)))
    assert set(mavros.commands) == {(512, 49)} and mavros.rates_hz[31] == 50

    mavros.say("state", msg.State(connected=False))
    assert mavros.until(lambda status: status.following is None).origin_deg is None


def test_arducopters_take_off_and_the_operators_command_get_no_setpoints(mavros):
    def passes():
        return mavros.link.passes(np.zeros(3), time.monotonic())

    mavros.say("extended_state", msg.ExtendedState(landed_state=msg.ExtendedState.LANDED_STATE_TAKEOFF))
    mavros.say("target_local", msg.PositionTarget(type_mask=0b1101_1111_1000))
    mavros.say("state", msg.State(connected=True, armed=True, mode="GUIDED"))
    mavros.until(lambda status: "taking off" in status.reason)
    assert not passes()
    mavros.say("extended_state", msg.ExtendedState(landed_state=msg.ExtendedState.LANDED_STATE_IN_AIR))
    assert mavros.until(lambda status: status.following).landed is False and passes()
    mavros.say("target_local", msg.PositionTarget(type_mask=0b1101_1111_1000, position=Point(x=50.0)))
    mavros.until(lambda status: "operator's" in status.reason)
    assert not passes()


def test_health_and_battery_are_passed_on(mavros):
    mavros.say("state", msg.State(connected=True, armed=True, mode="OFFBOARD"))
    mavros.say("battery", BatteryState(percentage=0.5, location="id0"))
    mavros.say("gnss_fix", NavSatFix(status=NavSatStatus(status=NavSatStatus.STATUS_FIX)))
    assert (
        mavros.until(lambda status: status.following and status.battery and status.health).health is EstimateHealth.GOOD
    )
    flags = {"attitude_status_flag": True, "velocity_horiz_status_flag": True, "pos_horiz_abs_status_flag": True}
    mavros.say("estimator_status", msg.EstimatorStatus(**flags, gps_glitch_status_flag=True))
    mavros.until(lambda status: status.health is EstimateHealth.GLITCHING)
    mavros.say("gnss_fix", NavSatFix(status=NavSatStatus(status=NavSatStatus.STATUS_NO_FIX)))
    assert mavros.until(lambda status: status.health is EstimateHealth.INVALID).battery == 0.5
