import numpy as np
import pytest
from beam_cases import FIELD, GOOD_PLACE, SIX_USERS, pose_at, power_w, reports, settings_with

from uav_beamforming import Settings, design_beams
from uav_beamforming.beams.scheduling.coverage_rating import CoverageWatch, rate_users
from uav_beamforming.model.users import Users

UP = np.array([0.0, 0.0, 1.0])


def test_the_estimate_agrees_with_real_designs():
    coverage, users = rate_users(Settings(), np.array(SIX_USERS, float)), reports(SIX_USERS)
    good = coverage.rate(np.array(GOOD_PLACE), UP)
    assert good.served == 6
    designed_w = power_w(design_beams(Settings(), pose_at(GOOD_PLACE), users).weights)
    assert 10 * np.log10(good.transmit_power_w / designed_w) == pytest.approx(0, abs=3)
    assert coverage.rate(np.array([-500.0, 0.0]), UP).served < 6
    assert design_beams(Settings(), pose_at((-500, 0)), users) is None


def test_the_estimate_knows_of_the_errors():
    imperfect = settings_with(**FIELD)
    served = int(rate_users(imperfect, np.array(SIX_USERS, float)).rate(np.array(GOOD_PLACE), UP).served)
    assert 3 <= served < 6
    assert design_beams(imperfect, pose_at(GOOD_PLACE), reports(SIX_USERS)) is None


def test_the_planner_hears_only_of_material_changes():
    watch = CoverageWatch(Settings())

    def refreshed(places):
        return sum(watch.refresh(Users.from_reports(Settings(), reports(places)), pose_at()) for _ in range(50))

    assert [refreshed(places) for places in ([(0, 0)], [(3, 0)], [(60, 0)], [(60, 0), (0, 9)], [])] == [1, 0, 1, 1, 1]
    assert watch.current is None
