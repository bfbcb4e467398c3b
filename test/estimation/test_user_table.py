import pytest
from beam_cases import reports

from uav_beamforming import Observation, Settings
from uav_beamforming.estimation.sample_filter import SampleFilter
from uav_beamforming.estimation.user_table import UserTable


@pytest.fixture
def sample_filter():
    return SampleFilter()


@pytest.fixture
def table(sample_filter):
    return UserTable(Settings(), sample_filter)


def test_a_disc_grows_with_age_until_the_user_is_forgotten(table):
    table.update(Observation(0.0, users=tuple(reports([(1, 2)]))))
    assert table.update(Observation(3.98)).radii_m == pytest.approx([20 + 4 * 1.5])
    assert len(table.update(Observation(9.9)).numbers) == 1
    assert len(table.update(Observation(10.1)).numbers) == 0


def test_a_late_report_does_not_replace_a_newer_one(table, sample_filter):
    users = table.update(Observation(5.0, users=(*reports([(1, 2)], 5.0), *reports([(3, 4)], 4.0))))
    assert users.positions_m.tolist() == [[1, 2, 0]]
    assert "an old report of user_0" in sample_filter.notices(5.0)[0].text


def test_users_beyond_256_are_ignored_with_a_notice(table, sample_filter):
    users = table.update(Observation(0.0, users=tuple(reports([(0, 0)] * 300))))
    assert users.numbers.tolist() == list(range(256))
    assert sample_filter.notices(0.0)[0].text.startswith("Dropped 44 from users; the last: user_299 is ignored")


def test_reports_from_before_a_clock_jump_do_not_block_new_ones(table):
    table.update(Observation(100.0, users=tuple(reports([(1, 2), (5, 6)], 100.0))))
    assert table.update(Observation(1.0, users=tuple(reports([(3, 4)], 1.0)))).positions_m.tolist() == [[3, 4, 0]]
