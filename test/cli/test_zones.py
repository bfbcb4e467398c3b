import json
from datetime import datetime, timedelta, timezone

import pytest
import shapely
from matplotlib.image import imread
from shapely.geometry import shape
from zone_helpers import SAMPLES, feature, outlines, rectangle, sample, saved

from uav_beamforming.cli.main import main
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import Kind

NAMES = sorted(path.name for path in SAMPLES.iterdir())


def run(capsys, *words):
    code = main(["zones", *map(str, words)])
    return code, *capsys.readouterr()


def test_the_list_goes_nearest_first(capsys):
    code, out, _ = run(capsys, SAMPLES / "site.geojson", "--origin", "46.5,-71.5")
    assert code == 0
    assert [line.split()[:4] for line in out.splitlines()[1:4]] == [
        ["2", "inside", "keep-in", "GND"],
        ["1", "135", "m", "keep-out"],
        ["3", "150", "m", "keep-out"],
    ]
    assert out.splitlines()[-1].endswith(
        "GeoJSON, 1 keep-in, 2 keep-out (keep-out unless listed in zones.keep_in_files)"
    )


@pytest.mark.parametrize("words", [["--origin", "-46.5,-71.5"], ["--origin=-46.5,-71.5"], ["--origin", "-46.5, -71.5"]])
def test_a_southern_origin_as_people_type_it(tmp_path, capsys, words):
    path = saved(tmp_path, sample("site.fen").replace("46.", "-46."))
    assert "inside" in run(capsys, *words, path)[1]


@pytest.mark.parametrize("origin", ["46.5", "north,west", "nan,0", "133.4,35.5"])
def test_a_bad_origin_is_refused(capsys, origin):
    code, out, err = run(capsys, SAMPLES / "site.fen", "--origin", origin)
    assert (code, out) == (2, "")
    assert f"--origin {origin}: " in err


def test_nothing_in_a_file_can_drive_the_terminal(tmp_path, capsys):
    wipe = "\x1b[2J"
    times = [{"schedule": [{"day": [wipe], "startTime": "10:00Z", "endTime": "11:00Z"}]}]
    zone = feature(rectangle(1, 2, 3, 4), name=wipe, ceiling=wipe, limitedApplicability=times)
    code, out, err = run(capsys, saved(tmp_path, zone))
    assert code == 0 and "[2J" in out and "[2J" in err
    assert "\x1b" not in out + err


def test_with_json_all_else_goes_to_standard_error(capsys):
    _, out, err = run(capsys, SAMPLES / "site.kml", SAMPLES / "site.plan", "--json", "--origin", "-71.5,46.5")
    features = json.loads(out)["features"]
    assert [each["properties"]["kind"] for each in features] == ["keep_out"] * 3 + ["keep_in", "keep_out"]
    assert all(shape(each["geometry"]).exterior.is_ccw for each in features)
    assert "Car park" in err and "look swapped" in err


@pytest.mark.parametrize("name", NAMES)
def test_the_json_reads_back_with_the_same_meaning(tmp_path, capsys, name):
    hours = [datetime(2030, 5, 30, 0, 30, tzinfo=timezone.utc) + timedelta(hours=hour) for hour in range(200)]

    def meaning(zone):
        active = [any(period.meets(hour, hour) for period in zone.periods) for hour in hours]
        return zone.name, zone.kind is Kind.KEEP_IN, str(zone.band), zone.restricts, active

    copy = saved(tmp_path, run(capsys, SAMPLES / name, "--json")[1])
    assert list(map(meaning, read_zone_file(copy).zones)) == list(map(meaning, read_zone_file(SAMPLES / name).zones))
    assert shapely.equals(outlines(copy), outlines(SAMPLES / name)).all()


@pytest.mark.parametrize(("origin", "drawn"), [([], True), (["--origin=46.5,-71.5"], True), (["--origin=0,0"], False)])
def test_the_plot_shows_keep_out_zones_in_red(tmp_path, capsys, origin, drawn):
    assert run(capsys, SAMPLES / "site.geojson", *origin, "--plot", tmp_path / "map.png")[0] == 0
    image = imread(tmp_path / "map.png")
    assert ((image[..., 0] - image[..., 2] > 0.05).mean() > 0.02) == drawn


def test_the_plot_cannot_overwrite_a_zone_file(tmp_path, capsys):
    path = saved(tmp_path, sample("site.kml"), "site.kml")
    assert run(capsys, SAMPLES / "site.plan", "--plot", path)[0] == 2
    assert path.read_text(encoding="utf-8") == sample("site.kml")


@pytest.mark.parametrize("name", ["fence.plan", "fence.waypoints"])
def test_the_export_holds_every_zone_whatever_the_time(tmp_path, capsys, name):
    slow = ["--set", "flight.max_ground_speed_m_s=6", "--origin", "46.5,-71.5"]
    code, out, err = run(capsys, SAMPLES / "site.ed269.json", "--export", tmp_path / name, *slow)
    assert code == 0 and "33 m clear of the zones" in out and "zones.files" in err and "wrong side" not in err
    assert shapely.union_all(outlines(tmp_path / name)).contains(outlines(SAMPLES / "site.ed269.json")[:2]).all()


def test_a_settings_file_gives_the_export_its_site_and_its_polygons(tmp_path, capsys):
    text = "zones: {origin_deg: [46.5, -71.5], polygons_m: {mast: [[50, 0], [60, 0], [60, 10]]}}"
    code, out, err = run(capsys, saved(tmp_path, text, "site.yaml"), "--export", tmp_path / "fence.txt")
    assert code == 0 and "0 keep-in and 1 keep-out" in out and "wrong side of the fence" in err
    # Mission Planner would drop a row 0.
    assert (tmp_path / "fence.txt").read_text().startswith("QGC WPL 110\n1\t0\t0\t5002\t")


@pytest.mark.parametrize(
    ("name", "words", "cause"),
    [
        ("site.plan", ["--origin=46.5,-71.5"], "overwritten"),
        ("fence.kml", ["--origin=46.5,-71.5"], "should end in"),
        ("fence.plan", [], "--origin"),
        ("fence.plan", ["--origin=46.5,-71.5", "--setpoint-timeout=nan"], "from 0 to 60"),
    ],
)
def test_an_export_that_cannot_be_made_changes_nothing(tmp_path, capsys, name, words, cause):
    path = saved(tmp_path, sample("site.plan"), "site.plan")
    code, _, err = run(capsys, path, "--export", tmp_path / name, *words)
    assert code == 2 and cause in err
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == sample("site.plan")
