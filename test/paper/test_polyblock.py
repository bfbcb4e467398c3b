import math

import pytest

from uav_beamforming.paper.polyblock import maximise, project


def in_ball(point):
    return point if math.hypot(*point) <= 1 else None


def test_projection_brackets_the_boundary():
    witness, share = project((3.0, 4.0), in_ball)
    assert witness == pytest.approx((0.6, 0.8), abs=1e-5)
    assert 0.2 < share < 0.2 + 1e-5


@pytest.mark.parametrize("size", [2, 3])
def test_the_bounds_enclose_a_known_maximum(size):
    found = maximise(math.prod, in_ball, math.prod, ((0.1,) * size, (1.0,) * size), tolerance=0.02)
    assert found.value <= size ** (-size / 2) <= found.bound <= found.value + 0.02


def test_it_finds_the_better_of_two_separate_peaks():
    def in_two_boxes(point):
        x, y = point
        return point if (x <= 2 and y <= 2) or (x <= 4.5 and y <= 1) else None

    found = maximise(math.prod, in_two_boxes, math.prod, ((0.5, 0.5), (5.0, 5.0)), tolerance=1e-3)
    assert found.witness == pytest.approx((4.5, 1), abs=1e-2)


def test_stopping_early_leaves_a_wide_but_true_bound():
    found = maximise(math.prod, in_ball, math.prod, ((0.1, 0.1), (1.0, 0.9)), tolerance=0, max_iterations=2)
    assert found.value < 0.5 < found.bound - 0.05


def test_an_empty_set_gives_nothing():
    assert maximise(sum, in_ball, sum, ((1.0, 1.0), (2.0, 2.0)), tolerance=0.01) is None
