import json

import pytest
from zone_helpers import GEOD, SAMPLES, outlines, sample, saved

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file

NAME = "site.ed269.json"


def test_feet_hold_for_limits_and_radius():
    assert read_zone_file(SAMPLES / NAME).zones[0].band.ceiling.metres == pytest.approx(121.92)
    _, mast, club = (abs(GEOD.geometry_area_perimeter(area)[1]) / 6.2832 for area in outlines(SAMPLES / NAME))
    assert (mast, club) == pytest.approx((40, 304.8), rel=2e-3)


@pytest.mark.parametrize("wrap", [list, lambda zones: {"UASZoneList": zones}])
def test_other_wrappings(tmp_path, wrap):
    assert outlines(saved(tmp_path, wrap(json.loads(sample(NAME))["features"]))) == outlines(SAMPLES / NAME)


def test_a_permanent_zone_ignores_its_dates(tmp_path):
    assert read_zone_file(saved(tmp_path, sample(NAME).replace('"NO"', '"YES"'))).zones[1].periods == ()


def test_limits_without_a_unit_rule_nothing_out(tmp_path):
    zone = read_zone_file(saved(tmp_path, sample(NAME).replace('"uomDimensions": "FT",', ""))).zones[0]
    assert zone.band.holds(5000, 0, 0) is None


def test_an_unknown_footprint_is_refused(tmp_path):
    with pytest.raises(InputError, match="zone 2: horizontalProjection should be a Polygon or a Circle"):
        read_zone_file(saved(tmp_path, sample(NAME).replace("Circle", "Ellipse")))
