import json

import pytest
from zone_helpers import CASTLE, SAMPLES, collection, feature, outlines, rectangle, saved

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file

RING = rectangle(*CASTLE.bounds)
POLYGON = feature(RING)["geometry"]


@pytest.mark.parametrize(
    "document",
    [
        POLYGON,
        feature(RING),
        [feature(RING)],
        {"type": "Feature", "properties": None, "geometry": {"type": "MultiPolygon", "coordinates": [[RING]]}},
        {"type": "GeometryCollection", "geometries": [POLYGON]},
        {"type": "LineString", "coordinates": RING},
        {"type": "Polygon", "coordinates": [[[*RING[0], 12.5], *RING[1:]]]},
        feature(RING[-2::-1]),
        collection(feature(RING)) | {"crs": {"properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}},
    ],
)
def test_ways_to_write_one_polygon(tmp_path, document):
    (area,) = outlines(saved(tmp_path, document))
    assert area.equals(CASTLE)


@pytest.mark.parametrize("mark", ["", "\x1e"])
def test_a_feature_on_each_line(tmp_path, mark):
    text = "".join(f"{mark}{json.dumps(feature(RING, name=name))}\n" for name in "abc")
    assert [zone.name for zone in read_zone_file(saved(tmp_path, text)).zones] == ["a", "b", "c"]


def test_json_as_people_edit_it(tmp_path):
    text = json.dumps(feature(RING, name="http://a, ]", checked=True)).replace("true", "True").replace("]]]", "],],]")
    path = saved(tmp_path, f"// Drawn by hand\n{text}")
    assert (read_zone_file(path).zones[0].name, outlines(path)[0].equals(CASTLE)) == ("http://a, ]", True)


@pytest.mark.parametrize(("encoding", "stray"), [("cp932", ""), ("utf-8", "\udcff")])
def test_names_outside_utf8_are_guessed_with_a_note(tmp_path, encoding, stray):
    text = json.dumps(feature(RING, name="能登の表示", note=stray), ensure_ascii=False)
    file = read_zone_file(saved(tmp_path, text.encode(encoding, errors="surrogateescape")))
    assert file.zones[0].name == "能登の表示"
    assert "save the file as UTF-8" in file.remarks()[0]


def test_what_is_not_a_zone_is_reported(tmp_path):
    point = {"type": "Feature", "geometry": {"type": "Point", "coordinates": RING[0]}}
    document = collection(feature(RING, max_altitude=50), point, {"type": "Feature", "geometry": None})
    file = read_zone_file(saved(tmp_path, document))
    assert [str(zone.band) for zone in file.zones] == ["GND to UNL"]
    assert file.remarks() == [
        "the property 'max_altitude' has no standard meaning, so it does not limit any zone",
        "left out points without a radius: feature 2",
        "left out empty geometries: feature 3",
    ]


def test_an_empty_collection_is_read_and_says_so(tmp_path):
    assert read_zone_file(saved(tmp_path, collection())).remarks() == ["it holds no zone"]


def test_names_cannot_drive_a_terminal(tmp_path):
    assert read_zone_file(saved(tmp_path, feature(RING, name="a\x1b[2J\nb\ud800"))).zones[0].name == "a [2J b"


def test_ed318_layers_are_zones_of_their_own():
    zones = read_zone_file(SAMPLES / "site.ed318.json").zones
    assert [(zone.name, str(zone.band)) for zone in zones] == [
        ("Castle (1)", "50 m AGL to 150 m AGL"),
        ("Castle (2)", "0 ft AGL to 164 ft AGL"),
        ("Mast", "0 m AGL to 400 m AMSL"),
    ]
    assert str(zones[2].periods[0]) == "from 2030-06-01 12:00Z until 2030-06-01 14:00Z"


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (collection(feature(RING), feature(rectangle(35.4, 133.3, 35.5, 133.4))), "feature 2: .*look swapped"),
        (feature(rectangle(2.6e6, 1.2e6, 2.7e6, 1.3e6)), "must be WGS 84 degrees"),
        (feature(rectangle(8, 47, 200, 48)), "longitude 200"),
        (feature([[1, 2], [3, float("nan")], [5, 6]]), "not a finite number"),
        ({"type": "Polygon", "coordinates": RING}, "pairs of numbers"),
        (collection(feature(RING)) | {"crs": {"properties": {"name": "EPSG:4301"}}}, "EPSG:4301.*export it in WGS 84"),
        ({"type": "Point", "coordinates": [1, 2]}, "holds no zone; left out points"),
        ({"type": "Point", "coordinates": [1, 2], "extent": {"radius": -5}}, "radius must be above 0"),
        (collection({"type": "Feature", "geometry": {"type": "Blob"}}), "'Blob' is not a GeoJSON geometry"),
        (collection(feature(RING)) | {"properties": {"exceededTransferLimit": True}}, "the server left zones out"),
        (json.dumps(feature(RING)) + "\n[]", "line 2: .*more follows the end"),
        (json.loads('{"type": "GeometryCollection", "geometries": [' * 70 + "]}" * 70), "more than 64 levels"),
    ],
)
def test_refusals(tmp_path, document, cause):
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, document))
