import numpy as np
import pytest
import shapely
from zone_helpers import ORIGIN, airspace_of, saved

from uav_beamforming.errors import InputError
from uav_beamforming.projection import to_map
from uav_beamforming.settings import load_settings
from uav_beamforming.zones import Airspace, Area
from uav_beamforming.zones.autopilot_fence import as_plan, as_waypoints, build_fence, lost_link_allowance_m

SETTINGS = load_settings(None, {"zones.origin_deg": ORIGIN})
WORLD = shapely.box(-4000, -4000, 4000, 4000)


def areas(*shapes):
    return tuple(Area("area", shape) for shape in shapes)


def blob(random, centre, radius_m, count):
    corners = centre + radius_m * random.uniform(0.6, 1, count) * np.exp(2j * np.pi * np.arange(count) / count)
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


def flyable(keep_out, keep_in):
    return shapely.intersection_all([WORLD, *keep_in]).difference(shapely.union_all(keep_out))


def allowed_by(fence):
    def on_map(ring):
        return shapely.transform(shapely.Polygon(ring).segmentize(1e-3), lambda points: to_map(points, ORIGIN))

    return flyable(list(map(on_map, fence.keep_out)), list(map(on_map, fence.keep_in)))


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 4), (2, 12), (3, 60)])
def test_a_fence_fits_and_allows_nothing_within_the_allowance_of_a_zone(seed, count):
    random = np.random.default_rng(seed)
    centres = random.uniform(250, 1500, count) * np.exp(2j * np.pi * random.random(count))
    zones = [blob(random, centre, 80, random.integers(3, 1 + 400 // count)) for centre in centres]
    field = blob(random, 0, 2000, 40)
    fence = build_fence(SETTINGS, Airspace(areas(*zones), areas(field)), 30)
    allowed = allowed_by(fence)
    assert len(fence.items()) <= 64 and 5 + 2 * len(fence.polygons()) + 8 * len(fence.items()) <= 560
    assert field.contains(allowed) and allowed.distance(shapely.union_all([*zones, field.boundary])) >= 30
    service = shapely.Point(0, 0).buffer(600)
    ideal = flyable(shapely.buffer(zones, 30), [service])
    assert fence.holds_home and allowed.intersection(service).area > 0.7 * ideal.area


def test_a_clearing_round_home_becomes_a_keep_in_polygon():
    ring = shapely.box(-900, -900, 900, 900).difference(shapely.box(-200, -200, 200, 200))
    fence = build_fence(SETTINGS, Airspace(areas(ring)), 50)
    assert (len(fence.keep_in), len(fence.keep_out)) == (1, 0)
    assert allowed_by(fence).bounds == pytest.approx((-149, -149, 149, 149), abs=0.5)


def test_of_separate_fences_only_that_round_home_is_kept():
    both = shapely.box(-100, -100, 100, 100).union(shapely.box(200, -100, 400, 100))
    fence = build_fence(SETTINGS, Airspace(keep_in=areas(both)), 10, home_m=(300, 0))
    assert allowed_by(fence).centroid.x == pytest.approx(300, abs=0.1)


def test_zones_below_the_flight_are_fenced_and_those_above_are_not():
    low, high = Area("low", shapely.box(50, 0, 60, 10), ceiling_m=60), Area("high", WORLD, floor_m=150)
    fence = build_fence(SETTINGS, Airspace(keep_out_at_other_heights=(low, high)), 10)
    assert len(fence.keep_out) == 1 and fence.holds_home
    assert not build_fence(SETTINGS, Airspace(keep_out_at_other_heights=(low,)), 55).holds_home


def test_a_field_smaller_than_the_allowance_is_refused():
    with pytest.raises(InputError, match="nothing is left"):
        build_fence(SETTINGS, Airspace(keep_in=areas(shapely.box(-90, -90, 90, 90))), 100)


@pytest.mark.parametrize(("projection", "allowance_m"), [("px4", 2 + 16 + 25), ("unknown", 2 + 36 + 25)])
def test_the_allowance_is_the_margin_the_timeout_and_the_braking(projection, allowance_m):
    settings = load_settings(None, {"zones.projection": projection, "flight.max_ground_speed_m_s": 10})
    assert lost_link_allowance_m(settings) == pytest.approx(allowance_m)


@pytest.mark.parametrize("write", [as_plan, as_waypoints])
def test_both_files_read_back_as_the_fence(tmp_path, write):
    airspace = Airspace(areas(shapely.box(100, 100, 200, 200)), areas(shapely.box(-500, -500, 500, 500)))
    fence = build_fence(SETTINGS, airspace, 20)
    read = airspace_of(saved(tmp_path, write(fence)))
    again = flyable([area.geometry for area in read.keep_out], [area.geometry for area in read.keep_in])
    assert again.hausdorff_distance(allowed_by(fence)) < 0.1
