"""The users' reports, as an offline flight hands them to the controller."""

import numpy as np
import pytest
from simple_scheme import Circler

from uav_beamforming import load_settings
from uav_beamforming.sim import fly

WORLD = {"world.users_m": [[100, 0], [-80, 60]], "world.duration_s": 2}
ROUGH = {"world.hardware": {"phase_error_deg": 20}, "world.channel": {"rician_k_db": 5, "shadowing_db": 4}}


class Listener(Circler):
    def __init__(self, settings):
        super().__init__(settings)
        self.heard = []

    def step(self, observation):
        self.heard += [(observation.now_s, report) for report in observation.feedback]
        return super().step(observation)


def flight(changes):
    settings = load_settings(None, WORLD | changes)
    listener = Listener(settings)
    return fly(settings, listener), listener.heard


def test_reports_come_late_out_of_order_noisy_and_some_never():
    trace, heard = flight(ROUGH | {"world.feedback": True, "world.duration_s": 12})
    slots = np.array([round(report.slot_start_s / 0.02) for _, report in heard])
    ages_s = np.array([now_s - report.slot_start_s for now_s, report in heard])
    true_db = trace.achieved_sinr_db[slots, [report.user for _, report in heard]]
    errors_db = np.array([report.sinr_db for _, report in heard]) - true_db
    assert 0.04 <= ages_s.min() < 0.061 and 0.19 < ages_s.max() < 0.2001
    assert (np.diff(slots) < 0).any() and len(set(slots)) == len(slots)
    assert len(heard) / 600 == pytest.approx(0.9, abs=0.04)
    assert (errors_db.mean(), errors_db.std()) == pytest.approx((0, 0.5), abs=0.06)


def test_a_user_who_hears_too_little_is_silent():
    trace, heard = flight({"world.feedback": True, "world.feedback_needs_db": 0, "world.blockages": [{"user": 1}]})
    assert {report.user for _, report in heard} == {0}
    assert trace.obstructed.any(axis=0).tolist() == [False, True]


def test_the_radio_disturbs_no_other_draw_and_repeats_itself():
    (plain, heard), (rough, _) = flight({}), flight(ROUGH)
    reporting, _ = flight(ROUGH | {"world.feedback": True})
    assert not heard
    for name in ("position", "attitude", "wind", "user_position", "weights"):
        np.testing.assert_array_equal(getattr(plain, name), getattr(reporting, name))
    np.testing.assert_array_equal(rough.achieved_sinr_db, reporting.achieved_sinr_db)
    assert np.nanmax(np.abs(rough.achieved_sinr_db - plain.achieved_sinr_db)) > 3
