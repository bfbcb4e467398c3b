import numpy as np
import pytest

from uav_beamforming import Beams
from uav_beamforming.channel import rates


def test_efficiencies_are_those_printed_in_the_standard():
    printed = {0: 0.2344, 4: 1.1758, 5: 1.4766, 10: 2.5703, 11: 2.7305, 19: 5.1152, 20: 5.3320, 26: 7.1602, 27: 7.4063}
    assert len(rates.EFFICIENCY_BIT_S_HZ) == 28
    assert rates.EFFICIENCY_BIT_S_HZ[list(printed)] == pytest.approx(list(printed.values()), abs=1e-4)


def test_faster_schemes_need_more_sinr_and_none_beats_shannon():
    assert (np.diff(rates.THRESHOLD_DB) > 0).all()
    assert (np.log2(1 + 10 ** (rates.THRESHOLD_DB / 10)) > rates.EFFICIENCY_BIT_S_HZ).all()


def test_the_best_scheme_decodes_and_the_next_does_not():
    sinr_db = np.r_[np.linspace(-5, 25, 200), rates.THRESHOLD_DB[:-1]]
    best = rates.best_mcs(sinr_db)
    assert rates.decodes(best, sinr_db).all()
    assert not rates.decodes(best + 1, sinr_db).any()


def test_probes_and_unserved_users_carry_nothing():
    mcs = rates.best_mcs([-np.inf, np.nan, -20.0])
    assert (mcs == rates.NO_DATA).all()
    assert not rates.goodput_bit_s(mcs, 40.0, 20e6).any()
    assert not rates.decodes(0, np.nan)


def test_beams_without_a_scheme_run_at_their_promise():
    beams = Beams(np.array([0]), np.ones((1, 4), np.complex64), np.array([14.0]))
    assert rates.rate_bit_s(rates.mcs_of(beams), 20e6) == pytest.approx([20e6 * 6 * 616 / 1024])
