"""The cases that the guarantee does not cover."""

import numpy as np
import pytest
import shapely
from flight_rig import Hill, Rig, airspace_of

from uav_beamforming.flight import Region
from uav_beamforming.signals import Level

SLOT = {"flight__slot_s": 0.05}


def notice(rig, code):
    return next(notice for command in rig.commands for notice in command.notices if notice.code == code)


def first_point_outside(rig, zone):
    return next(position[:2] for position in rig.positions if not zone.contains(shapely.Point(position[:2])))


def test_started_inside_a_zone_it_leaves_by_the_shortest_way_and_says_so():
    zone = shapely.box(-100, -30, 100, 100)
    rig = Rig(airspace_of({"stadium": zone}), coverage=Hill((0, 300)), **SLOT)
    rig.drift[1] = 0.6
    rig.fly(60)
    assert rig.commands[0].clearance_m == pytest.approx(-30)
    assert notice(rig, "inside_zone").level is Level.ERROR
    assert "stadium" in notice(rig, "inside_zone").text
    assert first_point_outside(rig, zone) == pytest.approx([0, -30], abs=1)
    assert rig.clearance_m(since_s=12) >= 2
    assert rig.position[1] > 50


def test_the_way_out_of_one_zone_does_not_end_in_the_next():
    zones = {"first": shapely.box(-50, -10, 50, 40), "second": shapely.box(-200, -200, 200, -9)}
    rig = Rig(airspace_of(zones), **SLOT)
    rig.fly(30)
    assert first_point_outside(rig, zones["first"]) == pytest.approx([0, 40], abs=1)
    assert rig.clearance_m(since_s=14) >= 2


@pytest.mark.parametrize("room_m", [0.0, 1.0, 2.5, 4.0])
def test_started_too_close_it_moves_away_and_never_closer(room_m):
    rig = Rig(airspace_of({"wall": shapely.box(room_m, -700, 50, 700)}), coverage=Hill((300, 0)), **SLOT)
    assert rig.fly(10) & {"inside_zone", "inside_margin", "no_safe_stop"}
    assert max(position[0] for position in rig.positions) < 0.01
    assert not rig.fly(5)


def test_a_zone_that_appears_on_top_of_it_is_left_and_reported():
    rig = Rig(**SLOT)
    rig.fly(15)
    rig.airspace = airspace_of({"fire": shapely.Point(rig.position + np.array([10, 0])).buffer(60)})
    rig.navigator.set_region(Region.build(rig.settings, rig.airspace))
    assert "inside_zone" in rig.fly(40)
    assert rig.clearance_m(since_s=35) >= 2
    assert rig.acceleration_m_s2() <= 2 + 1e-9


def test_a_zone_that_appears_too_close_for_a_proof_is_still_missed():
    rig = Rig(velocity=(10, 0), coverage=Hill((400, 0)), **SLOT)
    rig.fly(3)
    east = rig.position[0] + 1.15 * (rig.speed**2 / 4 + 0.6 * rig.speed) + 2
    rig.airspace = airspace_of({"fire": shapely.box(east, -300, east + 20, 300)})
    rig.navigator.set_region(Region.build(rig.settings, rig.airspace))
    assert "emergency_braking" in rig.fly(20)
    assert rig.clearance_m() >= 2


def test_outside_a_keep_in_fence_it_flies_back_in():
    rig = Rig(airspace_of(keep_in={"field": shapely.box(40, -150, 300, 150)}), **SLOT)
    rig.fly(40)
    assert "field" in notice(rig, "inside_zone").text
    assert rig.clearance_m(since_s=15) >= 2


def test_outside_the_service_area_it_comes_back_round_the_zones():
    zone = shapely.box(320, -60, 340, 60)
    rig = Rig(airspace_of({"mast": zone}), start=(420, 0), flight__service_radius_m=300, **SLOT)
    assert "outside_service_area" in rig.fly(90)
    assert zone.distance(shapely.LineString(rig.positions)) >= 2
    assert rig.clearance_m(since_s=70) >= 2


def test_with_no_free_area_it_holds_and_raises_an_error():
    rig = Rig(airspace_of({"all": shapely.box(-900, -900, 900, 900)}), **SLOT)
    rig.fly(5)
    assert notice(rig, "no_free_area").level is Level.ERROR
    assert np.linalg.norm(rig.position) < 1


def test_gusts_that_may_pass_the_airspeed_raise_the_error_while_it_holds():
    rig = Rig(wind=(14.7, 0), **SLOT)
    assert "wind_too_strong" in rig.fly(20)
    assert np.linalg.norm(rig.position) < 10


def test_no_wind_topic_flies_safely_on_the_wider_bound_and_says_so():
    rig = Rig(airspace_of({"wall": shapely.box(60, -700, 61, 700)}), wind=None, coverage=Hill((300, 0)), **SLOT)
    rig.drift[0] = 3.0
    assert rig.fly(90) <= {"no_wind", "guard_braking"}
    assert "3 m/s" in notice(rig, "no_wind").text
    assert rig.clearance_m() >= 2
    assert np.linalg.norm(rig.last(rig.velocities, 30), axis=1).mean() > 5


def test_it_does_not_stick_in_an_acute_corner():
    wedge = shapely.Polygon([(200, 0), (-300, 130), (-300, -130)])
    rig = Rig(airspace_of(keep_in={"wedge": wedge}), start=(176, 0), coverage=Hill((-200, 0)), **SLOT)
    rig.drift[0] = 0.6
    rig.fly(70)
    assert rig.position[0] < -80
    assert rig.clearance_m() >= 2
