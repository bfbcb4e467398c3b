import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from zone_helpers import GEOD, rectangle, travel

from uav_beamforming.projection import to_map
from uav_beamforming.zones.drawing import in_degrees, on_map
from uav_beamforming.zones.nearness import near_zones
from uav_beamforming.zones.shapes import Arc, Face, Line, circle, polygon
from uav_beamforming.zones.zone import Kind, Zone

BEARINGS = np.linspace(0, 360, 5003)


def zone_of(*rings, kind=Kind.KEEP_OUT):
    return Zone("zone", "test", (polygon(*(np.array(ring, dtype=float) for ring in rings)),), kind)


def near(zone, origin):
    found = near_zones([zone], origin, 3000)
    return found[0][0] if found else None


def holds(area, points):
    return shapely.intersects_xy(area, *points.T)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(0, 5.5), st.floats(0, 360))
def test_a_circle_errs_to_the_safe_side_by_under_half_a_metre(lat, lon, log_radius, bearing):
    radius_m = 10**log_radius
    origin = GEOD.fwd(lon, lat, bearing, radius_m)[1::-1]
    bearings = bearing + np.linspace(-1, 1, 2001) * min(np.degrees(2500 / radius_m), 180)
    inner, rim, outer = (to_map(travel(lon, lat, bearings, radius_m + d)[:, ::-1], origin) for d in (-0.5, 0, 0.5))
    keep_out, keep_in = (near(Zone("", "", (circle([lon, lat], radius_m),), kind), origin) for kind in Kind)
    assert holds(keep_out, rim).all() and not holds(keep_out, outer).any()
    assert holds(keep_in, inner).all() and not holds(keep_in, rim).any()


@pytest.mark.parametrize("kind", Kind)
def test_convex_and_concave_arcs_both_err_to_the_safe_side(kind):
    corners = [travel(8.0, 47.0, [0.0, 90.0], radius_m) for radius_m in (5000.0, 3000.0)]
    ring = (
        *(corners[0][:1], Arc(8, 47, (5000, 5000), 0, 90), corners[0][1:]),
        *(corners[1][1:], Arc(8, 47, (3000, 3000), 90, -90), corners[1][:1]),
    )
    area, repairs = in_degrees(Zone("", "", (Face((ring,)),), kind))
    on = {d: holds(area, travel(8.0, 47.0, np.linspace(1, 89, 3001), d)) for d in (2999, 3000, 3001, 4999, 5000, 5001)}
    assert not repairs
    assert on[3001].all() and on[4999].all() and not on[2999].any() and not on[5001].any()
    assert (np.concatenate([on[3000], on[5000]]) == (kind is Kind.KEEP_OUT)).all()


@pytest.mark.parametrize("side", [1, -1], ids=["poleward edge", "equatorward edge"])
@pytest.mark.parametrize("kind", Kind)
def test_the_gap_between_a_parallel_and_its_geodesic_is_forbidden(kind, side):
    # Along 60 degrees north the geodesic between these corners runs 1.7 km north of the parallel.
    area = near(zone_of(rectangle(8, 60, 12, 60 - side), kind=kind), (60.0, 10.0))
    north_m = np.array([-5.0, 5.0, 1600.0, 1750.0])
    between = kind is Kind.KEEP_OUT
    assert shapely.contains_xy(area, 0 * north_m, north_m).tolist() == [side == 1, between, between, side == -1]


def test_a_zone_is_found_where_only_its_geodesic_comes_near():
    summit = GEOD.npts(0, 60, 40, 60, 1)[0]
    assert shapely.contains_xy(near(zone_of(rectangle(0, 59, 40, 60)), summit[::-1]), 0, -10)


@pytest.mark.parametrize("half_deg", [0.001, 1, 40])
def test_a_zone_at_the_antipode_does_not_fold_onto_the_map(half_deg):
    zone = zone_of(rectangle(-60 - half_deg, -30 - half_deg, -60 + half_deg, -30 + half_deg))
    assert on_map(zone, (30.0, 120.0), 3000)[0].is_empty


@pytest.mark.parametrize("ring", [rectangle(-180, -90, 180, 90), rectangle(20, -60, 179, 70)])
def test_a_zone_wider_than_the_horizon_covers_the_map(ring):
    assert near(zone_of(ring), (30.0, 120.0)).covers(shapely.Point(0, 0).buffer(3000))


@pytest.mark.parametrize("east", [-179.99, 180.01])
@pytest.mark.parametrize("origin_lon", [179.995, 180.0, -179.995])
def test_a_zone_across_the_antimeridian_takes_the_short_way(east, origin_lon):
    zone = zone_of(rectangle(179.99, -17.01, east, -16.99), rectangle(-179.999, -17.009, -179.998, -17.008))
    area = near(zone, (-17.0, origin_lon))
    assert area.area == pytest.approx(2130 * 2213 - 106 * 111, rel=1e-3)
    assert len(area.interiors) == 1
    assert near(zone, (-17.0, 0.0)) is None
    assert [part.bounds[::2] for part in in_degrees(zone)[0].geoms] == pytest.approx([(-180, -179.99), (179.99, 180)])


def test_zones_round_a_pole_hold_it():
    ring = zone_of([[lon, -70] for lon in range(-170, 180, 20)])
    disc = Zone("", "", (circle([30.0, -89.0], 1.5e6),))
    for zone in (ring, disc):
        assert shapely.contains_xy(near(zone, (-80.0, -150.0)), 0, 0)
        assert near(zone, (-60.0, -150.0)) is None


def test_a_line_is_at_least_as_wide_as_stated():
    line = Line(np.array([[10.0, 65.0], [10.01, 65.005]]), 100.0)
    area, _ = in_degrees(Zone("", "", (line,)))
    assert holds(area, travel(10.0, 65.0, BEARINGS, 50.0)).all()
    assert not holds(area, travel(10.0, 65.0, np.linspace(180, 270, 50), 52.0)).any()
