"""The SINR that receivers measure from samples, against the formula."""

import numpy as np
import pytest

from uav_beamforming import load_settings
from uav_beamforming.sim.radio import TrueRadio
from uav_beamforming.sim.radio.symbols import SymbolReceivers


@pytest.mark.parametrize(
    ("limit", "amplitude", "changes"),
    [("noise", 1e-4, {}), ("interference", 1, {"hardware.phase_error_deg": 15}), ("evm", 1, {"hardware.evm_db": -12})],
)
def test_the_measurement_is_the_formula_whatever_limits_the_link(limit, amplitude, changes):
    users, places_m = np.array([2, 0, 1]), np.array([[90.0, 0, 0], [-60, 70, 0], [0, -120, 0]])
    pose = np.array([0, 0, 100.0]), np.array([0, 0, 0, 1.0])
    nulling = np.linalg.pinv(TrueRadio(load_settings(None)).channel(0, *pose, users, places_m).gains).T
    weights = 30 * amplitude * nulling / np.linalg.norm(nulling)
    radio = TrueRadio(load_settings(None, changes))
    channel, receivers = radio.channel(0, *pose, users, places_m), SymbolReceivers(radio, 3, seed=0)
    # These samples run past the end of the symbols, which then begin again.
    sent = weights.T @ np.tile(receivers.symbols[users], 2)[:, 14_000:19_000]
    formula_db = radio.sinr_db(channel, weights)
    assert ((formula_db > 5) & (formula_db < 35)).all(), limit
    assert receivers.sinr_db(channel, users, 14_000, sent) == pytest.approx(formula_db, abs=0.2)
    assert (receivers.sinr_db(channel, users, 14_001, sent) < -20).all(), "one sample out of step"
