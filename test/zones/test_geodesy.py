import numpy as np
import pyproj
import pytest

from uav_beamforming.zones.geodesy import to_degrees, to_map

ORIGINS = [(35.45, 133.37), (-26.6, -70.1), (0.0, 0.0), (78.2, 179.999), (-88.0, 12.0)]


@pytest.mark.parametrize("origin", ORIGINS)
def test_the_map_is_the_topocentric_plane_of_proj(origin):
    points = origin + np.random.default_rng(0).uniform(-0.5, 0.5, (50, 2))
    proj = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +proj=topocentric +ellps=WGS84 +lat_0={origin[0]} +lon_0={origin[1]}"
    )
    east, north, _ = proj.transform(points[:, 1], points[:, 0], np.zeros(50))
    np.testing.assert_allclose(to_map(points, origin), np.stack([east, north], axis=1), atol=1e-5)


@pytest.mark.parametrize("origin", ORIGINS)
def test_degrees_and_back(origin):
    points = np.random.default_rng(1).uniform(-1e5, 1e5, (4, 5, 2))
    np.testing.assert_allclose(to_map(to_degrees(points, origin), origin), points, atol=1e-6)


def test_the_antipode_is_not_on_the_map():
    assert np.isnan(to_map([-35.45, 133.37 - 180], (35.45, 133.37))).all()
