import pytest
from zone_helpers import FIELD, outlines, sample, saved

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats import read_zone_file
from uav_beamforming.zones.zone import Kind

CORNERS = [point[::-1] for point in FIELD.exterior.coords]


@pytest.mark.parametrize(
    "document",
    [
        {"fileType": "Plan", "geoFence": {"polygon": CORNERS, "version": 1}},
        {"fileType": "GeoFence", "polygon": CORNERS},
    ],
)
def test_the_first_version_has_one_keep_in_polygon(tmp_path, document):
    path = saved(tmp_path, document)
    assert [zone.kind for zone in read_zone_file(path).zones] == [Kind.KEEP_IN]
    assert outlines(path)[0].equals(FIELD)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"inclusion": true,', "", "fence polygon 2: `inclusion` should be true or false"),
        ('40}, "inclusion": false', '40}, "inclusion": true, "homeCentered": true', "fence circle 1: .*home position"),
        ('"geoFence"', '"other"', "has no geofence"),
    ],
)
def test_refusals(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_zone_file(saved(tmp_path, sample("site.plan").replace(old, new)))
