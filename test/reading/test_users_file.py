import json

import numpy as np
import pyproj
import pytest
from zone_helpers import collection, feature, point, saved

from uav_beamforming.cli.main import main
from uav_beamforming.errors import InputError
from uav_beamforming.projection import to_map
from uav_beamforming.settings import Settings, load_settings, with_overrides
from uav_beamforming.sim import World

ORIGIN = {"zones.origin_deg": [46.5, -71.5]}
DEGREES = "Latitude,Longitude\n46.501,-71.499\n46.498,-71.502\n"
LON_LAT = [[-71.499, 46.501], [-71.502, 46.498]]
PLACES_M = np.array([[76.76, 111.16], [-153.53, -222.32]])
UTM = np.transpose(pyproj.Transformer.from_crs(4326, 32619, always_xy=True).transform(*np.transpose(LON_LAT).tolist()))


def settings_with(folder, content, **changes):
    return load_settings(None, {"world.users_file": saved(folder, content, "users.csv")} | ORIGIN | changes)


@pytest.mark.parametrize(
    "content",
    [
        DEGREES,
        DEGREES.replace("\n", "\r\n").encode("utf-8-sig"),
        DEGREES.replace(",", "\t").encode("utf-16"),
        "sep=;\nName;Längengrad (°);Breitengrad (°)\nJosé;-71,499;46,501\n;;\nZoë;-71,502;46,498\n".encode("cp1252"),
        'Survey, day 1\n\nid,note,LAT,LNG\n1,"by the gate,\nleft","46,501","-71,499"\n# moved\n2,,46.498,\u221271.502',
        "lat,lon\n46°30'03.6\"N,71°29'56.4\"W\nN 46 29.88,71.502° W\n",
        "Lat (°N),Long (°W)\n46.501,71.499\n46.498,71.502\n",
        "gps_lat gps_lon x y\n46.501 -71.499 0 0\n46.498 -71.502 0 0\n",
        "X,Y,fid\n-71.499,46.501,1\nX,Y,fid\n-71.502,46.498,2\n",
        'WKT,name\n"POINT (-71.499 46.501)",a\nPOINT Z (-71.502 46.498 0),b\n',
        "north_m,east_m\n111.16,76.76\n-222.32,-153.53\n",
        "x;y\n76,76;111,160\n-153,53 m;-222,32 m\n",
        "East (ft),North\n,km\n251.84,0.11116\n-503.71,-0.22232\n",
        collection(*map(point, LON_LAT)),
        {"type": "MultiPoint", "coordinates": LON_LAT},
        "\n".join(json.dumps(point([*at, 12])) for at in LON_LAT),
        collection(*map(point, UTM.tolist())) | {"crs": {"type": "name", "properties": {"name": "EPSG:32619"}}},
        collection(*map(point, PLACES_M.tolist())),
    ],
    ids=range(18),
)
def test_the_same_two_users_however_they_are_saved(tmp_path, content):
    assert settings_with(tmp_path, content).world.users_m == pytest.approx(PLACES_M, abs=0.01)


@pytest.mark.parametrize(
    "content", ["x,y\n10,20\n-30,40.5\n", {"type": "MultiPoint", "coordinates": [[10, 20], [-30, 40.5]]}]
)
def test_a_few_metres_are_not_taken_for_degrees(tmp_path, content):
    assert settings_with(tmp_path, content).world.users_m == ((10, 20), (-30, 40.5))


@pytest.mark.parametrize("content", ["x,y\n-71.5,46.5\n", point([-71.5, 46.5])])
def test_round_degrees_are_not_taken_for_metres(tmp_path, content):
    assert settings_with(tmp_path, content).world.users_m == ((0, 0),)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("46.501,-71.499\n", "needs a header"),
        ("lat,lon\n", "lists no users"),
        ("lat,lon,latitude\n1,2,3\n", "line 1: a column is named twice"),
        ("lon,lat\n46.501,-71.499\n", "line 2: .* look swapped"),
        ("x,y\n46.501,-71.499\n", "line 2: .* look swapped"),
        (point([46.501, -71.499]), "feature 1: .* look swapped"),
        ("lat,lon\n46.501,71.499\n", "a minus sign"),
        (DEGREES + "0,0\n", "line 4: this user is .* km from the origin"),
        (DEGREES + "46.501 E,71.499 W\n", "line 4: latitude should be in degrees"),
        ("name,lat,lon\nAnn,,\n", "line 2: lon should be in degrees"),
        ("lat,lon\n#N/A,#N/A\n46.5,-71.5\n", "line 2: lon should be in degrees"),
        ("lat,lon\n46,501,-71,499\n", "line 2: has 4 values for 2 columns"),
        ('lat,lon,name\n46.5,-71.5,"Ann\n46.5,-71.5,Bob\n', "line 2: a quotation mark"),
        ('x,y\n"1,250",30\n', "line 2: 1,250 may have decimals or thousands"),
        ("x;y\n1.250;30,5\n", "line 2: 1.250 may have decimals or thousands"),
        ("id,x,y\n1,10,20\n2,30,40\nTotal,40,60\n", "line 4: this row sums up"),
        ("x (chains),y\n1,2\n", "'chains', is not understood"),
        ("Easting,Northing\n308255,5152710\n", "national grid"),
        (collection(point(), feature([[0, 0], [1, 0], [0, 1]])), "feature 2 is a Polygon"),
        (collection(point(), {"type": "Feature", "geometry": None}), "feature 2 has no GeoJSON geometry"),
        (point([1, None]), "a pair of numbers"),
        ('{"type": "Point",', "line 1: not valid JSON"),
        (b"PK\x03\x04", "save the sheet as CSV"),
        ("x,y\n" + "1,2\n" * 257, "too many users: it lists 257"),
        ({"type": "MultiPoint", "coordinates": [[1, 2]] * 257}, "too many users: it lists 257"),
    ],
    ids=range(25),
)
def test_an_unclear_file_is_refused(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"users.csv.*{cause}"):
        settings_with(tmp_path, content)


def test_users_in_degrees_wait_for_an_origin_and_follow_it(tmp_path):
    saved(tmp_path, DEGREES, "users.csv")
    waiting = load_settings(saved(tmp_path, "world: {users_file: users.csv, user_plans: {1: {}}}", "site.yaml"))
    with pytest.raises(InputError, match=r"set zones\.origin_deg"):
        World(waiting)
    placed = with_overrides(waiting, ORIGIN)
    assert np.linalg.norm(World(placed).truth().users_m[:, :2] - PLACES_M, axis=1).max() <= 20.01
    moved = with_overrides(placed, {"zones.origin_deg": [46.501, -71.499], "zones.projection": "px4"})
    assert moved.world.users_m == pytest.approx(to_map(np.fliplr(LON_LAT), (46.501, -71.499), "px4"), abs=1e-3)
    assert Settings.model_validate(moved.model_dump()) == moved


def test_users_given_later_replace_the_others_but_one_file_cannot_have_both(tmp_path):
    listed = with_overrides(settings_with(tmp_path, DEGREES), {"world.users_m": [[1, 2]]})
    assert (listed.world.users_m, listed.world.users_file) == (((1, 2),), None)
    assert len(with_overrides(listed, {"world.users_file": tmp_path / "users.csv"}).world.users_m) == 2
    with pytest.raises(InputError, match="give one of them"):
        settings_with(tmp_path, DEGREES, **{"world.users_m": [[1, 2]]})
    with pytest.raises(InputError, match=r"names user 2, but users\.csv lists 2"):
        settings_with(tmp_path, DEGREES, **{"world.user_plans": {2: {}}})


def test_too_many_users_are_those_who_are_there_at_once():
    crowd = load_settings(None, {"world.users_m": [[0, 0]] * 257})
    with pytest.raises(InputError, match="too many users: 257"):
        World(crowd)
    World(with_overrides(crowd, {"world.user_plans": {0: {"leave_s": 5}, 1: {"join_s": 5}}}))


@pytest.mark.parametrize("command", [["check"], ["simulate", "--out", "out"]])
def test_the_commands_refuse_a_crowd_for_that_reason(tmp_path, capsys, command):
    site = saved(tmp_path, {"world": {"users_m": [[0, 0]] * 300, "duration_s": 9000}}, "site.yaml")
    assert main([*command, str(site)]) == 2
    assert "too many users: 300" in capsys.readouterr().err
