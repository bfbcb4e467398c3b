import pytest
from zone_helpers import SAMPLES, outlines, sample, saved, zipped

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import MAX_BYTES, Kind

KML = sample("site.kml")


def first_zone_with(folder, markup, after="<name>Château</name>"):
    return read_zone_file(saved(folder, KML.replace(after, after + markup))).zones[0]


def test_holes_walls_and_points():
    file = read_zone_file(SAMPLES / "site.kml")
    assert len(outlines(SAMPLES / "site.kml")[0].interiors) == 1
    assert "wall" in file.zones[1].doubts[0]
    assert file.remarks() == ["left out points: Car park"]


@pytest.mark.parametrize(
    "text",
    [
        KML.replace(",46", ", 46"),
        KML.replace("<Folder>", "<Folder><gx:undeclared/><visibility>0</visibility>"),
        KML.replace("<Polygon>", "<MultiGeometry><Point/><Polygon>").replace(
            "</Polygon>", "</Polygon></MultiGeometry>"
        ),
        zipped({"doc.kml": "<kml><NetworkLink/></kml>", "files/A.KML": KML, "__MACOSX/._doc.kml": "\0", "a.png": ""}),
        KML.replace(",0 -71", ",0,-71"),
        KML.replace("<Folder>", "<Folder><Placemark><LineString><coordinates> </coordinates></LineString></Placemark>"),
    ],
    ids=["spaces", "hidden", "multigeometry", "kmz", "only commas", "never drawn"],
)
def test_other_ways_to_write_the_same(tmp_path, text):
    assert outlines(saved(tmp_path, text)) == outlines(SAMPLES / "site.kml")


def test_a_declared_encoding_is_honoured(tmp_path):
    text = KML.replace("UTF-8", "Shift_JIS").replace("Château", "城")
    assert read_zone_file(saved(tmp_path, text.encode("shift_jis"))).zones[0].name == "城"


def test_kind_time_span_and_height(tmp_path):
    label = '<ExtendedData><Data name="kind"><value>keep_in</value></Data></ExtendedData>'
    assert first_zone_with(tmp_path, label).kind is Kind.KEEP_IN
    span = "<TimeSpan><begin>2030-06-01T00:00:00Z</begin></TimeSpan>"
    assert str(first_zone_with(tmp_path, span, after="<Folder>").periods[0]) == "from 2030-06-01 00:00Z"
    raised = first_zone_with(tmp_path, "<altitudeMode>relativeToGround</altitudeMode>", after="<Polygon>")
    assert "applies at all heights" in raised.doubts[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE kml [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "XML entities are not allowed"),
        ('<!DOCTYPE kml [<!ENTITY a SYSTEM "other.kml">]><kml>&a;</kml>', "XML entities are not allowed"),
        (KML.replace("</Folder>", ""), "line 25: not valid XML"),
        (KML.replace(",0 -71", ",-71").replace("501,0", "501,1,2"), "line 5: <coordinates> should hold tuples"),
        ("<kml><NetworkLink><name>TFRs</name></NetworkLink></kml>", "holds no zone; left out network links.*TFRs"),
        (zipped({"zones.shp": ""}), "no KML file"),
        (zipped({"doc.kml": KML})[:-30], "damaged"),
    ],
    ids=["entity", "outside entity", "unclosed", "tuples", "link", "no kml", "cut short"],
)
def test_refusals(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, content))


def test_an_archive_that_unpacks_past_the_limit_is_refused(tmp_path):
    half = b" " * (MAX_BYTES // 2 + 1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 64 MB"):
        read_zone_file(saved(tmp_path, zipped({"a.kml": half, "b.kml": half})))
