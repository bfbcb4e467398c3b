import numpy as np
import pytest
from scipy.integrate import solve_ivp

from uav_beamforming.sim.plant import PointMass

SETPOINT, ERROR = np.array([5.0, -2.0]), np.array([0.3, 0.4])


@pytest.mark.parametrize(("kind", "drift"), [("autopilot", np.zeros(2)), ("drift", ERROR)])
def test_steps_solve_the_stated_equations(kind, drift):
    def slope(_, state):
        return np.concatenate([state[2:] + drift, (SETPOINT - state[2:]) / 0.6])

    exact = solve_ivp(slope, (0, 1.5), [1, 2, -3, 0], rtol=1e-11, atol=1e-12).y[:, -1]
    plant = PointMass(kind, 0.6, np.array([1, 2]), np.array([-3, 0]))
    for step_s in (0.02, 1.0, 0.48):
        plant.step(SETPOINT, ERROR, step_s)
    assert plant.position_m == pytest.approx(exact[:2])
    assert plant.velocity_m_s == pytest.approx(exact[2:] + drift)


def test_without_lag_the_setpoint_is_taken_at_once():
    plant = PointMass("drift", 0.0, np.zeros(2))
    plant.step(SETPOINT, ERROR, 0.5)
    assert plant.position_m == pytest.approx((SETPOINT + ERROR) / 2)


def test_an_unknown_kind_is_not_taken_for_another():
    with pytest.raises(ValueError, match="rotorpy"):
        PointMass("rotorpy", 0.6, np.zeros(2))
