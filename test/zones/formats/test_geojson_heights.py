import pytest
from zone_helpers import CASTLE, feature, rectangle, saved

from uav_beamforming.zones.formats import read_zone_file

VOLUME = {"uomDimensions": "M", "lowerLimit": 30, "lowerVerticalReference": "AGL", "upperLimit": 120}


def read(folder, properties):
    return read_zone_file(saved(folder, feature(rectangle(*CASTLE.bounds), **properties)))


def coded(value, unit, datum):
    return {"value": value, "unit": unit, "referenceDatum": datum}


@pytest.mark.parametrize(
    ("properties", "band"),
    [
        ({"floor": "SFC", "ceiling": "400ft AGL"}, "GND to 400 ft AGL"),
        ({"lowerLimit": "GND", "upperLimit": "FL 95"}, "GND to FL95"),
        ({"lowerLimit": coded(150, 0, 0), "upperLimit": coded(95, 6, 2)}, "150 m AGL to FL95"),
        ({"lowerLimit": coded(0, 1, 0), "upperLimit": coded(3500, 1, 1)}, "0 ft AGL to 3500 ft AMSL"),
        ({"lowerCeiling": coded(500, "FT", "GND"), "upperCeiling": coded(65, "FL", "STD")}, "500 ft AGL to FL65"),
        (VOLUME, "30 m AGL to 120 m"),
        ({"geometry": VOLUME}, "30 m AGL to 120 m"),
        (
            {"LOWER_VAL": "500", "LOWER_UOM": "FT", "LOWER_CODE": "SFC", "UPPER_VAL": 180, "UPPER_UOM": "FL"},
            "500 ft AGL to FL180",
        ),
        (
            {"LOWER_VAL": 1200, "LOWER_UOM": "FT", "LOWER_CODE": "MSL", "UPPER_VAL": -9998, "UPPER_CODE": "UNLTD"},
            "1200 ft AMSL to UNL",
        ),
    ],
)
def test_each_publishers_limits(tmp_path, properties, band):
    file = read(tmp_path, properties)
    assert (str(file.zones[0].band), file.remarks()) == (band, [])


@pytest.mark.parametrize(
    "properties",
    [
        {"CEILING": 200},
        {"CEILING": 0},
        {"upperLimit": coded(50, 3, 0)},
        {"upperLimit": coded(50, 0, 9)},
        {"upperLimit": {}},
        {"UPPER_VAL": -9998, "UPPER_UOM": "FT", "UPPER_CODE": "MSL"},
    ],
)
def test_an_unclear_limit_rules_nothing_out(tmp_path, properties):
    assert read(tmp_path, properties).zones[0].band.holds(500, 0, 0) is None
