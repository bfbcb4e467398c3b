"""The live loop's transitions. `test/ros/test_faults.py` drives them on real processes."""

from functools import reduce

import pytest

from uav_beamforming.runtime.engagement import Engagement, Event, after


@pytest.mark.parametrize("engagement", Engagement)
def test_the_controller_is_engaged_only_by_finding_the_vehicle_while_picking_it_up(engagement):
    entries = [event for event in Event if after(engagement, event) is Engagement.ENGAGED is not engagement]
    assert entries == ([Event.FOUND] if engagement is Engagement.PICKING_UP else [])


def test_a_failure_lasts_until_the_setpoint_is_zero():
    failed = reduce(after, (Event.STEP_FAILED, Event.PLACED, Event.FOUND, Event.UNPLACED), Engagement.ENGAGED)
    assert failed is Engagement.FAILED
    assert reduce(after, (Event.STOPPED, Event.FOUND), failed) is Engagement.ENGAGED


def test_a_pose_does_not_end_the_wait_for_the_zones():
    assert reduce(after, (Event.UNPLACED, Event.FOUND, Event.STOPPED), Engagement.PICKING_UP) is Engagement.WITHHELD
