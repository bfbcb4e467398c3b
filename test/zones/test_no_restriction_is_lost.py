"""A restriction that is not fully understood applies, or its file is refused, or the pre-flight check fails."""

import gzip
import json
from datetime import datetime

import pytest
import shapely
from zone_helpers import (
    CASTLE,
    FAULTS,
    FIELD,
    ORIGIN,
    airspace_of,
    collection,
    feature,
    names,
    outlines,
    point,
    rectangle,
    sample,
    saved,
    unread_in,
    zipped,
)

from uav_beamforming.cli.main import main
from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import Kind

RING, AROUND = rectangle(*CASTLE.bounds), rectangle(*FIELD.bounds)
START = shapely.Point(0, 0)
FOUR_KM_NORTH = (-71.5, 46.536)
A_WEDNESDAY = datetime(2030, 6, 5, 10, 30)


def line(points, **properties):
    return {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": points}}


def radius_m(path):
    return read_zone_file(path).zones[0].shapes[0].rings[0][0].radii_m[0]


def field_in_kml(markup="", **data):
    markup += "<ExtendedData>" + "".join(f'<SimpleData name="{k}">{v}</SimpleData>' for k, v in data.items())
    ring = " ".join(f"{lon},{lat}" for lon, lat in AROUND)
    outline = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    return f"<Placemark><name>Field</name>{markup}</ExtendedData>{outline}</Placemark>"


def placemark(markup):
    return sample("site.kml").replace("<Point><coordinates>-71.5,46.5</coordinates></Point>", markup)


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("edition_date", 1, "the date of the edition"),
        ("radius_key", 1, "Airstrip: the start is inside"),
        ("radius_unit", 1, "Air show: the start is inside"),
        ("fence_with_route", 0, "left out open lines, which cannot be keep-in fences: Route"),
        ("facility_grid", 0, "below it needs authorisation"),
        ("concave_rows", 2, "it is ambiguous"),
    ],
)
def test_the_verdict_on_files_that_were_once_misread(capsys, name, code, said):
    small = ["--set=flight.service_radius_m=150", "--set=world.users_m=[]"]
    assert main(["check", str(FAULTS / f"{name}.yaml"), *small]) == code
    assert said in "".join(capsys.readouterr())


def test_what_those_files_hold():
    assert [radius_m(FAULTS / name) for name in ("radius_key.geojson", "radius_unit.geojson")] == [3000, 5556]
    assert names(airspace_of(None, files=[], keep_in_files=[FAULTS / "fence_with_route.kml"]).keep_in) == ["Field"]
    assert [len(airspace_of(FAULTS / "facility_grid.geojson", altitude_m=m).keep_out) for m in (60, 125)] == [0, 1]
    assert [len(outlines(FAULTS / name)) for name in ("datum.geojson", "shapefile.zip")] == [1, 1]
    (drum,) = read_zone_file(FAULTS / "walls.kml").zones
    assert (len(drum.shapes), str(drum.band), drum.doubts) == (1, "GND to 300 m", ())


@pytest.mark.parametrize(
    ("properties", "expected_m"),
    [
        ({"RadiusKm": 3}, 3000),
        ({"Radius (NM)": "1,5"}, 2778),
        ({"radiusInMeters": 40}, 40),
        ({"radius_in_miles": 1}, 1609.344),
        ({"km_radius": 2}, 2000),
        ({"radius_nau": 1}, 1852),
        ({"radius": "2 nautical miles"}, 3704),
        ({"radius": {"value": 1000, "unit": "ft"}}, 304.8),
        ({"radius": 3, "radius_uom": "KM"}, 3000),
        ({"radius": 3, "radius_uni": "km"}, 3000),
        ({"radius": 3, "Units": "Kilometres"}, 3000),
        ({"radius": 500, "unit": "ft", "ceiling": 400}, 500),
        ({"radius": 3, "radius_m": 3000, "radius_note": "surveyed"}, 3000),
        ({"diameter_km": 3}, 1500),
        ({"buffer_distance_m": 150}, 150),
        ({"raio": 75}, 75),
        ({"radius": 30, "unitOfRadius": "NM"}, 55560),
        ({"radius": 30, "radius_type": "km"}, 30000),
        ({"radius": 30, "measuredIn": "km", "state": "NM", "unit_name": "4 Wing"}, 30000),
    ],
)
def test_a_radius_in_any_spelling_and_unit(tmp_path, properties, expected_m):
    assert radius_m(saved(tmp_path, point(**properties))) == pytest.approx(expected_m)


@pytest.mark.parametrize(
    "properties",
    [
        {"radius": 3, "radiusUnit": "furlong"},
        {"radius_leagues": 3},
        {"radius": 3, "radiusUnit": 2},
        {"radius": "3,000"},
        {"radius": "3 to 5 km"},
        {"radius": "see NOTAM"},
        {"radius": 30, "Radius": 3000},
        {"radius": 30, "kind": "keep_in", "type": "no-fly"},
    ],
)
def test_an_unclear_circle_is_refused(tmp_path, properties):
    with pytest.raises(InputError, match=r"(?i)radius|both keep-out and keep-in"):
        read_zone_file(saved(tmp_path, point(**properties)))


def test_a_facility_map_in_kml(tmp_path):
    (cell,) = read_zone_file(saved(tmp_path, field_in_kml(CEILING=200, UNIT="Feet", APT1_LAANC=1))).zones
    assert str(cell.band) == "200 ft AGL to UNL"


def test_a_radius_in_the_other_formats(tmp_path):
    data = '<ExtendedData><Data name="Radius_km"><value>2</value></Data></ExtendedData>'
    kml = f"<kml><Placemark>{data}<Point><coordinates>-71.5,46.5</coordinates></Point></Placemark></kml>"
    assert radius_m(saved(tmp_path, kml)) == 2000
    circle = {"type": "Circle", "center": [-71.5, 46.5], "radius": 2}
    assert radius_m(saved(tmp_path, [{"geometry": [{"uomDimensions": "NM", "horizontalProjection": circle}]}])) == 3704


@pytest.mark.parametrize(
    "zone",
    [
        line([[-71.499, 46.49], [-71.499, 46.51]], width_m=200),
        line([[-71.499, 46.49], [-71.499, 46.51]], buffer="0.1 km"),
        feature(RING, buffer_m=150),
        line([*AROUND[:-1], [-71.505, 46.4961]]),
        {"type": "MultiLineString", "coordinates": [AROUND[:3], AROUND[2:]]},
        feature(AROUND, ceiling="50 m AGL", upperLimit="150 m AGL"),
        feature(AROUND, restriction="NO_RESTRICTION", type="PROHIBITED"),
        feature(AROUND, CEILING=0, UNIT="Feet", APT1_LAANC=1),
        feature(AROUND, CEILING=100, APT1_FAAID="X"),
        feature(AROUND)["geometry"] | {"layer": {"lower": 200, "lowerReference": "AGL", "unit": "FT"}},
        feature(AROUND, applicability=[{"startDateTime": "2026-01-01T00:00", "endDateTime": "2026-01-01T00:00"}]),
        feature(AROUND, applicability=[{"endDateTime": "1970-01-01T00:00:00Z"}]),
        feature(AROUND, applicability=[{"permanent": "Y", "endDateTime": "2026-01-01"}]),
        feature(AROUND, permanent=True, applicability=[{"endDateTime": "2026-01-01"}]),
        feature(AROUND, applicability={"schedule": {"day": "MON-FRI", "startTime": "10:00Z", "endTime": "11:00Z"}}),
        feature(RING) | {"features": [feature(AROUND)]},
        "AC R\nAL GND\nAH 95\nV X=46:30:00 N 071:30:00 W\nDC 1",
        gzip.compress(json.dumps(feature(AROUND)).encode(), mtime=0),
        zipped({"doc.kml": sample("site.kml"), "more.zip": zipped({"a.json": json.dumps(feature(AROUND))})}),
        (FAULTS / "edition_date.kml").read_text().replace("<end>2026-03-19", "<end>2026-04-16"),
        field_in_kml("<TimeSpan><begin>2026-03-19</begin><end>2026-03-19</end></TimeSpan>"),
        feature(AROUND, CEILING="100 ft", AIRSPACE_1="D"),
    ],
    ids=range(22),
)
def test_the_start_is_inside(tmp_path, zone):
    airspace = airspace_of(saved(tmp_path, zone), when=A_WEDNESDAY, ground_elevation_m=0)
    assert any(area.geometry.contains(START) for area in airspace.keep_out)


@pytest.mark.parametrize("label", [{"type": "No-Fly Zone"}, {"inclusion": False}, {"restriction": "PROHIBITED"}])
def test_a_keep_out_zone_in_a_file_of_fences_stays_one(tmp_path, label):
    path = saved(tmp_path, collection(feature(AROUND), feature(RING, **label), line(RING[:3]), point()))
    assert [zone.kind for zone in read_zone_file(path, keep_in=True).zones] == [Kind.KEEP_IN, Kind.KEEP_OUT]
    assert not unread_in(path, "keep_in_files")


@pytest.mark.parametrize(
    "paging", [{"numberMatched": 2}, {"links": [{"rel": "next"}]}, {"exceededTransferLimit": "true"}]
)
def test_the_first_page_of_a_download_is_refused(tmp_path, paging):
    with pytest.raises(InputError, match="the server left zones out"):
        read_zone_file(saved(tmp_path, collection(feature(RING)) | paging))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (collection(feature(RING), point(name="Heliport", size=3)), "Heliport"),
        (collection(feature(RING), {"type": "Feature", "properties": {"name": "TFR"}, "geometry": None}), "TFR"),
        (line(AROUND[:-1], name="Yard"), "Yard"),
        (collection(*(line(AROUND[side : side + 2], name="Side") for side in range(4))), "Side"),
        (feature(AROUND, name="Field", kind="keep_in", max_altitude_m=50), "Field"),
        (feature(AROUND, name="Field", kind="keep_in", ceiling="300 m AMSL"), "Field"),
        (sample("site.kml"), "Car park"),
        (placemark("<gx:Track><gx:coord>-71.5 46.5 0</gx:coord></gx:Track>"), "Car park"),
        (placemark("<NetworkLink><Link><href>tfr.kml</href></Link></NetworkLink>"), "Car park"),
        (sample("site.openair") + "\nAC R\nAN Lost\n", "Lost"),
        ("AC R\nV X=46:30:00 N 071:30:00 W\nDC 0.01\nD C 2", "line 4"),
        (zipped({"a.json": json.dumps(feature(RING)), "b.gml": "<gml/>", "README.txt": "Hello"}), "b.gml"),
        (
            zipped({"a.json": json.dumps(feature(RING)), "aixm.xml": "<a><gml:posList/></a>", "a.xml": "<a/>"}),
            "aixm.xml",
        ),
        (collection(feature(RING), point(FOUR_KM_NORTH, name="Airport", rangeNM=3)), "Airport"),
        (collection(feature(RING), point(FOUR_KM_NORTH, name="Airport", circle={"size": 5, "unit": "km"})), "Airport"),
        (collection(feature(RING), point(FOUR_KM_NORTH, name="Airport", rule="Keep 5,000 m away")), "Airport"),
        (field_in_kml(kind="keep_in", ceiling="50 m AGL"), "Field"),
    ],
    ids=range(17),
)
def test_what_was_left_out_near_the_site_is_reported_until_it_is_accepted(tmp_path, content, name):
    path = saved(tmp_path, content)
    (sentence,) = unread_in(path)
    assert sentence.startswith(name) and not unread_in(path, not_restrictions=[name])


@pytest.mark.parametrize(
    "content",
    [
        collection(feature(RING), point(FOUR_KM_NORTH, name="Mast 27", elevation_ft=9000, id=5000)),
        collection(feature(RING, name="Castle"), point((-71.497, 46.502), name="Castle")),
        feature(AROUND, kind="keep_in", max_altitude=400),
        placemark("<Model><Location><longitude>8</longitude><latitude>47</latitude></Location></Model>"),
        zipped({"doc.kml": "<kml><NetworkLink><href>f/a.kml</href></NetworkLink></kml>", "f/a.kml": placemark("")}),
        sample("site.fen"),
    ],
    ids=range(6),
)
def test_what_is_far_or_no_restriction_is_not_reported(tmp_path, content):
    assert not unread_in(saved(tmp_path, content))


def test_check_is_not_ready_and_no_fence_is_exported_while_a_near_feature_is_left_out(tmp_path, capsys):
    saved(tmp_path, collection(feature(RING), point(name="Heliport")))
    site = str(saved(tmp_path, f"zones: {{origin_deg: {list(ORIGIN)}, files: [zones.dat]}}", "site.yaml"))
    assert main(["check", site, "--set=flight.service_radius_m=100"]) == 1
    out = capsys.readouterr().out
    assert "not understood: Heliport, 111 m from the origin" in out and "Not ready: zones." in out
    assert main(["zones", site, "--export", str(tmp_path / "fence.plan")]) == 2


@pytest.mark.parametrize(
    ("mode", "band"), [("absolute", "50 m AMSL to 300 m AMSL"), ("relativeToGround", "50 m AGL to 300 m AGL")]
)
def test_a_solid_has_heights_but_sides_without_a_top_have_none(tmp_path, mode, band):
    text = (FAULTS / "walls.kml").read_text().replace(",0", ",50")
    head, *polygons = text.replace("<Polygon>", f"<Polygon><altitudeMode>{mode}</altitudeMode>").split("<Polygon>")
    for kept, expected in ((polygons, band), (polygons[2:], "GND to UNL")):
        path = saved(tmp_path, "<Polygon>".join([head, *kept]))
        assert str(read_zone_file(path).zones[0].band) == expected
        assert outlines(path)[0].equals(outlines(FAULTS / "walls.kml")[0])
