import math
from dataclasses import replace

import numpy as np
import pytest
from beam_cases import pose_at
from scipy.spatial.transform import Rotation

from uav_beamforming.beams.adaptation.common_fault import CommonFault


@pytest.mark.parametrize(("declared_deg", "found_deg"), [(0, 12), (3, -12), (5, 4), (0, 1)])
def test_the_heading_designed_for_spans_both_the_declared_bound_and_the_error_found(declared_deg, found_deg):
    leaning = Rotation.from_euler("xyz", [8, -5, 70], degrees=True)
    pose = replace(pose_at(), attitude_xyzw=leaning.as_quat(), heading_error_rad=math.radians(declared_deg))
    fault = CommonFault()
    fault.heading_rad = math.radians(found_deg)
    designed = fault.design_pose(pose)
    *tilt_deg, turn_deg = (Rotation.from_quat(designed.attitude_xyzw) * leaning.inv()).as_rotvec(degrees=True)
    ends_deg = [-declared_deg, declared_deg, found_deg if abs(found_deg) >= 2 else 0]
    span_deg = turn_deg + math.degrees(designed.heading_error_rad) * np.array([-1, 1])
    assert tilt_deg == pytest.approx([0, 0], abs=1e-9)
    assert span_deg == pytest.approx([min(ends_deg), max(ends_deg)], abs=1e-9)
