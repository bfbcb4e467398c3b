import numpy as np
from beam_cases import reports

from uav_beamforming import Settings
from uav_beamforming.beams.adaptation.link import Link
from uav_beamforming.beams.adaptation.sky_map import SkyMaps
from uav_beamforming.beams.scheduling.coverage_rating import UserCoverage
from uav_beamforming.model.users import Users

UP = np.array([0.0, 0.0, 1.0])
USERS = Users.from_reports(Settings(), reports([(200, 0), (-200, 0)]))
IN_SIGHT = UserCoverage(Settings(), USERS)


def after_ten_seconds_at_the_origin(blocked):
    skies, links = SkyMaps(), {0: Link(), 1: Link()}
    links[0].is_blocked = blocked
    changes = sum(skies.look(slot / 50, np.array([0.0, 0.0, 100.0]), USERS, links) for slot in range(500))
    return skies.apply(IN_SIGHT, USERS, 100.0), changes


def test_clear_links_leave_the_planner_alone():
    assert after_ten_seconds_at_the_origin(blocked=False) == (IN_SIGHT, 0)


def test_a_place_with_a_blocked_user_rates_below_one_nearer_to_that_user():
    coverage, changes = after_ten_seconds_at_the_origin(blocked=True)
    here, nearer = (coverage.rate(np.array(place), UP) for place in ([0.0, 0.0], [170.0, 0.0]))
    assert 1 <= changes <= 2
    assert here.blocked > 0.8
    assert nearer.blocked < here.blocked - 0.3
