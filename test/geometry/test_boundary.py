"""The compiled geometry against shapely."""

import numpy as np
import pytest
import shapely

from uav_beamforming.geometry.boundary import boundary_of, cone_gap, contains, rings_of, room_at


def ragged_area(random):
    blobs = [shapely.Point(random.uniform(-80, 80, 2)).buffer(random.uniform(1, 25), quad_segs=3) for _ in range(12)]
    return shapely.box(-100, -100, 100, 100).difference(shapely.union_all([*blobs, shapely.box(0, -60, 1, 60)]))


@pytest.mark.parametrize("seed", range(4))
def test_room_is_the_signed_distance(seed):
    random = np.random.default_rng(seed)
    area = ragged_area(random)
    outline = boundary_of(rings_of(area))
    for point in shapely.points(random.uniform(-120, 120, (200, 2))):
        expected = area.boundary.distance(point) * (1 if area.contains(point) else -1)
        assert room_at(outline, complex(point.x, point.y)) == pytest.approx(expected, abs=1e-9)


def test_a_ray_through_vertices_counts_each_crossing_once():
    diamond = shapely.Polygon([(10, 0), (20, 10), (30, 0), (20, -10)])
    outline = boundary_of(rings_of(shapely.box(-50, -50, 50, 50).difference(diamond)))
    assert [contains(outline, point) for point in (0j, 10j, -10j, 20 + 0j, -60 + 50j)] == [True] * 3 + [False] * 2


@pytest.mark.parametrize("seed", range(4))
def test_the_gap_to_a_cone_is_that_to_its_hull(seed):
    random = np.random.default_rng(seed)
    area = ragged_area(random)
    outline, clear = boundary_of(rings_of(area)), 0
    for _ in range(300):
        apex, radius = random.uniform(-100, 100, 2), random.uniform(0.01, 12)
        tip = apex + random.normal(0, 15, 2)
        hull = shapely.Point(tip).buffer(radius, quad_segs=64).union(shapely.Point(apex)).convex_hull
        gap = cone_gap(outline, complex(*apex), complex(*tip), radius, np.inf)[0]
        assert max(gap, 0) == pytest.approx(area.boundary.distance(hull), abs=2e-3)
        clear += gap > 0
    assert 30 < clear < 270
