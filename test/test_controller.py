import numpy as np
import pytest
from beam_cases import GOOD_PLACE, SIX_USERS, reports, settings_with
from hypothesis import given
from hypothesis import strategies as st

import uav_beamforming
from uav_beamforming import Controller, Imu, InputError, Observation, Odometry, Settings, UserReport, Wind

LEVEL = np.array([0.0, 0.0, 0.0, 1.0])


def hovering(slot, users=()):
    now_s = 0.02 * slot
    odometry = Odometry(now_s, np.array([*GOOD_PLACE, 100.0]), np.zeros(3), LEVEL)
    return Observation(now_s, odometry, Imu(now_s, LEVEL, np.zeros(3)), Wind(now_s, np.zeros(3)), tuple(users))


def settled():
    controller = Controller(Settings())
    for slot in range(20):
        decision = controller.step(hovering(slot, reports(SIX_USERS, 0.02 * slot)))
    assert len(decision.beams.users) == 6
    return controller


def test_nothing_is_commanded_or_promised_before_odometry():
    decision = Controller(Settings()).step(Observation(0.0, users=tuple(reports(SIX_USERS))))
    assert decision.setpoint_m_s is None
    assert decision.beams.weights.shape == (0, 9)
    assert decision.known_users == 6


def test_a_failing_beam_solver_does_not_stop_the_setpoints(monkeypatch):
    controller = settled()
    with monkeypatch.context() as patch:
        patch.setattr("uav_beamforming.beams.socp.interior_point.solve", lambda *_: 1 / 0)
        decision = controller.step(hovering(20))
    assert np.isfinite(decision.setpoint_m_s).all()
    assert len(decision.beams.users) == 0
    assert "beam_solver_failed" in [notice.code for notice in decision.notices]
    assert len(controller.step(hovering(21)).beams.users) == 6


def test_a_new_target_takes_effect_in_the_next_slot():
    controller = settled()
    controller.update_settings(settings_with(radio={"sinr_target_db": 9}))
    assert controller.step(hovering(20)).beams.certified_sinr_db == pytest.approx([9] * 6, abs=0.01)


def test_a_setting_that_the_guard_relies_on_cannot_change_in_flight():
    with pytest.raises(InputError, match=r"zones\.margin_m cannot change in flight"):
        Controller(Settings()).update_settings(settings_with(zones={"margin_m": 1}))


def vectors(size):
    return st.lists(st.one_of(st.floats(-200, 200), st.floats()), min_size=size, max_size=size).map(np.array)


STAMPS = st.one_of(st.floats(0.3, 0.6), st.floats())
ATTITUDES = st.one_of(st.just(LEVEL), st.just(np.array([1.0, 0.0, 0.0, 0.0])), vectors(4))
OPTIONAL = st.one_of(st.none(), st.floats(0, 50), st.floats())
OBSERVATIONS = st.builds(
    Observation,
    STAMPS,
    st.none() | st.builds(Odometry, STAMPS, vectors(3), vectors(3), ATTITUDES),
    st.none() | st.builds(Imu, STAMPS, ATTITUDES, vectors(3)),
    st.none() | st.builds(Wind, STAMPS, vectors(3)),
    st.lists(st.builds(UserReport, st.integers(-1, 9), STAMPS, vectors(3), OPTIONAL, OPTIONAL), max_size=3).map(tuple),
    lead_s=st.floats(),
    last_step_s=st.floats(),
)


@given(st.lists(OBSERVATIONS, min_size=1, max_size=6))
def test_no_input_stops_the_setpoints_or_spoils_the_weights(observations):
    controller = Controller(Settings())
    controller.step(hovering(19, reports(SIX_USERS, 0.38)))
    for observation in observations:
        decision = controller.step(observation)
        assert np.isfinite(decision.setpoint_m_s).all()
        assert np.isfinite(decision.beams.certified_sinr_db).all()
        assert np.square(np.abs(decision.beams.weights.astype(complex))).sum(axis=0).max() <= 2.5
        assert "beam_solver_failed" not in [notice.code for notice in decision.notices]


def test_every_public_name_exists_and_no_other():
    assert all(callable(getattr(uav_beamforming, name)) for name in uav_beamforming.__all__)
    assert not hasattr(uav_beamforming, "Scheduler")
