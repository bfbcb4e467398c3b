import math

import numpy as np
import pytest
from beam_cases import pose_at

from uav_beamforming import LinkReport
from uav_beamforming.beams.adaptation.sent_log import SentBeam, SentLog, SentSlot


def log_of(starts_s):
    log = SentLog(0.02)
    for start_s in starts_s:
        beams = {3: SentBeam(3, start_s, 14.0, 14.0, 0)}
        log.add(SentSlot(start_s, pose_at(), np.zeros((1, 3)), np.ones((1, 4), complex), beams))
    return log


def test_reports_find_their_slots_in_any_order_and_only_once():
    log = log_of(np.arange(100) * 0.02)
    reports = [LinkReport(3, 1.904, 15.0), LinkReport(np.uint32(3), 1.795, np.float32(16)), LinkReport(3, 1.9, 1.0)]
    answers = log.match(reports, 2.0)
    assert [(round(one.slot.start_s, 3), one.sinr_db) for one in answers] == [(1.8, 16.0), (1.9, 15.0)]
    assert "Dropped 1 " in log.notices(2.0)[0].text
    assert log.notices(5.0) == ()


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (LinkReport(3, 1.9, math.nan), "sinr_db"),
        (LinkReport(3, 1.9, math.inf), "sinr_db"),
        (LinkReport(3, 1.9, "14"), "sinr_db"),
        (LinkReport(3, 1.9, np.ones(2)), "sinr_db"),
        (LinkReport(3, math.nan, 14.0), "slot_start_s"),
        (LinkReport(3, 10**400, 14.0), "slot_start_s"),
        (LinkReport(3, 2.5, 14.0), "not begun"),
        (LinkReport(3, 0.5, 14.0), "old"),
        (LinkReport(4, 1.9, 14.0), "user_4 had no beam"),
        (LinkReport(-1, 1.9, 14.0), "user's number"),
        (LinkReport([3], 1.9, 14.0), "user's number"),
        (LinkReport(True, 1.9, 14.0), "user's number"),
        ((3, 1.9, 14.0), "not a LinkReport"),
    ],
)
def test_a_bad_report_is_dropped_with_its_cause(report, cause):
    log = log_of(np.arange(100) * 0.02)
    assert log.match((report,), 2.0) == []
    (notice,) = log.notices(2.0)
    assert notice.code == "feedback_dropped"
    assert cause in notice.text


def test_slots_from_before_the_clock_jumped_back_are_forgotten():
    log = log_of([10.0, 10.02, 10.04, 10.0])
    assert len(log.match([LinkReport(3, 10.0, 14.0), LinkReport(3, 10.04, 14.0)], 10.1)) == 1
