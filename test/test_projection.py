import numpy as np
import pyproj
import pytest

from uav_beamforming.projection import KNOWN_PROJECTIONS, disagreement_m, to_degrees, to_map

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
@pytest.mark.parametrize("projection", KNOWN_PROJECTIONS)
def test_degrees_and_back(origin, projection):
    points = np.random.default_rng(1).uniform(-1e5, 1e5, (4, 5, 2))
    np.testing.assert_allclose(to_map(to_degrees(points, origin, projection), origin, projection), points, atol=1e-6)


def test_the_antipode_is_not_on_the_map():
    assert np.isnan(to_map([-35.45, 133.37 - 180], (35.45, 133.37))).all()


@pytest.mark.parametrize("origin", ORIGINS)
def test_px4_is_azimuthal_equidistant_on_its_sphere(origin):
    points = origin + np.random.default_rng(2).uniform(-0.5, 0.5, (50, 2))
    proj = pyproj.Proj(proj="aeqd", R=6_371_000, lat_0=origin[0], lon_0=origin[1])
    np.testing.assert_allclose(to_map(points, origin, "px4"), np.transpose(proj(*points.T[::-1])), atol=1e-3)


def test_ardupilot_scales_longitude_at_the_mean_latitude_and_across_the_antimeridian():
    assert to_map([61, -179.5], (59, 179.5), "ardupilot") == pytest.approx([55_659.42, 222_637.69], abs=0.01)


def test_the_projections_differ_most_to_the_north_of_the_equator():
    assert disagreement_m([[0, 0], [0, 1000], [1000, 0]], (0, 10)) == pytest.approx([0, 6.73, 1.12], abs=0.01)
