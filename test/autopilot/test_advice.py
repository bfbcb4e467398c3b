import numpy as np
import pytest

from uav_beamforming.autopilot.advice import informed
from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.signals import Observation, Wind


@pytest.mark.parametrize(
    ("firmware", "east_m_s", "is_kept"),
    [(Firmware.ARDUPILOT, -0.0, False), (Firmware.ARDUPILOT, 0.1, True), (Firmware.UNKNOWN, 0.0, True)],
)
def test_only_arducopters_zero_is_no_wind(firmware, east_m_s, is_kept):
    observation = Observation(1.0, wind=Wind(1.0, np.array([east_m_s, 0.0, 0.0])))
    assert (informed(observation, AutopilotStatus(firmware=firmware)).wind is not None) == is_kept
