"""Limits from the autopilots' parameters, and the status that carries them."""

import math
from dataclasses import astuple

import pytest

from uav_beamforming.autopilot.firmware import Firmware, read_limits, stricter
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.signals import EstimateHealth, VehicleLimits

COPTER_4_6 = {"WPNAV_ACCEL": 250, "PSC_JERK_XY": 5, "ANGLE_MAX": 3000, "PSC_ANGLE_MAX": 0, "GUID_TIMEOUT": 3}
COPTER_4_7 = {"WP_ACC": 2.5, "PSC_NE_JERK": 5, "ATC_ANGLE_MAX": 30, "PSC_ANGLE_MAX": 0, "GUID_TIMEOUT": 3}


@pytest.mark.parametrize("parameters", [COPTER_4_6, COPTER_4_7])
def test_both_generations_of_arducopters_names_give_the_same_limits(parameters):
    limits = read_limits(Firmware.ARDUPILOT, parameters)
    assert astuple(limits) == pytest.approx((2.5, 5, None, math.radians(30), 3, 0.5))


def test_the_position_controllers_own_lean_limit_counts_when_it_is_set():
    assert read_limits(Firmware.ARDUPILOT, {**COPTER_4_6, "PSC_ANGLE_MAX": 12}).lean_rad == pytest.approx(
        math.radians(12)
    )


@pytest.mark.parametrize("value", [0, -1, math.nan, math.inf])
def test_an_unusable_value_leaves_the_limits_unknown(value):
    assert read_limits(Firmware.ARDUPILOT, {**COPTER_4_6, "WPNAV_ACCEL": value}) is None


def test_the_stricter_limits_are_the_lower_abilities_and_the_longer_delays():
    first, second = VehicleLimits(1, 9, None, 0.5, 3, 0.2), VehicleLimits(2, 5, None, None, 1, 0.4)
    assert stricter(first, second) == VehicleLimits(1, 5, None, 0.5, 3, 0.4)


def test_a_status_survives_its_topic():
    limits = read_limits(Firmware.ARDUPILOT, COPTER_4_6)
    status = AutopilotStatus(
        True, "", Firmware.ARDUPILOT, "GUIDED", False, EstimateHealth.GOOD, 3, 0.5, (1.3, 103.8), (1, 2), limits, 1.8e9
    )
    assert AutopilotStatus.from_json(status.to_json()) == status


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"firmware": "x"}',
        '{"battery": 7}',
        '{"origin_deg": [95, 0]}',
        '{"date_s": 1e300}',
        '{"limits": {"speed_m_s": NaN}}',
    ],
)
def test_an_unsound_status_is_refused(text):
    with pytest.raises(ValueError):
        AutopilotStatus.from_json(text)
