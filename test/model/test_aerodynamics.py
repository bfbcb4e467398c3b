import numpy as np
import pytest

from uav_beamforming import Settings
from uav_beamforming.model.aerodynamics import aerodynamic_power_w, endurance_speed_m_s, thrust_direction

POWER = Settings().power


def test_flying_at_endurance_speed_costs_less_than_hovering():
    assert aerodynamic_power_w([0, endurance_speed_m_s(POWER)], POWER) == pytest.approx([342.0, 237.6], abs=0.1)


def test_the_vehicle_leans_into_acceleration_and_drag():
    still, east = np.zeros(2), np.array([1.0, 0.0])
    assert thrust_direction(9.8 * east, still, POWER) == pytest.approx([0.5**0.5, 0, 0.5**0.5])
    forward, _, up = thrust_direction(still, 10 * east, POWER)
    assert forward / up * 6 * 9.8 * 10 == pytest.approx(POWER.c4 * 10**3)
