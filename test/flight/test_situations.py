"""Each situation of the table in docs/safety.md, through the public API and on a plain vehicle."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from plain_flight import WALL, Flight, Vehicle

from uav_beamforming import (
    Battery,
    Controller,
    EstimateHealth,
    FlightState,
    Level,
    Mode,
    Observation,
    VehicleLimits,
    Wind,
    load_settings,
)
from uav_beamforming.zones.airspace import Airspace, Area

BEYOND_THE_WALL = (300, 0)


def level_of(flight, code):
    return next(notice.level for notice in flight.last.notices if notice.code == code)


def reporting(east, north=0.0):
    return lambda seen: replace(seen, wind=Wind(seen.now_s, np.array([east, north, 0.0])))


def cruising(**options):
    """At speed toward the wall, having set off from rest."""
    flight = Flight(Vehicle(position=-40), lure=BEYOND_THE_WALL, **options)
    flight.fly(8)
    assert flight.vehicle.velocity.real > 7
    return flight


@pytest.mark.parametrize("period_s", [0.06, 0.25])
def test_steps_come_late_or_at_a_lower_rate(period_s):
    flight = Flight(Vehicle(velocity=12), flight__slot_s=0.02)
    assert "late_steps" in flight.fly(20, period_s)
    assert flight.clearance_m() >= 2
    assert flight.states == {FlightState.SERVING}
    changes_m_s2 = np.linalg.norm(np.diff(flight.setpoints, axis=0), axis=1) / period_s
    assert 1.8 < changes_m_s2.max() <= 2 + 1e-9


def test_steps_come_on_a_clock_that_ticks_at_10_hz():
    def coarse(seen):
        now_s = np.floor(seen.now_s * 10 + 1e-6) / 10
        return replace(seen, now_s=now_s, odometry=replace(seen.odometry, stamp_s=seen.now_s))

    flight = Flight(Vehicle(velocity=12), flight__slot_s=0.02)
    assert flight.fly(15, tamper=coarse) <= {"late_steps", "guard_braking"}
    assert flight.clearance_m() >= 2


def test_steps_come_too_seldom_to_fly_by():
    flight = cruising()
    flight.fly(15, period_s=0.8)
    assert (flight.last.state, level_of(flight, "late_steps")) == (FlightState.HOLDING, Level.ERROR)
    assert abs(flight.vehicle.velocity) < 0.3
    assert flight.clearance_m() >= 2
    flight.fly(12)
    assert flight.last.state is FlightState.SERVING


@pytest.mark.parametrize(
    "weakness", [{"acceleration": 0.7}, {"lag": 2.5}, {"speed": 4}, {"airspeed": 6, "wind": -3}], ids=str
)
def test_the_vehicle_has_less_acceleration_speed_or_lean_or_more_lag(weakness):
    flight = Flight(Vehicle(**weakness), flight__slot_s=0.1)
    flight.fly(50)
    assert flight.fly(30) - {"cramped", "guard_braking"} == {"envelope_shrunk"}
    assert flight.last.state is FlightState.SERVING
    assert flight.clearance_m() >= 2
    assert np.linalg.norm(flight.setpoints[-200:], axis=1).mean() > 1.5


def test_a_weak_vehicle_handed_over_at_speed_is_measured_before_it_is_too_late():
    flight = Flight(Vehicle(velocity=10, acceleration=0.5), lure=BEYOND_THE_WALL, flight__slot_s=0.1)
    assert "envelope_shrunk" in flight.fly(30)
    assert flight.clearance_m() >= 2


def test_a_vehicle_that_drifts_by_more_than_its_bound_is_given_a_wider_one():
    flight = Flight(Vehicle(drift=4), flight__slot_s=0.1)
    assert "envelope_shrunk" in flight.fly(60)
    assert flight.last.state is FlightState.SERVING
    assert flight.clearance_m() >= 2


def test_the_autopilot_states_stricter_limits_than_the_settings():
    flight = Flight(Vehicle(acceleration=1, speed=5))
    assert flight.fly(20, limits=VehicleLimits(acceleration_m_s2=1, speed_m_s=5)) <= {"cramped"}
    assert 4 < np.linalg.norm(flight.setpoints, axis=1).max() <= 5
    assert np.linalg.norm(np.diff(flight.setpoints, axis=0), axis=1).max() <= 1 * 0.05


def test_laxer_limits_of_the_autopilot_change_nothing():
    told, untold = Flight(), Flight()
    told.fly(5, limits=VehicleLimits(5, 50, 30, 0.8, 3.0, 0.2))
    untold.fly(5)
    assert np.array_equal(told.setpoints, untold.setpoints)


@pytest.mark.parametrize("own_velocity", [0j, 3j, -6 + 0j])
def test_it_does_not_follow_at_all(own_velocity):
    flight = cruising()
    flight.vehicle.ignores = own_velocity
    flight.fly(8)
    assert (flight.last.state, level_of(flight, "unresponsive")) == (FlightState.UNRESPONSIVE, Level.ERROR)
    flight.vehicle.ignores = None
    flight.fly(5)
    assert not flight.setpoints[-100:].any()
    flight.fly(0.1, mode=Mode.PAUSED)
    flight.fly(5)
    assert abs(flight.vehicle.velocity) > 3


@pytest.mark.parametrize("velocity", ["frozen", "zero", "true"])
def test_the_position_is_frozen(velocity):
    flight = cruising()
    last = flight.vehicle.odometry(flight.now_s)

    def frozen(seen):
        said = {"frozen": last.velocity_m_s, "zero": np.zeros(3), "true": seen.odometry.velocity_m_s}[velocity]
        return replace(seen, odometry=replace(seen.odometry, position_m=last.position_m, velocity_m_s=said))

    flight.fly(5, tamper=frozen)
    assert not flight.setpoints[-90:].any()
    assert flight.last.state is FlightState.UNRESPONSIVE
    assert not len(flight.last.beams.users)


@pytest.mark.parametrize("height", [100, 40], ids=["setting off", "climbing"])
def test_the_position_is_frozen_from_the_start(height):
    flight = Flight(Vehicle(height=height), lure=(50, 0))
    first = flight.vehicle.odometry(0.0)
    flight.fly(10, tamper=lambda seen: replace(seen, odometry=replace(first, stamp_s=seen.now_s)))
    assert flight.last.state is FlightState.UNRESPONSIVE
    assert np.linalg.norm(flight.path[-1] - first.position_m) < flight.last.assumed.position_error_m < 3


@pytest.mark.parametrize("mode", [Mode.AUTOMATIC, Mode.PAUSED])
@pytest.mark.parametrize("first", [True, False], ids=["the only one", "after sound ones"])
def test_a_wind_sample_is_stale_or_wild(first, mode):
    flight = Flight()
    flight.fly(0 if first else 2)
    assert "wind_lost" in flight.fly(20, wind=Wind(flight.now_s, np.array([20.0, 0, 0])), mode=mode)
    assert flight.clearance_m() > 20
    assert flight.last.wind_m_s is None
    assert (abs(flight.vehicle.velocity) < 0.05) == (mode is Mode.PAUSED)


def test_a_wind_sample_is_contradicted_by_a_vehicle_that_holds_still_and_upright():
    flight = Flight()
    flight.fly(2, tamper=reporting(20))
    assert (flight.last.state, flight.vehicle.position) == (FlightState.HOLDING, 0)
    assert "wind_disbelieved" in flight.fly(10, tamper=reporting(20))
    assert flight.last.state is FlightState.SERVING


@pytest.mark.parametrize("report", [{"tamper": reporting(0)}, {"wind": None}], ids=["false zero", "none"])
def test_a_wind_sample_is_contradicted_by_the_lean_or_missing(report):
    flight = Flight(Vehicle(wind=5 - 3j, drag=0.2), zones=(), flight__slot_s=0.1)
    assert ("wind_disbelieved" in flight.fly(60, **report)) == ("tamper" in report)
    assert flight.last.wind_m_s == pytest.approx([5, -3, 0], abs=0.5)
    assert abs(flight.vehicle.velocity - flight.vehicle.wind) == pytest.approx(8.5, abs=1)


def test_a_wind_that_is_borne_out_is_believed():
    flight = Flight(Vehicle(wind=5 - 3j, drag=0.2), zones=(), flight__slot_s=0.1)
    assert not flight.fly(60)


@pytest.mark.parametrize("report", [{}, {"wind": None}], ids=["reported", "unreported"])
@pytest.mark.parametrize("airspeed", [15, 11])
def test_the_wind_really_is_stronger_than_the_vehicle(airspeed, report):
    school = Area("school", shapely.box(80, -25, 110, 25))
    flight = Flight(Vehicle(airspeed=airspeed, wind=airspeed + 2), zones=[school], flight__slot_s=0.1)
    flight.fly(55, **report)
    assert flight.last.state is FlightState.OVERPOWERED
    assert flight.vehicle.position.real > 110
    assert flight.clearance_m() >= 2
    assert all(each.setpoint_m_s[0] <= 0 for each in flight.decisions if each.state is not FlightState.SERVING)
    flight.vehicle.wind = 3
    flight.fly(30, **report)
    assert flight.last.state is FlightState.SERVING


def test_handed_over_too_fast_to_stop_within_the_usual_limit():
    flight = Flight(Vehicle(position=95 - 9 * 8, velocity=9, acceleration=4))
    assert flight.fly(1, mode=Mode.PILOTED) == {"piloted"}
    assert flight.last.handover_safe is True
    flight.fly(7, mode=Mode.PILOTED)
    assert flight.last.handover_safe is False
    assert any(notice.code == "handover_unsafe" and "wall" in notice.text for notice in flight.last.notices)
    flight.fly(0.05)
    assert (flight.last.state, flight.last.handover_safe) == (FlightState.BRAKING, None)
    assert not flight.last.setpoint_m_s.any()
    assert "envelope_shrunk" not in flight.fly(15)
    assert flight.clearance_m() > 10
    assert flight.last.state is FlightState.SERVING


@pytest.mark.parametrize(("height", "landed"), [(0, None), (1, None), (3, False), (30, True)])
def test_engaged_on_the_ground_or_very_low(height, landed):
    flight = Flight(Vehicle(height=height), lure=(50, 50))
    assert "on_ground" in flight.fly(2, landed=landed)
    assert not flight.setpoints.any()


def layered(*areas):
    return Airspace(keep_out=(WALL,), keep_out_at_other_heights=areas)


@pytest.mark.parametrize(
    ("height", "area"),
    [
        (60, Area("beside", shapely.box(-40, 10, 100, 90), 0, 75)),
        (60, Area("overhead", shapely.box(-30, -20, 50, 40), 70, 80)),
        (140, Area("below", shapely.box(-30, -20, 50, 40), 115, 125)),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_engaged_at_another_height(height, area):
    flight = Flight(Vehicle(height=height), airspace=layered(area), lure=(40, 200), flight__slot_s=0.1)
    assert "changing_height" in flight.fly(50)
    assert flight.clearance_m() >= 2
    assert flight.vehicle.height == pytest.approx(100, abs=1)
    assert flight.last.state is FlightState.SERVING


def test_engaged_at_another_height_with_no_way_up():
    ceiling = Area("ceiling", shapely.box(-900, -900, 900, 900), 60, 80)
    flight = Flight(Vehicle(height=30), airspace=layered(ceiling))
    assert "no_way_to_altitude" in flight.fly(3)
    assert flight.path[-1] == pytest.approx((0, 0, 30), abs=0.5)


@pytest.mark.parametrize("jump_m", [100, -98, 8])
def test_the_height_estimate_jumps(jump_m):
    flight = cruising(flight__slot_s=0.1)
    for mode in (Mode.AUTOMATIC, Mode.PAUSED, Mode.PILOTED, Mode.AUTOMATIC):
        assert "height_reset" in flight.fly(2, offset=(0, 0, jump_m), mode=mode)
    assert np.abs(np.array(flight.path)[:, 2] - 100).max() < 0.1
    assert flight.last.assumed.position_m[2] == pytest.approx(100, abs=0.1)
    flight.fly(0.2)
    assert "height_reset" not in flight.fly(1)


@pytest.mark.parametrize("health", [EstimateHealth.GLITCHING, EstimateHealth.INVALID])
def test_the_estimate_is_flagged_invalid_or_glitching(health):
    flight = cruising()
    assert "estimate_unhealthy" in flight.fly(7, health=health)
    assert not any(len(decision.beams.users) for decision in flight.decisions[-140:])
    assert not flight.last.setpoint_m_s.any()
    flight.fly(5, health=EstimateHealth.GOOD)
    assert (flight.last.state, len(flight.last.beams.users)) == (FlightState.SERVING, 1)


@pytest.mark.parametrize("jump_m", [-20, 20])
def test_the_estimate_has_jumped(jump_m):
    flight = cruising(flight__slot_s=0.1)
    flight.fly(0.2, offset=(jump_m, 0, 0))
    assert flight.last.state is FlightState.HOLDING
    flight.fly(30, offset=(jump_m, 0, 0))
    assert flight.last.state is FlightState.SERVING
    assert flight.last.assumed.position_error_m >= 20
    assert flight.clearance_m() >= 2 + max(jump_m, 0)
    flight.fly(0.1, offset=(jump_m, 0, 0), mode=Mode.PAUSED)
    assert "position_in_doubt" in flight.fly(1, offset=(jump_m, 0, 0))
    flight.fly(0.1, offset=(jump_m, 0, 0), mode=Mode.PILOTED)
    assert "position_in_doubt" not in flight.fly(1, offset=(jump_m, 0, 0))
    assert flight.last.assumed.position_error_m < 1


def test_the_estimate_is_reset_without_a_visible_jump():
    flight = cruising()
    flight.fly(0.1, reset_count=255)
    assert "estimate_reset" in flight.fly(0.5, reset_count=0)
    assert (flight.last.state, flight.last.assumed) == (FlightState.HOLDING, None)


def test_a_stated_covariance_may_only_widen_a_bound():
    def bounds(position_m, attitude_deg):
        flight = Flight(Vehicle(position=110), uncertainty__position_m=2.0, uncertainty__attitude_deg=2.0)
        flight.fly(
            0.05,
            mode=Mode.PILOTED,
            position_covariance_m2=position_m**2 * np.eye(3),
            attitude_covariance_rad2=np.radians(attitude_deg) ** 2 * np.eye(3),
        )
        return flight.last.assumed.position_error_m, flight.last.assumed.attitude_error_rad, flight.last.handover_safe

    assert bounds(0.01, 0.01) == bounds(0, 0)
    assert bounds(0, 0)[0] >= 2 and bounds(0, 0)[2]
    assert bounds(3, 4) == (pytest.approx(9, abs=0.1), pytest.approx(np.radians(12)), False)


@pytest.mark.parametrize(("start", "reach_m"), [(3600, np.inf), (1500, 1000)])
def test_far_outside_the_loaded_area(start, reach_m):
    flight = Flight(Vehicle(position=start), airspace=Airspace(reach_m=reach_m))
    assert "beyond_loaded_zones" in flight.fly(3)
    assert not flight.setpoints.any()


@pytest.mark.parametrize("home", [None, np.array([-20.0, 60.0])], ids=["origin", "given"])
def test_the_battery_reaches_its_reserve(home):
    def draining(seen):
        return replace(seen, battery=Battery(seen.now_s, max(round(0.4 - seen.now_s / 200, 2), 0.0)), home_m=home)

    block = Area("block", shapely.box(60, -60, 100, 80))
    flight = Flight(Vehicle(position=190), zones=[block], flight__slot_s=0.1)
    flight.fly(3, tamper=draining)
    assert flight.last.service_left_min is None
    flight.fly(12, tamper=draining)
    assert flight.last.service_left_min == pytest.approx(0.25, abs=0.08)
    assert "battery_reserve" in flight.fly(85, tamper=draining)
    assert (flight.last.state, flight.last.service_left_min) == (FlightState.RETURNING, 0)
    assert flight.path[-1] == pytest.approx((*((0, 0) if home is None else home), 100), abs=1)
    assert flight.clearance_m() >= 2


@pytest.mark.parametrize(
    "spoilt",
    [
        {"health": "fine"},
        {"reset_count": np.nan},
        {"position_covariance_m2": np.full((3, 3), np.nan)},
        {"position_covariance_m2": -np.eye(3)},
        {"attitude_covariance_rad2": np.ones(9)},
        {"limits": VehicleLimits(acceleration_m_s2=-1)},
        {"battery": Battery(0.0, -1)},
        {"home_m": np.array([np.inf, 0])},
    ],
    ids=lambda spoilt: next(iter(spoilt)),
)
def test_an_unusable_status_is_dropped_and_reported(spoilt):
    flight = Flight()
    assert flight.fly(0.2, **spoilt) == {f"{next(iter(spoilt))}_dropped"}
    assert flight.last.state is FlightState.SERVING


def test_a_hand_over_that_no_straight_stop_can_save_is_swerved_out_of():
    mast = Area("mast", shapely.box(24, -3, 30, 1))
    flight = Flight(Vehicle(velocity=10, acceleration=2), zones=[mast])
    flight.fly(10)
    assert flight.decisions[0].state is FlightState.BRAKING
    assert flight.setpoints[0, 0] <= 1e-9 < flight.setpoints[0, 1]
    assert flight.clearance_m() >= 2


def test_a_vehicle_that_is_deaf_within_the_tracking_error_is_found_out():
    flight = Flight(Vehicle(ignores=0j), flight__max_ground_speed_m_s=5, flight__slot_s=0.1)
    wobble = np.random.default_rng(0)

    def noisy(seen):
        return replace(seen, odometry=replace(seen.odometry, position_m=wobble.normal((0, 0, 100), 0.05)))

    assert "not_following" not in flight.fly(12, tamper=noisy, wind=None)
    assert flight.last.state is FlightState.UNRESPONSIVE


@pytest.mark.parametrize("mode", [Mode.AUTOMATIC, Mode.PAUSED])
def test_noisy_sensors_and_a_drift_within_its_bound_raise_no_alarm(mode):
    random, flight = np.random.default_rng(1), Flight(Vehicle(drift=0.6, drag=0.2), flight__slot_s=0.1)

    def noisy(seen):
        position_m, velocity_m_s = random.normal([seen.odometry.position_m, seen.odometry.velocity_m_s], 0.15)
        return replace(seen, odometry=replace(seen.odometry, position_m=position_m, velocity_m_s=velocity_m_s))

    assert flight.fly(60, tamper=noisy, mode=mode) <= {"paused"}


def test_the_computers_date_is_not_known_to_be_right(tmp_path, monkeypatch):
    ring = [[0.001, -0.001], [0.002, -0.001], [0.002, 0.001], [0.001, 0.001], [0.001, -0.001]]
    window = {"permanent": "NO", "startDateTime": "2001-01-01T00:00:00Z", "endDateTime": "2001-01-02T00:00:00Z"}
    volume = {"horizontalProjection": {"type": "Polygon", "coordinates": [ring]}, "uomDimensions": "M"}
    zone = {"identifier": "fair", "restriction": "PROHIBITED", "applicability": [window], "geometry": [volume]}
    (tmp_path / "fair.json").write_text(json.dumps({"features": [zone]}))
    settings = load_settings(None, {"zones.files": [str(tmp_path / "fair.json")], "zones.origin_deg": [0, 0]})
    for synchronised, clearance_m in ((True, np.inf), (False, 111.3)):
        monkeypatch.setattr("uav_beamforming.zones.clock._kernel_is_synchronised", lambda known=synchronised: known)
        decision = Controller(settings).step(Observation(0.0, Vehicle().odometry(0.0)))
        assert decision.clearance_m == pytest.approx(clearance_m, abs=0.5)
