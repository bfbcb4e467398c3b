import numpy as np
import pytest
import shapely
from flight_rig import FLOOR_W, Hill, airspace_of

from uav_beamforming.flight import Region, best_loiter, judge_start
from uav_beamforming.settings import Settings

SETTINGS, ORIGIN = Settings(), np.zeros(2)


@pytest.fixture(scope="module")
def region():
    return Region.build(SETTINGS, airspace_of({"school": shapely.box(100, -50, 200, 50)}))


@pytest.mark.parametrize(
    ("east", "room_m", "clear", "nearest"),
    [
        (90, 10, True, "school"),
        (97, 3, False, "school"),
        (120, -20, False, "school"),
        (-650, -50, False, "the service area"),
    ],
)
def test_a_start_is_judged_by_its_nearest_boundary(region, east, room_m, clear, nearest):
    start = judge_start(SETTINGS, region, np.array([east, 0.0]))
    assert (start.room_m, start.clear, start.nearest) == (pytest.approx(room_m, abs=0.1), clear, nearest)


def test_a_start_needs_more_room_without_a_wind_estimate(region):
    known, unknown = (judge_start(SETTINGS, region, ORIGIN, known).needed_m for known in (True, False))
    assert (known, unknown) == pytest.approx((5.1, 17.0), abs=0.1)


@pytest.mark.parametrize("start", [ORIGIN, np.array([150.0, 0.0])], ids=["clear", "in a zone"])
def test_the_best_place_is_found_from_any_start(region, start):
    place = best_loiter(SETTINGS, region, start, np.array([2.0, 0.0]), Hill((350, 100)))
    assert np.linalg.norm(place.centre_m - (350, 100)) < 30
    assert (place.room_to_circle, place.served) == (True, 6)
    assert place.aerodynamic_power_w <= 1.02 * FLOOR_W


def test_a_yard_has_no_room_to_circle():
    yard = Region.build(SETTINGS, airspace_of(keep_in={"yard": shapely.box(-30, -30, 30, 30)}))
    assert not best_loiter(SETTINGS, yard, ORIGIN, ORIGIN, None).room_to_circle


@pytest.mark.parametrize("half_width_m", [1, 4])
def test_a_pen_has_no_place_at_all(half_width_m):
    pen = Region.build(SETTINGS, airspace_of(keep_in={"pen": shapely.Point(0, 0).buffer(half_width_m)}))
    assert best_loiter(SETTINGS, pen, ORIGIN, None, Hill((0, 0))) is None
