"""The live nodes on ArduCopter's and PX4's simulators, in real time. Each flight prints a row of results (`-rP`)."""

import json
import math
import time
from functools import cache

import numpy as np
import psutil
import pytest
import shapely
import yaml
from sitl_rig import ArduCopter, Px4, simulator

from uav_beamforming.controller import Controller
from uav_beamforming.projection import to_map
from uav_beamforming.recording.flight import read_flight
from uav_beamforming.resources import find_scenario
from uav_beamforming.settings import Settings, load_settings

pytest.importorskip("rclpy")
pytestmark = pytest.mark.sitl

HEIGHT_M, MARGIN_M = 25.0, 2.0
SINGAPORE = (1.3, 103.8)


@cache
def warm_kernels():
    Controller(Settings()).warm_up()


def wall(sim, edge_m, **zones):
    """A scenario whose users stand inside a GeoJSON zone that begins `edge_m` true metres north of home.

    They draw the vehicle up to its edge. The bounds are those of config/aircraft.yaml; SIH's compass needs more.
    """
    zone = shapely.box(-400, edge_m, 400, edge_m + 300)
    ring = [sim.degrees(*point)[::-1] for point in zone.segmentize(100).exterior.coords]
    (sim.folder / "zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    settings = {
        "flight": {"altitude_m": HEIGHT_M},
        "uncertainty": {
            "position_m": 2.5,
            "attitude_deg": 2,
            "heading_deg": 20 if isinstance(sim, Px4) else None,
            "user_radius_m": 3,
        },
        "zones": {"files": ["zone.geojson"], "margin_m": MARGIN_M, **zones},
        "world": {"users_m": [[0, edge_m + 40]]},
    }
    (sim.folder / "site.yaml").write_text(yaml.safe_dump(settings))
    warm_kernels()
    return sim.folder / "site.yaml", zone


class Result:
    """Ends the flight. The clearance is by the pilot's record of the truth, and the rest by the package's recording."""

    def __init__(self, sim, zones=None, since_s=0.0):
        sim.stop_companion()
        self.flight = flight = read_flight(sim.folder / "out")
        path = np.array(sim.path)
        self.path = path[(path[:, 4] > 0) & (path[:, 0] >= since_s)]
        places_m = self.path[:, 1:3]
        if zones is None:  # Polygons in metres lie on the autopilot's map.
            placed = flight.settings.zones
            places_m = to_map(np.transpose(sim.degrees(*places_m.T)), placed.origin_deg, placed.projection)
            zones = shapely.union_all([area.geometry for area in flight.airspace.keep_out])
        self.clearance_m = shapely.distance(zones, shapely.points(places_m)).min()
        self.distance_m = np.linalg.norm(np.diff(places_m[::10], axis=0), axis=1).sum()
        self.notices = {record.notice.code for record in flight.trace.notices if record.active.any()}
        print(f"RESULT {self.path[-1, 0] - self.path[0, 0]:.0f} s and {self.distance_m:.0f} m in command,", end=" ")
        print(f"clearance {self.clearance_m:.1f} m, last mode {sim.mode}, notices {sorted(self.notices)}")
        print(sim.log()[-2500:])

    def active(self, code):
        """Which slots showed a notice."""
        records = [record.active for record in self.flight.trace.notices if record.notice.code == code]
        return np.any(records, axis=0) if records else np.zeros(len(self.flight.trace.t), dtype=bool)


def serve_at_the_wall(sim, edge_m=50, within_m=25):
    scenario, zone = wall(sim, edge_m)
    sim.take_off(HEIGHT_M)
    sim.switch(sim.hold_mode)
    sim.start_companion(scenario)
    sim.hand_over()
    sim.wait(lambda: sim.place_m[1] > edge_m - within_m and sim.speed_m_s > 3, "the approach to the zone", 60)
    return zone


def test_default_on_stock_parameters(launch):
    with launch() as sim:
        warm_kernels()
        sim.blow(*load_settings(find_scenario("default")).world.wind_m_s)
        sim.start_companion("default", "--take-off")
        sim.wait(lambda: "following our setpoints" in sim.log(), "the hand-over")
        sim.watch(70)
        result = Result(sim)
    assert result.clearance_m >= MARGIN_M and result.distance_m > 200
    assert np.isfinite(result.flight.trace.certified_sinr_db).mean() > 0.3
    assert "ideal_bounds" in result.notices and "limits_unknown" not in result.notices


def test_a_lowered_acceleration_limit(launch, kind):
    # 1 m/s² on both. PX4 limits only the lean, and with so little SIH's stock frame could barely move against its drag.
    lowered = {"WPNAV_ACCEL": 100, "WP_ACC": 1} if kind is ArduCopter else {"MPC_TILTMAX_AIR": 5.8, "SIH_KDV": 0.03}
    with launch(**lowered) as sim:
        zone = serve_at_the_wall(sim, 90)
        sim.watch(30)
        result = Result(sim, zone)
    assert MARGIN_M <= result.clearance_m < 25 and result.distance_m > 100


def test_a_fast_hand_over(launch, kind):
    with launch(**({} if kind is ArduCopter else {"SIH_KDV": 0.3})) as sim:
        scenario, zone = wall(sim, 100)
        sim.take_off(HEIGHT_M)
        sim.sticks = 0.0
        sim.switch(sim.stick_mode)
        sim.start_companion(scenario)

        def fly_north_at_9_m_s():
            sim.sticks = float(np.clip(0.8 + 0.3 * (9 - sim.speed_m_s), 0, 1))
            return sim.place_m[1] > 75

        sim.wait(fly_north_at_9_m_s, "the run-up", 40)
        speed_m_s, since_s, sim.sticks = sim.speed_m_s, time.time(), 0.0
        sim.hand_over()
        sim.watch(15)
        print(f"RESULT handed over at {speed_m_s:.1f} m/s, 25 m from the zone")
        result = Result(sim, zone, since_s)
    assert speed_m_s > 8.5 and result.clearance_m >= MARGIN_M


def test_engagement_on_the_ground(launch, kind):
    with launch() as sim:
        scenario, zone = wall(sim, 50)
        sim.start_companion(scenario)
        sim.hand_over()
        sim.arm()
        first = len(sim.path)
        sim.watch(7)
        assert sim.armed and sim.mode == sim.following_mode
        assert np.ptp(np.array(sim.path)[first:, 1:4], axis=0).max() < 0.3
        # The operator's own take-off then goes through, straight up.
        sim.take_off(HEIGHT_M)
        assert math.hypot(*sim.place_m[:2]) < 3
        sim.hand_over()
        sim.watch(15)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M and result.distance_m > 20


def test_a_gps_glitch(launch):
    with launch() as sim:
        zone = serve_at_the_wall(sim)
        sim.shift_gps(-15)  # The vehicle now seems farther from the zone than it is.
        sim.watch(20)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M
    assert result.active("estimate_unhealthy").any()


def test_a_gps_loss(launch):
    with launch() as sim:
        zone = serve_at_the_wall(sim)
        sim.lose_gps()
        sim.watch(15)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M
    assert not np.isfinite(result.flight.trace.certified_sinr_db[-400:]).any()


def test_a_late_starting_companion(launch):
    """The autopilot announced its origin long ago, and the one in the settings is 40 m out."""
    with launch() as sim:
        scenario, zone = wall(sim, 50, origin_deg=list(sim.degrees(0, -40)))
        sim.take_off(HEIGHT_M)
        sim.start_companion(scenario)
        sim.hand_over()
        sim.watch(25)
        result = Result(sim, zone)
    assert MARGIN_M <= result.clearance_m < 25
    assert "origin_differs" in result.notices


def test_a_geojson_zone_near_the_equator(launch):
    """At 500 m the autopilots' maps are 3 m longer than the ground, which is more than the margin."""
    with launch(SINGAPORE) as sim:
        scenario, zone = wall(sim, 500)
        sim.take_off(HEIGHT_M)
        sim.go_to(0, 460)
        sim.start_companion(scenario)
        sim.hand_over()
        sim.watch(25)
        result = Result(sim, zone)
    trace, (area,) = result.flight.trace, result.flight.airspace.keep_out
    believed_m = np.nanmin(shapely.distance(area.geometry, shapely.points(trace.assumed_position[:, :2])))
    print(f"RESULT the controller believed {believed_m:.1f} m")
    assert MARGIN_M <= result.clearance_m < 25 and abs(believed_m - result.clearance_m) < 1.5


def test_a_controller_that_hangs_leaves_the_vehicle_stopping(launch):
    with launch() as sim:
        zone = serve_at_the_wall(sim, 150, within_m=100)
        (controller,) = (
            one for one in psutil.Process(sim.companion.pid).children() if "controller_node" in one.cmdline()
        )
        speed_m_s, from_m = sim.speed_m_s, sim.place_m
        controller.suspend()
        try:
            sim.wait(lambda: sim.speed_m_s < 0.5, "the stop", 10)
        finally:
            controller.resume()
        travel_m = math.dist(sim.place_m, from_m)
        sim.wait(lambda: sim.speed_m_s > 2, "the controller to carry on", 20)
        print(f"RESULT stopped in {travel_m:.0f} m from {speed_m_s:.1f} m/s")
        Result(sim, zone)
    assert travel_m < speed_m_s * 1.2 + speed_m_s**2 / 5


def test_the_operators_guided_command_is_not_overridden(tmp_path):
    """A setpoint that is already on its way cancels the command, so this counts how many of ten get through."""
    with simulator(ArduCopter, tmp_path) as sim:
        serve_at_the_wall(sim, 150, within_m=140)
        obeyed = 0
        for attempt in range(10):
            sim.watch(1 + attempt * 0.013)
            before = sim.log().count("operator's own guided command; leave")
            sim.send_to(-30, -30)
            sim.watch(1)
            obeyed += sim.log().count("operator's own guided command; leave") > before
            sim.switch(sim.hold_mode)
            sim.hand_over()
        sim.insist(lambda: sim.send_to(-30, -30), lambda: sim.velocity_m_s[1] < -2, "the turn")
        sim.wait(lambda: math.dist(sim.place_m[:2], (-30, -30)) < 1 and sim.speed_m_s < 0.3, "arrival", 60)
        sim.watch(4)
        assert math.dist(sim.place_m[:2], (-30, -30)) < 1
    print(f"RESULT {obeyed} of 10 commands were obeyed at the first try")
    assert obeyed >= 6
