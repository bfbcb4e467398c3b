"""What holds for every format."""

import random
import re
import unicodedata

import pytest
from zone_helpers import CASTLE, FIELD, SAMPLES, airspace_of, outlines, sample, saved

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import MAX_BYTES, Kind

OUT, IN = Kind.KEEP_OUT, Kind.KEEP_IN
FORMATS = {
    "site.geojson": ("GeoJSON", [None, IN, None]),
    "site.ed269.json": ("ED-269", [OUT] * 3),
    "site.ed318.json": ("ED-318", [OUT] * 3),
    "site.plan": ("QGroundControl plan", [OUT, IN, OUT]),
    "site.wpl.txt": ("ArduPilot WPL 110", [OUT, IN, OUT]),
    "site.fen": ("ArduPilot legacy fence", [IN]),
    "site.kml": ("KML", [None, None]),
    "site.openair": ("OpenAir", [None] * 3),
}
SAVED_AS = {
    **{name: lambda text, name=name: text.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows-1252": lambda text: text.encode("cp1252"),
    "macOS accents": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "upper case": str.upper,
    "lower case": str.lower,
    "padded": lambda text: "\n\n" + text.replace("\n", " \t\n ") + "\n\x1a",
    "pasted": lambda text: text.replace(" ", "\u00a0").replace("-71.", "\u221271."),
}


def meaning(path):
    zones = read_zone_file(path).zones
    return [(z.name.lower(), z.kind, z.band, z.periods, z.restricts) for z in zones], outlines(path)


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_is_known_by_its_content(tmp_path, name):
    path = saved(tmp_path, sample(name))
    file = read_zone_file(path)
    assert (file.format, [zone.kind for zone in file.zones]) == FORMATS[name]
    assert outlines(path)[0].bounds == pytest.approx((FIELD if name == "site.fen" else CASTLE).bounds, abs=1e-9)


@pytest.mark.parametrize("how", SAVED_AS)
@pytest.mark.parametrize("name", FORMATS)
def test_how_a_file_was_saved_makes_no_difference(tmp_path, name, how):
    assert meaning(saved(tmp_path, SAVED_AS[how](sample(name)))) == meaning(SAMPLES / name)


@pytest.mark.parametrize("name", FORMATS)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    chance = random.Random(name)
    tokens = re.findall(r'"[^"]*"|[-\d.]+|\w+|\s+|.', sample(name))
    strays = ["null", "[]", "{}", '""', "0", "-1", "1e999", "NaN", "[[]]", "true", "", "\n", *tokens]
    refusals = 0
    for _ in range(60):
        damaged = list(tokens)
        damaged[chance.randrange(len(tokens))] = chance.choice(strays)
        try:
            airspace_of(saved(tmp_path, "".join(damaged)))
        except InputError as error:
            assert "zones.dat" in str(error) and "\n" not in str(error)
            refusals += 1
    assert refusals


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("name,lat,lon\n", "known format.*starts with 'name,lat,lon'"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\xff", "known format"),
        ('{"hello": 1}', "JSON, but not"),
        ("<gpx></gpx>", "not KML"),
        ('{\n"type": "FeatureCollection",\n"features": [', "line 3: not valid JSON.*cut short"),
        ('{"type": "FeatureCollection", "features": [{}], "features": []}', "given twice"),
    ],
)
def test_other_files_are_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"zones.dat.*{cause}"):
        read_zone_file(saved(tmp_path, content))


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        (("", " ", MAX_BYTES + 1, ""), "64 MB"),
        (("", "[", 100_000, ""), "nested too deeply"),
        (("<kml>", "<Folder>", 100, ""), "nested too deeply"),
        (('{"type":"LineString","coordinates":[', "[1,2],", 2_000_001, "[1,2]]}"), "1,000,000 vertices"),
        (('{"type":"LineString","coordinates":[', "[1,2],", 1_000_000, "[1,2]]}"), "1,000,000 vertices"),
        (("<kml><LineString><coordinates>", "1,2 ", 1_000_001, "</coordinates></LineString></kml>"), "1,000,000 vert"),
        (("AC R\n", "DP 1:2:3 N 1:2:3 E\n", 1_000_001, ""), "1,000,000 vertices"),
        (("", "1 2\n", 1_000_001, ""), "1,000,000 vertices"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, parts, cause):
    head, unit, count, tail = parts
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, head + unit * count + tail))
