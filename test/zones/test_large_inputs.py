import numpy as np
import pytest
import shapely
from zone_helpers import ORIGIN, airspace_of, feature, saved

from uav_beamforming.projection import to_degrees


@pytest.mark.parametrize("kind", ["keep_out", "keep_in"])
def test_a_rough_outline_loses_its_finest_detail_to_the_safe_side(tmp_path, kind):
    count = 20_000
    radii_m = 50 + np.random.default_rng(0).uniform(-0.04, 0.04, count) + 3 * np.sin(np.arange(count) / 200)
    shore = radii_m * np.exp(2j * np.pi * np.arange(count) / count)
    exact = shapely.Polygon(np.column_stack([shore.real, shore.imag]))
    ring = to_degrees(shapely.get_coordinates(exact), ORIGIN)[:, ::-1]
    (area,) = getattr(airspace_of(saved(tmp_path, feature(ring, kind=kind))), kind)
    assert shapely.get_num_coordinates(area.geometry) < count / 20
    assert area.geometry.covers(exact) if kind == "keep_out" else exact.covers(area.geometry)
    assert abs(area.geometry.area - exact.area) < 0.25 * 2 * np.pi * 50 * 1.3
