import math
from dataclasses import replace

import numpy as np
import pytest
from beam_cases import FIELD, GOOD_PLACE, SIX_USERS, lowest_sinr_db, pose_at, power_w, reports, scattered, settings_with

from uav_beamforming import Settings, design_beams
from uav_beamforming.beams import work_budget
from uav_beamforming.beams.design import group
from uav_beamforming.beams.scheduling.load_shedding import LoadShedding
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.model.users import Users


def serve(settings, users, slots, start=(0.0, 0.0), last_step_s=0.0):
    """The service of each slot along a straight, swaying flight."""
    scheduler, snapshot = Scheduler(settings), Users.from_reports(settings, users)
    poses = [pose_at((start[0] + 0.16 * slot, start[1]), 4 + math.sin(slot / 3), slot) for slot in range(slots)]
    return [scheduler.serve(pose, snapshot, last_step_s) for pose in poses]


def longest_waits(services, count):
    served = np.array([np.isin(np.arange(count), service.beams.users) for service in services])
    return [np.diff(np.flatnonzero(np.r_[True, column, True])).max() - 1 for column in served.T]


def mean_served(services):
    return np.mean([len(service.beams.users) for service in services])


def notice(service, code):
    return next((one.text for one in service.notices if one.code == code), None)


def test_users_who_fit_are_all_served_in_every_slot():
    services = serve(Settings(), reports(SIX_USERS), 30, GOOD_PLACE)
    assert mean_served(services) == 6
    assert not any(service.notices for service in services)


@pytest.mark.parametrize(("side", "count"), [(2, 20), (3, 12), (3, 20), (3, 60), (4, 20), (8, 20)])
def test_nobody_waits_more_than_their_share(side, count):
    settings = settings_with(array={"rows": side, "columns": side}, uncertainty={"user_radius_m": 10})
    services = serve(settings, reports(scattered(count, count)), 80)
    assert max(longest_waits(services, count)) <= max(10, count / 2)
    assert mean_served(services) > 3
    assert notice(services[-1], "users_in_turns")


@pytest.mark.parametrize(("sections", "least"), [({}, 25), (FIELD, 12)], ids=["ideal", "imperfect"])
def test_a_larger_array_serves_more(sections, least):
    users, served = reports(scattered(60, 60), radius_m=10.0), []
    for side in (3, 4, 6, 8):
        services = serve(settings_with(array={"rows": side, "columns": side}, **sections), users, 30)
        served.append(mean_served(services[10:]))
    assert np.diff(served).min() > 1
    assert served[-1] > least
    assert max(longest_waits(services, 60)) <= 10


def test_turns_are_fair_to_clusters_and_to_high_targets():
    clusters = [(east + 4 * step, north) for east, north in scattered(5, 1) for step in range(4)]
    users = reports(clusters + scattered(20, 2), radius_m=10.0)
    users = [replace(user, sinr_target_db=[5.0, 14.0, 24.0][user.user % 3]) for user in users]
    services = serve(settings_with(array={"rows": 6, "columns": 6}), users, 60)
    assert max(longest_waits(services, len(users))) <= 10
    assert mean_served(services) > 10


def test_the_same_slots_get_the_same_beams():
    settings, users = settings_with(array={"rows": 5, "columns": 7}, **FIELD), reports(scattered(30, 1))
    for first, second in zip(serve(settings, users, 10), serve(settings, users, 10), strict=True):
        assert np.array_equal(first.beams.weights, second.beams.weights)


def test_a_user_who_is_missing_for_some_slots_comes_back_first():
    scheduler, everyone = Scheduler(Settings()), reports([(200, 50), (203, 52), (201, 55)])
    known = [everyone, everyone[1:], everyone[1:], everyone[1:], everyone]
    services = [scheduler.serve(pose_at(), Users.from_reports(Settings(), users)) for users in known]
    assert [service.beams.users.tolist() for service in services] == [[0], [1], [2], [1], [0]]


def test_a_user_whom_the_errors_put_out_of_reach_is_named_and_costs_nobody_a_turn():
    settings = settings_with(radio={"user_targets_db": {0: 50}}, **FIELD)
    services = serve(settings, reports([(50, 0), (-200, 100), (100, -300)]), 20)
    assert all(service.beams.users.tolist() == [1, 2] for service in services[1:])
    assert "user_0: the target is out of reach" in notice(services[-1], "users_unservable")


def test_two_users_side_by_side_alternate_and_the_rest_never_wait():
    services = serve(Settings(), reports([(200, 50), (203, 52), (-150, 120), (20, -180)]), 20)
    assert longest_waits(services, 4) == [1, 1, 0, 0]


def test_each_user_gets_its_own_target_over_its_own_disc():
    settings, (first, second, third) = settings_with(radio={"user_targets_db": {1: 20}}), reports(SIX_USERS[1:4])
    users = [replace(first, radius_m=45.0), second, replace(third, sinr_target_db=5.0)]
    beams = Scheduler(settings).serve(pose_at(), Users.from_reports(settings, users)).beams
    assert beams.certified_sinr_db == pytest.approx([14, 20, 5], abs=0.01)
    assert (lowest_sinr_db(settings, pose_at(), users, beams.weights) >= beams.certified_sinr_db).all()


def test_whoever_cannot_be_served_is_named_with_the_reason_and_holds_nobody_up():
    settings = settings_with(array={"pattern": "patch"})
    near, far, vague, above = reports([(50, 0), (300, 0), (0, 0), (100, 0)])
    far.position_m[2], above.position_m[2] = -9e6, 300.0
    users = [near, far, replace(vague, radius_m=9000.0), above]
    services = serve(settings, users, 12)
    assert all(service.beams.users.tolist() == [0] for service in services)
    for service in services[2:]:
        text = notice(service, "users_unservable")
        assert "user_1: the target is out of reach" in text
        assert "user_2: its disc and the attitude bound span" in text
        assert "user_3: it may be behind the array" in text


def test_a_smaller_budget_serves_fewer_and_is_kept(monkeypatch):
    spent = []

    def counted(shedding, tried, known, budget):
        spent.append(work_budget.Budget.of_slot(shedding.settings).left - budget.left)
        end_slot(shedding, tried, known, budget)

    end_slot = LoadShedding.end_slot
    sections = {"array": {"rows": 4, "columns": 4}, "uncertainty": {"user_radius_m": 10}}
    users = reports(scattered(16, 3))
    ample, small = (settings_with(radio={"work_budget": share}, **sections) for share in (3, 0.1))
    most_served = mean_served(serve(ample, users, 40))
    monkeypatch.setattr(LoadShedding, "end_slot", counted)
    services = serve(small, users, 40)
    assert 2 <= mean_served(services) < most_served - 2
    assert np.mean(spent[10:]) < 1.05 * work_budget.Budget.of_slot(small).left
    assert max(spent[10:]) < 2 * work_budget.Budget.of_slot(small).left


def test_a_slow_computer_shrinks_the_budget_and_says_so():
    settings = settings_with(array={"rows": 5, "columns": 5}, uncertainty={"user_radius_m": 10})
    users = reports(scattered(20, 3))
    quick, slow = (serve(settings, users, 40, last_step_s=step_s)[20:] for step_s in (0.001, 0.018))
    assert 2 <= mean_served(slow) < mean_served(quick) - 2
    assert notice(slow[-1], "beam_solver_budget")
    assert not notice(quick[-1], "beam_solver_budget")


def test_two_users_in_one_direction_take_turns_at_the_power_of_one():
    settings, users = settings_with(uncertainty={"user_radius_m": 3}), reports([(0, 100), (20, 120)])
    scheduler, snapshot = Scheduler(settings), Users.from_reports(settings, users)
    for slot in range(100):
        pose = pose_at((-40 - 0.1 * slot, 80), 12, 180, error_deg=2.5, error_m=2.7, height_m=25)
        service = scheduler.serve(pose, snapshot)
        assert [one.code for one in service.notices] == ["users_in_turns"]
        assert power_w(service.beams.weights) < 1e-5


def test_a_design_that_cannot_be_proven_is_not_sent(monkeypatch):
    monkeypatch.setattr(group, "fit_powers", lambda *given: given[-1].fill(1e-18) or True)
    service = serve(Settings(), reports([(50, 0)]), 1)[0]
    assert service.beams.weights.shape == (0, 9)
    assert "user_0: no beams could be certified" in notice(service, "users_unservable")


@pytest.mark.parametrize("sections", [{}, FIELD], ids=["ideal", "imperfect"])
def test_the_slope_from_the_duals_matches_finite_differences(sections):
    settings = settings_with(array={"rows": 4, "columns": 4} if sections else {}, **sections)
    users, place = reports([(200, 50), (-150, 120), (20, -180)]), np.array([90.0, 40.0])
    scheduler, snapshot = Scheduler(settings), Users.from_reports(settings, users)
    slope = [scheduler.serve(pose_at(place), snapshot) for _ in range(9)][-1].power_slope_w_m
    ahead, behind = (
        np.array([power_w(design_beams(settings, pose_at(place + step), users).weights) for step in steps])
        for steps in (5 * np.eye(2), -5 * np.eye(2))
    )
    assert np.linalg.norm(slope - (ahead - behind) / 10) < (0.3 if sections else 0.1) * np.linalg.norm(slope)
