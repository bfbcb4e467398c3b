import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from uav_beamforming.errors import InputError
from uav_beamforming.zones.repair import enclosed

SQUARE = [[0, 0], [10, 0], [10, 10], [0, 10]]
STAR = [[100 * np.sin(4 * np.pi * k / 5), 100 * np.cos(4 * np.pi * k / 5)] for k in range(5)]


def repaired(*rings, generous=True):
    return enclosed([np.array(ring, dtype=float) for ring in rings], generous, np.ones(2))


@pytest.mark.parametrize("ring", [SQUARE, SQUARE[::-1], [*SQUARE, SQUARE[0]], [SQUARE[0], *SQUARE]])
def test_closing_and_turning_make_no_difference(ring):
    area, repair = repaired(ring)
    assert area.equals(shapely.box(0, 0, 10, 10))
    assert not repair


@pytest.mark.parametrize("generous", [True, False])
def test_a_bow_tie_keeps_both_wings(generous):
    area, repair = repaired([[0, 0], [10, 10], [10, 0], [0, 10]], generous=generous)
    assert area.area == pytest.approx(50)
    assert "repaired" in repair


def test_the_middle_of_a_star_is_forbidden_whichever_kind_it_is():
    assert shapely.contains_xy(repaired(STAR)[0], 0, 0)
    assert not shapely.contains_xy(repaired(STAR, generous=False)[0], 0, 0)


def test_a_ring_traced_twice_keeps_its_area():
    assert repaired(SQUARE * 2)[0].area == pytest.approx(100)


def test_a_keyhole_stays_open():
    ring = [*SQUARE, [0, 0], [4, 4], [4, 6], [6, 6], [6, 4], [4, 4]]
    assert repaired(ring)[0].area == pytest.approx(96)


@pytest.mark.parametrize("ring", [[[0, 0], [5, 5], [9, 9]], [[0.1, 0.3], [0.2, 0.6], [30.7, 92.1]], [[3, 3]] * 3])
def test_a_polygon_without_area_becomes_a_wall(ring):
    area, repair = repaired(ring)
    assert area.covers(shapely.MultiPoint(ring).convex_hull.buffer(0.499))
    assert "wall" in repair
    assert repaired(ring, generous=False)[0].is_empty


@pytest.mark.parametrize(
    ("rings", "expected"),
    [
        ([SQUARE, np.add(SQUARE, 20)], 200),
        ([np.add(np.divide(SQUARE, 5), 4), SQUARE], 96),
        ([SQUARE, SQUARE], 100),
        ([np.multiply(SQUARE, 3), np.add(SQUARE, 5), np.add(np.divide(SQUARE, 5), 8)], 804),
    ],
    ids=["hole outside", "hole first", "shell repeated", "island in a hole"],
)
def test_misplaced_holes_lose_no_area(rings, expected):
    assert repaired(*rings)[0].area == pytest.approx(expected)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=3, max_size=12))
def test_any_scribble_gives_a_valid_area_that_holds_its_outline(points):
    ring = np.array([*points, points[0]]) * 10.0
    area, fence = repaired(ring)[0], repaired(ring, generous=False)[0]
    assert area.is_valid and fence.is_valid and area.area > 0
    assert area.buffer(1e-6).covers(shapely.make_valid(shapely.Polygon(ring)))
    assert fence.difference(area).area < 1e-6


def test_vertices_in_random_order_are_refused():
    with pytest.raises(InputError, match="crosses itself more than 5000 times"):
        repaired(np.random.default_rng(0).uniform(0, 1000, (5000, 2)))
