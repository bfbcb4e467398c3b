import math

import pytest

from uav_beamforming.zones.heights import Band, Datum, parse_height


@pytest.mark.parametrize(
    ("text", "metres", "datum"),
    [
        ("2500ft AMSL", 762, Datum.SEA),
        ("2500AMSL FT", 762, Datum.SEA),
        ("1000 MSL", 304.8, Datum.SEA),
        ("120m agl", 120, Datum.GROUND),
        ("120 M MSL", 120, Datum.SEA),
        ("500F GND", 152.4, Datum.GROUND),
        ("1000 FT", 304.8, Datum.UNSTATED),
        ("fl 065", 1981.2, Datum.PRESSURE),
        ("sfc", -math.inf, Datum.GROUND),
        ("UNL FT", math.inf, Datum.GROUND),
    ],
)
def test_heights_as_written(text, metres, datum):
    height = parse_height(text, "ft")
    assert (height.metres, height.datum) == (pytest.approx(metres), datum)
    assert parse_height(height.text) == height


@pytest.mark.parametrize("text", ["NOTAM", "2,500 ft", "2.500 ft AGL", "100m AGL/423m AMSL", "50", ""])
def test_unclear_heights_give_no_number(text):
    assert math.isnan(parse_height(text).metres)


@pytest.mark.parametrize(
    ("floor", "ceiling", "ground_m", "expected"),
    [
        ("GND", "120 m AGL", None, True),
        ("GND", "96 m AGL", None, True),
        ("GND", "94 m AGL", None, False),
        ("104 m AGL", "UNL", None, True),
        ("106 m AGL", "UNL", None, False),
        ("GND", "250 ft AGL", None, False),
        ("GND", "400 ft AGL", None, True),
        ("GND", "50 m AMSL", None, None),
        ("GND", "50 m AMSL", 300, False),
        ("GND", "50 m AMSL", -60, True),
        ("900 m AMSL", "UNL", None, None),
        ("900 m AMSL", "UNL", 300, False),
        ("900 m AMSL", "UNL", 850, True),
        ("200 m AGL", "900 m AMSL", None, False),
        ("GND", "380 m WGS84", 300, None),
        ("GND", "150 m", 300, None),
        ("FL20", "UNL", 0, None),
        ("FL65", "UNL", 0, False),
        ("FL65", "UNL", None, None),
        ("NOTAM", "NOTAM", 0, None),
        ("NOTAM", "50 m AGL", 0, False),
        ("500 m AGL", "50 m AGL", 0, None),
        ("0 m AGL", "0 m AGL", 0, None),
    ],
)
def test_whether_a_band_holds_a_flight_at_100_m(floor, ceiling, ground_m, expected):
    assert Band(parse_height(floor), parse_height(ceiling)).holds(100, 5, ground_m) is expected
