from datetime import datetime

import pytest
import shapely
from zone_helpers import ORIGIN, SAMPLES, airspace_of, collection, feature, names, rectangle, saved

from uav_beamforming.errors import InputError
from uav_beamforming.projection import KNOWN_PROJECTIONS, to_map
from uav_beamforming.settings import Settings, load_settings
from uav_beamforming.zones import Airspace, MissingOriginError, load_airspace

WEST, EAST = rectangle(-71.505, 46.496, -71.499, 46.504), rectangle(-71.498, 46.496, -71.495, 46.504)


def test_no_zones_by_default():
    assert load_airspace(Settings()) == Airspace()


def test_inline_polygons_are_repaired_and_never_dropped():
    polygons = {"tie": [[0, 0], [10, 10], [10, 0], [0, 10]], "line": [[0, 20], [5, 20], [10, 20]]}
    airspace = load_airspace(load_settings(None, {"zones.polygons_m": polygons}))
    tie, line = airspace.keep_out
    assert tie.geometry.area == pytest.approx(50)
    assert line.geometry.contains(shapely.box(0, 19.5, 10, 20.5))
    assert [note.split(":")[0] for note in airspace.notes] == ["tie", "line"]


def test_a_file_lands_in_map_metres():
    airspace = airspace_of(SAMPLES / "site.geojson")
    assert (names(airspace.keep_out), names(airspace.keep_in), airspace.notes) == (["Château", "Mast"], ["Field"], ())
    assert airspace.keep_out[0].geometry.bounds == pytest.approx((76.8, 111.2, 307.0, 333.5), abs=0.1)
    assert len(airspace.keep_out[0].geometry.interiors) == 1


def test_the_given_origin_overrides_the_settings():
    path = SAMPLES / "site.geojson"
    assert airspace_of(path, origin_deg=[0, 0]) == airspace_of(path, origin=None, origin_deg=ORIGIN)


def test_a_missing_origin_is_told_apart_from_a_bad_file(tmp_path):
    with pytest.raises(MissingOriginError, match=r"site.kml: .*zones.origin_deg"):
        airspace_of(SAMPLES / "site.kml", origin=None)
    with pytest.raises(InputError, match="known format"):
        airspace_of(None, origin=None, files=[SAMPLES / "site.kml", saved(tmp_path, "hello")])


@pytest.mark.parametrize("name", ["site.kml", "site.plan"])
def test_a_swapped_origin_is_refused(name):
    with pytest.raises(InputError, match=f"{name}: no zone is near the origin.*swapped"):
        airspace_of(SAMPLES / name, origin=ORIGIN[::-1])


def test_an_origin_past_the_pole_is_called_swapped():
    with pytest.raises(InputError, match=r"zones.origin_deg: .*swapped"):
        load_settings(None, {"zones.origin_deg": [133.4, 35.5]})


@pytest.mark.parametrize(("origin", "hint"), [((46.7, -71.5), "about 22 km away"), ((46.5, 71.5), "minus sign")])
def test_a_file_with_nothing_near_says_so(origin, hint):
    airspace = airspace_of(SAMPLES / "site.kml", origin=origin)
    assert not airspace.keep_out
    assert "no zone is near the origin" in airspace.notes[-1] and hint in airspace.notes[-1]


def test_only_the_near_part_of_a_large_zone_is_kept(tmp_path):
    (area,) = airspace_of(saved(tmp_path, feature(rectangle(-71.499, 40, -60, 50)))).keep_out
    assert shapely.box(0, -3000, 3000, 3000).contains(area.geometry)


@pytest.mark.parametrize(("altitude_m", "expected"), [(30, ["Castle (2)"]), (100, ["Castle (1)"]), (200, [])])
def test_layers_apply_by_altitude(altitude_m, expected):
    airspace = airspace_of(SAMPLES / "site.ed318.json", when=datetime(2031, 1, 1), altitude_m=altitude_m)
    assert names(airspace.keep_out) == expected


def test_a_sea_level_limit_applies_with_a_note_until_the_ground_is_known():
    path = SAMPLES / "site.openair"
    unknown, low, high = (airspace_of(path, ground_elevation_m=ground) for ground in (None, 50, 400))
    assert ["Sector" in names(airspace.keep_out) for airspace in (unknown, low, high)] == [True, False, True]
    assert any("Sector" in note and "zones.ground_elevation_m" in note for note in unknown.notes)
    assert not any("Sector" in note for note in high.notes)


def test_the_settings_can_make_a_file_keep_in(tmp_path):
    path = saved(tmp_path, collection(feature(WEST, name="field"), feature(EAST, name="road", kind="Keep-Out")))
    assert names(airspace_of(path).keep_out) == ["field", "road"]
    for files in ([], [path]):
        airspace = airspace_of(None, files=files, keep_in_files=[path])
        assert (names(airspace.keep_in), names(airspace.keep_out)) == (["field"], ["road"])


def test_a_file_that_cannot_be_keep_in_is_refused(tmp_path):
    route = saved(tmp_path, {"type": "LineString", "coordinates": WEST[:3]})
    for path, cause in ((SAMPLES / "site.ed269.json", "marks all of its zones as keep-out"), (route, "open lines")):
        with pytest.raises(InputError, match=cause):
            airspace_of(None, files=[], keep_in_files=[path])


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([feature(EAST), feature(rectangle(-72, 46, -71.9, 46.1), kind="keep_in")], "feature 2.*not near the origin"),
        ([feature(rectangle(-71.48, 46.49, -71.47, 46.51), kind="keep_in")], "beyond flight.service_radius_m"),
        ([feature(WEST, kind="keep_in", ceiling="50 m AGL")], "flight.altitude_m is outside"),
        ([feature(WEST, kind="keep_in", ceiling="50 m AGL"), feature(WEST, kind="keep_in")], "altitude_m is outside"),
        ([feature(WEST[:2], kind="keep_in")], "encloses no area"),
    ],
)
def test_fences_that_leave_nowhere_to_fly_are_refused(tmp_path, features, cause):
    with pytest.raises(InputError, match=cause):
        airspace_of(saved(tmp_path, collection(*features)))


def test_a_fence_outlasts_its_time_window(tmp_path):
    lapsed = [{"endDateTime": "2001-01-01T00:00Z"}]
    airspace = airspace_of(saved(tmp_path, feature(WEST, kind="keep_in", limitedApplicability=lapsed)))
    assert len(airspace.keep_in) == 1
    assert "holds at all times" in airspace.notes[0]


def test_zones_and_fences_at_other_heights_come_with_their_floor_and_ceiling(tmp_path):
    path = saved(
        tmp_path,
        collection(
            feature(EAST, name="low", ceiling="60 m AGL"),
            feature(EAST, name="high", floor="500 m AMSL"),
            feature(EAST, name="lapsed", ceiling="60 m AGL", limitedApplicability=[{"endDateTime": "2001-01-01"}]),
            feature(WEST, name="climb", kind="keep_in", ceiling="50 m AGL"),
            feature(WEST, name="cruise", kind="keep_in", floor="50 m AGL"),
        ),
    )
    airspace = airspace_of(path, when=datetime(2030, 1, 1), ground_elevation_m=200)
    limits = [(area.name, area.floor_m, area.ceiling_m) for area in airspace.keep_out_at_other_heights]
    assert limits == [("low", -float("inf"), 60), ("high", 300, float("inf"))]
    assert (names(airspace.keep_in), names(airspace.keep_in_at_other_heights)) == (["cruise"], ["climb"])
    assert (airspace.keep_out, airspace.reach_m) == ((), 2602)


@pytest.mark.parametrize(("projection", "north_m"), [("tangent_plane", 497.6), ("px4", 500.4), ("ardupilot", 500.9)])
def test_a_zone_near_the_equator_lies_where_the_autopilot_will_meet_it(tmp_path, projection, north_m):
    path = saved(tmp_path, feature(rectangle(103.799, 1.3045, 103.801, 1.306)))
    (area,) = airspace_of(path, origin=(1.3, 103.8), projection=projection).keep_out
    assert area.geometry.bounds[1] == pytest.approx(north_m, abs=0.06)


@pytest.mark.parametrize("kind", ["keep_out", "keep_in"])
def test_an_unknown_projection_is_safe_under_each_known_one(tmp_path, kind):
    origin, ring = (1.3, 103.8), rectangle(103.799, 1.3045, 103.801, 1.32)
    airspace = airspace_of(saved(tmp_path, feature(ring, kind=kind)), origin=origin, projection="unknown")
    (area,) = getattr(airspace, kind)
    for projection in KNOWN_PROJECTIONS:
        true = shapely.Polygon(to_map([point[::-1] for point in ring], origin, projection))
        outer, inner = (area.geometry, true) if kind == "keep_out" else (true, area.geometry)
        assert outer.buffer(0.01).contains(inner)
    assert abs(area.geometry.bounds[1] - 497.6) == pytest.approx(4.1, abs=0.2)


def test_separate_fences_are_alternatives_and_overlapping_ones_all_hold(tmp_path):
    south, far = rectangle(-71.51, 46.49, -71.49, 46.501), rectangle(-72, 46, -71.9, 46.1)
    path = saved(tmp_path, collection(*(feature(ring, kind="keep_in") for ring in (WEST, EAST, south, far))))
    (area,) = airspace_of(path).keep_in
    inside = [area.geometry.contains(shapely.Point(at)) for at in ((0, 0), (250, 0), (115, 0), (0, 200), (0, -800))]
    assert inside == [True, True, False, False, False]
