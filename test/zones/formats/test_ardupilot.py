import pytest
from zone_helpers import FIELD, SAMPLES, airspace_of, outlines, sample, saved

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import Kind

WAYPOINTS = sample("site.wpl.txt")
ROWS = sample("site.fen").splitlines()[1:]


def test_a_waypoint_list_and_a_plan_of_one_fence_agree():
    assert outlines(SAMPLES / "site.wpl.txt") == outlines(SAMPLES / "site.plan")


@pytest.mark.parametrize("row", ["{:.18e} {:.18e}", '"{}","{}"'])
def test_rows_as_numpy_and_spreadsheets_write_them(tmp_path, row):
    text = "\n".join(row.format(*map(float, each.split())) for each in ROWS)
    assert outlines(saved(tmp_path, text)) == outlines(SAMPLES / "site.fen")


def test_neighbouring_polygons_of_one_kind_and_size_stay_apart(tmp_path):
    assert len(airspace_of(saved(tmp_path, WAYPOINTS.replace("5002", "5001"))).keep_in) == 2


@pytest.mark.parametrize("name", ["site.wpl.txt", "site.fen"])
@pytest.mark.parametrize(("separator", "decimal"), [(" ", "."), (",", "."), (", ", "."), (";", ","), ("\t", ",")])
def test_separators(tmp_path, name, separator, decimal):
    text = sample(name).replace(".", decimal).replace("\t", separator)
    assert outlines(saved(tmp_path, text)) == outlines(SAMPLES / name)


@pytest.mark.parametrize(("rows", "kind"), [(ROWS, Kind.KEEP_IN), (ROWS[1:], None), (ROWS[1:-1], None)])
def test_a_return_point_is_no_vertex_and_a_vertex_no_return_point(tmp_path, rows, kind):
    path = saved(tmp_path, "\n".join(rows))
    assert outlines(path)[0].equals(FIELD)
    assert read_zone_file(path).zones[0].kind is kind


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n".join(WAYPOINTS.splitlines()[:8]), "line 6: this polygon announces 4 vertices, but fewer follow"),
        (WAYPOINTS.replace("5002\t4", "5002\t5"), "line 2: this polygon announces 5"),
        (WAYPOINTS.replace("5004\t40", "5004\t0"), "line 10: a radius must be above 0"),
        (WAYPOINTS.replace("5004", "5005"), "line 10: fence command 5005 is not supported"),
        (WAYPOINTS.replace("110", "120"), "only version 110"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 46.5 -71.5 100 1", "holds no zone; left out mission items"),
        ("46.5 -71.5\n#REF! -71.6\n46.6 -71.6\n46.6 -71.5\n", "line 2: should be a row of 2 numbers"),
        ("46.5 -71.5\n46.6 east\n", "line 2: should be a row of 2 numbers"),
        ("\n".join(ROWS[:-1]), "ambiguous: the first row may be an inner corner"),
        ("1 1\n1 2\n2 2\n\n5 5\n5 6\n6 6\n", "one polygon or several"),
        ("151.8 -26.5\n151.9 -26.5\n151.9 -26.6\n", "look swapped"),
    ],
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, text))
