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
from sitl_rig import SHIFTABLE_GPS, ArduCopter, Px4, simulator

from uav_beamforming.controller import Controller
from uav_beamforming.projection import to_map
from uav_beamforming.recording.clouds import stamp_s
from uav_beamforming.recording.flight import read_flight
from uav_beamforming.recording.reader import read_topics
from uav_beamforming.resources import find_scenario
from uav_beamforming.results.service import analyse_service
from uav_beamforming.settings import Settings, load_settings

pytest.importorskip("rclpy")
pytestmark = pytest.mark.sitl

HEIGHT_M, MARGIN_M = 25.0, 2.0
SINGAPORE = (1.3, 103.8)


@cache
def warm_kernels():
    Controller(Settings()).warm_up()


def courtyard(sim, half_m=50, north_m=0, **zones):
    """A scenario with a GeoJSON zone on all sides of a square, so that an error in any direction costs clearance.

    The square's centre is `north_m` true metres north of home. The bounds are those of config/aircraft.yaml, but for
    SIH's attitude, whose stock sensors are far noisier than real ones.
    """
    square = shapely.box(-half_m, north_m - half_m, half_m, north_m + half_m)
    zone = (square.buffer(100, join_style="mitre") - square).segmentize(100)
    rings = [[sim.degrees(*point)[::-1] for point in ring.coords] for ring in (zone.exterior, *zone.interiors)]
    (sim.folder / "zone.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": rings}))
    attitude = {"attitude_deg": 6, "heading_deg": 25} if isinstance(sim, Px4) else {"attitude_deg": 2}
    settings = {
        "flight": {"altitude_m": HEIGHT_M, "tracking_lag_s": 0.8},
        "uncertainty": {"position_m": 2.5, "user_radius_m": 3, **attitude},
        "zones": {"files": ["zone.geojson"], "margin_m": MARGIN_M, **zones},
        "world": {"users_m": [[0, north_m + 30], [20, north_m - 30]]},
    }
    (sim.folder / "site.yaml").write_text(yaml.safe_dump(settings))
    warm_kernels()
    return sim.folder / "site.yaml", zone


class Result:
    """Ends the flight. The clearance is by the pilot's record of the truth, and the rest by the package's recording."""

    def __init__(self, sim, zones=None, since_s=0.0):
        last_mode = sim.mode
        path = np.array(sim.path)
        sim.stop_companion()
        self.flight = flight = read_flight(sim.folder / "out")
        self.path = path[(path[:, 4] > 0) & (path[:, 0] >= since_s)]
        places_m = self.path[:, 1:3]
        if zones is None:  # Polygons in metres lie on the autopilot's map.
            placed = flight.settings.zones
            places_m = to_map(np.transpose(sim.degrees(*places_m.T)), placed.origin_deg, placed.projection)
            zones = shapely.union_all([area.geometry for area in flight.airspace.keep_out])
        self.clearance_m = shapely.distance(zones, shapely.points(places_m)).min()
        self.distance_m = np.linalg.norm(np.diff(places_m[::10], axis=0), axis=1).sum()
        self.notices = {record.notice.code for record in flight.trace.notices if record.active.any()}
        service = analyse_service(flight.settings, flight.trace)
        self.kept = service.served[service.checked].mean()
        print(f"RESULT kept {self.kept:.2%} of {service.checked.sum()} promises, served {service.served.mean():.0%}")
        print(f"RESULT {self.path[-1, 0] - self.path[0, 0]:.0f} s and {self.distance_m:.0f} m in command,", end=" ")
        print(f"clearance {self.clearance_m:.1f} m, last mode {last_mode}, notices {sorted(self.notices)}")
        print(sim.log()[-2500:])

    def active(self, code):
        """Which slots showed a notice."""
        records = [record.active for record in self.flight.trace.notices if record.notice.code == code]
        return np.any(records, axis=0) if records else np.zeros(len(self.flight.trace.t), dtype=bool)


def states(sim):
    """The time and the values of each `state` diagnostic in the recording."""

    def state(message):
        values = [value for status in message.status if status.name.endswith(": state") for value in status.values]
        return stamp_s(message), {value.key: value.value for value in values}

    readers = {"diagnostics": ("diagnostic_msgs/msg/DiagnosticArray", state)}
    return read_topics(sim.folder / "out" / "flight.mcap", readers)[0]["diagnostics"]


def serve_in_a_courtyard(sim, half_m=50):
    scenario, zone = courtyard(sim, half_m)
    sim.take_off(HEIGHT_M)
    sim.switch(sim.hold_mode)
    sim.start_companion(scenario)
    sim.hand_over()
    sim.wait(lambda: sim.speed_m_s > 3, "the orbit", 40)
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
        warm_kernels()
        sim.take_off(HEIGHT_M)
        sim.start_companion("default", "--set", f"flight.altitude_m={HEIGHT_M}")
        sim.hand_over()
        sim.watch(60)
        result = Result(sim)
    assert result.clearance_m >= MARGIN_M and result.distance_m > 150


def test_a_fast_hand_over(launch, kind):
    with launch(**({} if kind is ArduCopter else {"SIH_KDV": 0.3, "MPC_VEL_MANUAL": 12})) as sim:
        scenario, zone = courtyard(sim, 100)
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
        scenario, zone = courtyard(sim)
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


def test_a_gps_glitch(launch, kind):
    with launch(**(SHIFTABLE_GPS if kind is Px4 else {})) as sim:
        zone = serve_in_a_courtyard(sim)
        sim.shift_gps(15)
        sim.watch(20)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M
    assert result.active("estimate_unhealthy").any() and result.kept > 0.99


def test_a_gps_loss(launch):
    with launch() as sim:
        zone = serve_in_a_courtyard(sim)
        sim.lose_gps()
        sim.watch(15)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M
    assert not np.isfinite(result.flight.trace.certified_sinr_db[-400:]).any()


def test_a_late_starting_companion(launch):
    """The autopilot announced its origin long ago, and the one in the settings is 40 m out."""
    with launch() as sim:
        scenario, zone = courtyard(sim, origin_deg=list(sim.degrees(0, -40)))
        sim.take_off(HEIGHT_M)
        sim.start_companion(scenario)
        sim.hand_over()
        sim.watch(25)
        result = Result(sim, zone)
    assert result.clearance_m >= MARGIN_M and result.distance_m > 50
    assert "origin_differs" in result.notices


def test_a_geojson_zone_near_the_equator(launch):
    """At 500 m the autopilots' maps are 3 m longer than the ground, which is more than the margin."""
    with launch(SINGAPORE) as sim:
        scenario, zone = courtyard(sim, north_m=450)
        sim.take_off(HEIGHT_M)
        sim.go_to(0, 492)
        sim.start_companion(scenario)
        sim.hand_over()
        sim.watch(20)
        result = Result(sim, zone)
    trace, (area,) = result.flight.trace, result.flight.airspace.keep_out
    believed_m = np.nanmin(shapely.distance(area.geometry, shapely.points(trace.assumed_position[:, :2])))
    print(f"RESULT the controller believed {believed_m:.1f} m")
    assert MARGIN_M <= result.clearance_m < 12 and abs(believed_m - result.clearance_m) < 1.5


def test_the_return_at_the_batterys_reserve(launch, kind):
    """A wall stands between the user and home. Both batteries are made to last about seven minutes."""
    wall = [[-25, 35], [25, 35], [25, 45], [-25, 45]]
    with launch(**({} if kind is ArduCopter else {"SIM_BAT_DRAIN": 420, "SIM_BAT_MIN_PCT": 0})) as sim:
        scenario, _ = courtyard(sim, 150, polygons_m={"wall": wall})
        sim.take_off(HEIGHT_M)
        sim.go_to(0, 90)
        reserve = (sim.heard["SYS_STATUS"].battery_remaining - 10) / 100
        users = "world.users_m=[[0, 100]]"
        sim.start_companion(scenario, "--set", f"flight.battery_reserve={reserve}", "--set", users)
        sim.hand_over()
        sim.wait(lambda: "at its reserve" in sim.log(), "the reserve", 90)
        reserve_s, from_m = time.time(), sim.place_m
        sim.wait(lambda: math.hypot(*sim.place_m[:2]) < 3 and sim.speed_m_s < 0.5, "the return", 90)
        sim.watch(3)
        held_m = sim.place_m
        result = Result(sim)
    forecasts = [(at_s, float(state["service_left_min"])) for at_s, state in states(sim) if "service_left_min" in state]
    misses_s = [at_s + 60 * left_min - reserve_s for at_s, left_min in forecasts if at_s < reserve_s - 5]
    print(f"RESULT {len(misses_s)} forecasts missed by {min(misses_s):.0f} to {max(misses_s):.0f} s;", end=" ")
    print(f"back from {math.hypot(*from_m[:2]):.0f} m to {math.hypot(*held_m[:2]):.1f} m from home")
    assert result.clearance_m >= MARGIN_M and from_m[1] > 45 and np.abs(misses_s).max() < 20
    assert math.hypot(*held_m[:2]) < 3 and abs(held_m[2] - HEIGHT_M) < 3


def test_a_controller_that_hangs_leaves_the_vehicle_stopping(launch):
    with launch() as sim:
        zone = serve_in_a_courtyard(sim, 100)
        sim.wait(lambda: sim.speed_m_s > 6, "cruising speed", 30)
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
    # It is still gaining speed when the controller hangs. ArduCopter's own timeout would let it fly on for 3 s.
    assert travel_m < speed_m_s * 1.5 + speed_m_s**2 / 5


def test_the_operators_guided_command_is_not_overridden(tmp_path):
    """A setpoint that is already on its way cancels the command, so this counts how many of ten get through."""
    with simulator(ArduCopter, tmp_path) as sim:
        serve_in_a_courtyard(sim, 100)
        obeyed = 0
        for attempt in range(10):
            sim.watch(1 + attempt * 0.013)
            before = sim.log().count("operator's own guided command; leave")
            sim.send_to(-30, -30)
            sim.watch(1)
            obeyed += sim.log().count("operator's own guided command; leave") > before
            sim.switch(sim.hold_mode)
            sim.hand_over()
        sim.insist(lambda: sim.send_to(-30, -30), lambda: "operator's" in sim.log().split("GUIDED: ")[-1], "obedience")
        sim.wait(lambda: math.dist(sim.place_m[:2], (-30, -30)) < 1 and sim.speed_m_s < 0.3, "arrival", 60)
        sim.watch(4)
        assert math.dist(sim.place_m[:2], (-30, -30)) < 1
    print(f"RESULT {obeyed} of 10 commands were obeyed at the first try")
    assert obeyed >= 6
