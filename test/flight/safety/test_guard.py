import pytest
import shapely

from uav_beamforming.flight.safety.guard import Guard
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import hold_room_m
from uav_beamforming.geometry.boundary import boundary_of, rings_of
from uav_beamforming.settings import Settings

STOPPING = Envelope.from_settings(Settings()).stopping
STEP = STOPPING.acceleration_m_s2 * STOPPING.slot_s


def wall_at(east):
    return boundary_of(rings_of(shapely.box(-500, -500, 500, 500).difference(shapely.box(east, -50, east + 1, 50))))


def test_a_clear_proposal_goes_through_unchanged():
    verdict = Guard(wall_at(100), STOPPING).filter(0j, 8 + 0j, 8 + 0.01j)
    assert (verdict.setpoint_m_s, verdict.proven, verdict.obstacle_m) == (8 + 0.01j, True, None)


def test_a_pilot_who_rams_a_thin_wall_is_stopped_short_and_can_leave_at_once():
    guard, position, setpoint, obstacles = Guard(wall_at(100), STOPPING), 0j, 0j, set()
    for _ in range(2000):
        verdict = guard.filter(position, setpoint, setpoint + STEP)
        assert verdict.proven
        assert abs(verdict.setpoint_m_s - setpoint) <= STEP + 1e-9
        setpoint = verdict.setpoint_m_s
        position += setpoint * STOPPING.slot_s
        obstacles.add(verdict.obstacle_m)
    assert 100 - position.real == pytest.approx(hold_room_m(STOPPING), abs=0.1)
    assert obstacles == {None, 100 + 0j}
    assert guard.filter(position, setpoint, setpoint - STEP).setpoint_m_s == setpoint - STEP


def test_without_a_proposal_it_flies_the_last_stop():
    guard = Guard(wall_at(100), STOPPING)
    guard.filter(0j, 8 + 0j, 8 + 0j)
    assert 8 - STEP <= guard.filter(0.16 + 0j, 8 + 0j, None).setpoint_m_s.real < 8


@pytest.mark.parametrize("position", [95 + 0j, 100.5 + 0j], ids=["too close", "inside"])
def test_it_says_when_no_stop_is_clear(position):
    assert not Guard(wall_at(100), STOPPING).filter(position, 5 + 0j, 5 - STEP + 0j).proven


@pytest.mark.parametrize(("east", "kept"), [(100, True), (15, False)])
def test_other_zones_keep_the_manoeuvre_only_if_it_is_still_clear(east, kept):
    guard = Guard(wall_at(100), STOPPING)
    guard.filter(0j, 8 + 0j, 8 + 0j)
    guard.recheck(wall_at(east), 0.16 + 0j)
    # From this speed no new manoeuvre is clear, so only the remembered one can be proven.
    assert guard.filter(0.16 + 0j, 30 + 0j, None).proven == kept
