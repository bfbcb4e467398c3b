from dataclasses import replace

import numpy as np
import pytest
import shapely
from flight_rig import FLOOR_W, Hill, Rig, airspace_of

from uav_beamforming.model.aerodynamics import aerodynamic_power_w

SLOT = {"flight__slot_s": 0.05}
U_SHAPE = shapely.box(-160, -120, 60, 120).difference(shapely.box(-161, -80, 20, 80))


def furthest_m(rig, place, seconds):
    return np.linalg.norm(rig.last(rig.positions, seconds) - place, axis=1).max()


@pytest.mark.parametrize("wind", [0, 1.5, 2.5, 4, 6, 7.5, 8.5, 11])
def test_with_no_users_it_loiters_nearby_within_two_percent_of_the_floor(wind):
    rig = Rig(wind=(0.6 * wind, -0.8 * wind), **SLOT)
    assert not rig.fly(100)
    floor_w = FLOOR_W if wind < 8.77 else aerodynamic_power_w(wind, rig.settings.power)
    assert rig.power_w(60) <= 1.02 * floor_w
    assert furthest_m(rig, (0, 0), 100) < 90


@pytest.mark.parametrize(
    "limits",
    [
        {"flight__slot_s": 0.02},
        {"flight__slot_s": 0.5},
        {"flight__tracking_lag_s": 0},
        {"flight__tracking_lag_s": 2},
        {"flight__max_acceleration_m_s2": 1},
        {"flight__max_acceleration_m_s2": 6},
        {"flight__max_airspeed_m_s": 9},
        {"flight__max_ground_speed_m_s": 10},
    ],
    ids=str,
)
def test_other_vehicles_reach_the_users_within_their_limits(limits):
    zones = airspace_of({"block": shapely.box(80, -40, 140, 60)})
    rig = Rig(zones, wind=(2, 1), coverage=Hill((330, 0)), **(SLOT | limits))
    rig.fly(130)
    flight, velocities = rig.settings.flight, np.array(rig.velocities)
    assert furthest_m(rig, (330, 0), 50) < 130
    assert rig.power_w(50) <= 1.02 * FLOOR_W
    assert rig.clearance_m() >= 2
    assert rig.acceleration_m_s2() <= flight.max_acceleration_m_s2 + 1e-9
    assert np.linalg.norm(velocities - rig.wind, axis=1).max() <= flight.max_airspeed_m_s + 1e-9
    assert np.linalg.norm(velocities, axis=1).max() <= flight.max_ground_speed_m_s - 0.6


def test_it_flies_away_from_the_users_to_get_out_of_a_trap():
    rig = Rig(airspace_of({"u": U_SHAPE}), start=(-40, 0), wind=(2, 0), coverage=Hill((360, 0)), **SLOT)
    assert not rig.fly(140)
    assert furthest_m(rig, (360, 0), 30) < 100
    assert rig.clearance_m() >= 2


@pytest.mark.parametrize(("width_m", "passes"), [(13, True), (9, False)])
def test_a_corridor_is_used_only_if_the_guarantee_holds_in_it(width_m, passes):
    wall = shapely.box(100, -700, 140, 700).difference(shapely.box(0, 50, 200, 50 + width_m))
    rig = Rig(airspace_of({"wall": wall}), coverage=Hill((330, 0)), **SLOT)
    rig.fly(130)
    assert (rig.position[0] > 140) == passes
    assert rig.power_w(40) <= 1.02 * FLOOR_W
    assert rig.clearance_m() >= 2


def test_the_best_place_is_passed_over_when_it_cannot_be_reached():
    moat = shapely.Point(300, 0).buffer(150).difference(shapely.Point(300, 0).buffer(149))
    rig = Rig(airspace_of({"moat": moat}), coverage=Hill((300, 0)), **SLOT)
    rig.fly(120)
    assert furthest_m(rig, (300, 0), 40) < 270
    assert rig.power_w(40) <= 1.02 * FLOOR_W
    assert rig.clearance_m() >= 2


def test_among_places_that_serve_everyone_it_takes_that_of_least_power():
    rig = Rig(coverage=Hill((250, 100), plateau_m=2000), **SLOT)
    rig.fly(100)
    assert furthest_m(rig, (250, 100), 40) < 70


def test_it_follows_users_who_move_and_loiters_on_when_they_leave():
    rig = Rig(coverage=Hill((150, 0)), **SLOT)
    rig.fly(40)
    rig.navigator.set_coverage(Hill((-200, 100)))
    rig.fly(80)
    assert furthest_m(rig, (-200, 100), 20) < 100
    rig.navigator.set_coverage(None)
    rig.fly(40)
    assert furthest_m(rig, (-200, 100), 40) < 100
    assert rig.power_w(40) <= 1.02 * FLOOR_W


def test_it_moves_off_a_place_from_which_users_stay_blocked():
    class Shadowed(Hill):
        def rate(self, position_m, up):
            return replace(super().rate(position_m, up), blocked=0.6 * (position_m[0] < 80))

    rig = Rig(coverage=Hill((0, 0), plateau_m=300), **SLOT)
    rig.fly(20)
    rig.navigator.set_coverage(Shadowed((0, 0), plateau_m=300))
    rig.fly(70)
    assert rig.last(rig.positions, 30)[:, 0].min() > 70


def test_it_does_not_dither_when_the_best_place_swaps_sides():
    rig = Rig(coverage=Hill((60, 0), plateau_m=200), **SLOT)
    rig.fly(40)
    for turn in range(24):
        rig.navigator.set_coverage(Hill((20 if turn % 4 < 2 else 100, 0), plateau_m=200))
        rig.fly(5)
    laps = np.array(rig.positions)[round(40 / rig.slot_s) :, :2]
    centre = (laps.min(axis=0) + laps.max(axis=0)) / 2
    assert np.ptp(np.linalg.norm(laps - centre, axis=1)) < 3


def test_it_plans_again_when_the_wind_changes():
    rig = Rig(coverage=Hill((0, 0)), **SLOT)
    rig.fly(30)
    rig.wind[:2] = -5, 4
    rig.fly(90)
    assert rig.power_w(50) <= 1.02 * FLOOR_W
    assert furthest_m(rig, (0, 0), 50) < 100


def test_in_a_small_yard_it_circles_slowly_and_says_so():
    rig = Rig(airspace_of(keep_in={"yard": shapely.box(-30, -30, 30, 30)}), **SLOT)
    assert "cramped" in rig.fly(60)
    assert 1.02 * FLOOR_W < rig.power_w(30) < 0.85 * 342
    assert rig.clearance_m() >= 2


def test_with_no_room_anywhere_it_holds_and_says_so():
    rig = Rig(airspace_of(keep_in={"pen": shapely.box(-5.3, -5.3, 5.3, 5.3)}), flight__slot_s=0.02)
    rig.drift[0] = 0.6
    assert "no_room" in rig.fly(20)
    assert rig.clearance_m() >= 2


def test_a_search_is_spread_over_slots():
    hill = Hill((300, 0))
    rig, calls = Rig(airspace_of({"u": U_SHAPE}), coverage=hill, start=(-40, 0)), [0]
    for _ in range(1000):
        rig.fly(rig.slot_s)
        calls.append(hill.calls)
    assert calls[-1] > 100
    assert np.diff(calls).max() <= 2
    assert calls[-200] == calls[-1]


def test_the_same_inputs_give_the_same_flight():
    first, second = (Rig(airspace_of({"u": U_SHAPE}), coverage=Hill((300, 0)), start=(-40, 0)) for _ in range(2))
    first.fly(15)
    second.fly(15)
    assert np.array_equal(first.setpoints, second.setpoints)


def test_altitude_is_held_against_a_steady_sink():
    rig = Rig(**SLOT)
    rig.drift[2] = -0.2
    rig.fly(60)
    assert np.abs(np.array(rig.positions)[:, 2] - 100).max() < 1


@pytest.mark.parametrize("wind", [0, 2, 5])
def test_the_acceleration_is_ramped_in_open_air(wind):
    rig = Rig(wind=(wind, 0), coverage=Hill((100, 0)), **SLOT)
    rig.fly(60)
    jerk = np.linalg.norm(np.diff(rig.setpoints[:, :2], n=2, axis=0), axis=1).max() / rig.slot_s**2
    assert jerk <= 2 / 0.25
