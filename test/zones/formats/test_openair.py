import numpy as np
import pytest
import shapely
from zone_helpers import GEOD, SAMPLES, outlines, sample, saved, travel

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file

HEAD = "AC R\nAN Test\nAL GND\nAH UNL\n"
CENTRE = "V X=46:30:00 N 071:30:00 W\n"
NORTH, EAST = "46:31:00 N 071:30:00 W", "46:30:00 N 071:28:33 W"


def quadrants(area, distance_m):
    return shapely.contains_xy(area, *travel(-71.5, 46.5, [45.0, 135.0, 225.0, 315.0], distance_m).T).tolist()


def test_the_sample():
    zones = read_zone_file(SAMPLES / "site.openair").zones
    assert [str(zone.band) for zone in zones] == ["GND to 400 ft AGL", "GND to FL65", "1500 ft AMSL to UNL"]
    assert [str(period) for period in zones[1].periods] == ["from 2030-06-01 12:00Z until 2030-06-01 14:00Z"]
    sector = outlines(SAMPLES / "site.openair")[2]
    assert GEOD.geometry_area_perimeter(sector.normalize().reverse())[0] == pytest.approx(
        np.pi / 4 * (0.3**2 - 0.2**2) * 1852**2, rel=0.01
    )


@pytest.mark.parametrize("arc", ["DA 1,0,90", f"DB {NORTH}, {EAST}"])
@pytest.mark.parametrize(
    ("turn", "expected"), [("", [True, False, False, False]), ("V D=-\n", [False, True, True, True])]
)
def test_arcs_run_clockwise_unless_told_otherwise(tmp_path, arc, turn, expected):
    (area,) = outlines(saved(tmp_path, f"{HEAD}{CENTRE}{turn}DP 46:30N 71:30W\n{arc}"))
    assert quadrants(area, 1800.0) == expected


def test_the_direction_does_not_carry_into_the_next_airspace(tmp_path):
    sector = f"{CENTRE}DP 46:30N 71:30W\nDA 1,0,90\n"
    assert quadrants(outlines(saved(tmp_path, f"{HEAD}V D=-\n{sector}{HEAD}{sector}"))[1], 1800.0)[0]


def test_an_arc_with_ends_at_two_radii_takes_in_the_larger(tmp_path):
    (area,) = outlines(saved(tmp_path, f"{HEAD}{CENTRE}DP 46:30N 71:30W\nDB {NORTH}, 46:30:00 N 071:28:30 W"))
    assert shapely.contains_xy(area, *travel(-71.5, 46.5, np.linspace(1, 89, 500), 1919.0).T).all()


@pytest.mark.parametrize("outline", ["DC 1", "DC 1,0 * one mile", "DA 1,0,360", f"DB {NORTH},{NORTH}"])
def test_ways_to_write_a_circle(tmp_path, outline):
    (area,) = outlines(saved(tmp_path, HEAD + CENTRE + outline))
    assert all(quadrants(area, 10.0) + quadrants(area, 1852.0)) and not any(quadrants(area, 1854.0))


def test_an_airway_is_as_wide_as_stated(tmp_path):
    (area,) = outlines(saved(tmp_path, f"{HEAD}V W=2\nDY 46:20N 71:30W\nDY 46:40N 71:30W"))
    assert shapely.contains_xy(area, *travel(-71.5, 46.5, 90.0, [1852.0, 1950.0]).T).tolist() == [True, False]


def test_an_airspace_may_start_with_its_name_alone(tmp_path):
    assert outlines(saved(tmp_path, sample("site.openair").replace("AC R\n", ""))) == outlines(SAMPLES / "site.openair")


def test_a_centre_carries_into_the_next_airspace_with_a_note(tmp_path):
    path = saved(tmp_path, f"{HEAD}{CENTRE}DC 1\n{HEAD}DC 1\n")
    first, second = outlines(path)
    assert first == second
    assert [len(zone.doubts) for zone in read_zone_file(path).zones] == [0, 1]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("46:30:00 N 071:30:00 W", "463000.00N 0713000W"),
        ("AH UNL\n", "AH UNL\nTO label\n"),
        ("AC ", "* AC "),
        ("V D=-", "V D=-5"),
        (" W\n", " W   c29\n"),
    ],
)
def test_other_ways_to_write_the_same(tmp_path, old, new):
    assert outlines(saved(tmp_path, sample("site.openair").replace(old, new))) == outlines(SAMPLES / "site.openair")


def test_terrain_does_not_take_an_airspace_with_it(tmp_path):
    file = read_zone_file(saved(tmp_path, f"TC Lake\nDP {NORTH}\nAN Test\n{CENTRE}DC 1\nAL GND\nTO Road\nDP {EAST}\n"))
    assert ([len(zone.shapes) for zone in file.zones], file.remarks()) == (
        [1],
        ["left out terrain outlines: line 1, line 7"],
    )


def test_what_is_unclear_or_no_airspace_is_reported(tmp_path):
    text = f"Made by hand\nAC R\nAN Bare\nAA NONE\n{CENTRE}DC 1\nAC Q\nAN Empty\n"
    file = read_zone_file(saved(tmp_path, text))
    (zone,) = file.zones
    assert (str(zone.band), zone.periods, len(zone.doubts)) == ("GND to UNL", (), 3)
    assert [remark.split(": ")[1] for remark in file.remarks()] == ["line 1", "Empty"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("DC 2", "needs its centre first"),
        ("DP 46:30:00 071:30:00", "is not a position"),
        ("DP 071:30:00 W 46:30:00 N", "look swapped"),
        ("DP 146:30:00 N 071:30:00 W", "look swapped"),
        ("DP 46:75:00 N 071:30:00 W", "more than 60"),
        (f"PD {NORTH}", "not an OpenAir record"),
        (f"DY {NORTH}", "needs its width first"),
        ("V D=left", "should set X"),
    ],
)
def test_refusals(tmp_path, line, cause):
    with pytest.raises(InputError, match=f"line 5: .*{cause}"):
        read_zone_file(saved(tmp_path, HEAD + line))
