from dataclasses import replace

import numpy as np
import pytest

from uav_beamforming import Observation, Odometry
from uav_beamforming.estimation.sample_filter import SampleFilter

GOOD = Odometry(1.0, np.zeros(3), np.zeros(3), np.array([0.0, 0.0, 0.0, 1.0]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"position_m": np.array([0.0, np.nan, 0.0])}, "position_m is not finite"),
        ({"velocity_m_s": np.array([1e300, 0.0, 0.0])}, "absurdly large"),
        ({"position_m": np.zeros(2)}, "not an array of 3"),
        ({"attitude_xyzw": np.zeros(4)}, "not a unit quaternion"),
        ({"stamp_s": np.nan}, "stamp_s"),
        ({"stamp_s": 0.9}, "before the previous"),
        ({"stamp_s": 5.0}, "in the future"),
    ],
)
def test_a_bad_sample_is_dropped_and_counted_once(change, cause):
    sample_filter, bad = SampleFilter(), replace(GOOD, **change)
    sample_filter.admit(Observation(1.0, GOOD))
    assert all(sample_filter.admit(Observation(1.1, bad)).odometry is GOOD for _ in range(3))
    (notice,) = sample_filter.notices(1.1)
    assert notice.text.startswith("Dropped 1 from odometry")
    assert cause in notice.text
    assert not sample_filter.notices(10.0)


def test_samples_are_taken_again_after_the_clock_jumps_back():
    sample_filter = SampleFilter()
    sample_filter.admit(Observation(50.0, replace(GOOD, stamp_s=50.0)))
    assert sample_filter.admit(Observation(1.0, GOOD)).odometry is GOOD
