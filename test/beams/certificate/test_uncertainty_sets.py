import math
from dataclasses import replace

import numpy as np
from beam_cases import pose_at, reports
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from uav_beamforming import Settings
from uav_beamforming.beams.certificate.uncertainty_sets import support
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.model.users import Users


def on_sphere(random, count, dimensions):
    vectors = random.normal(size=(count, dimensions))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@given(
    st.floats(0, 2000),
    st.floats(0, 150),
    st.floats(0, 8),
    st.floats(0, 5),
    st.sampled_from([-40.0, 30.0, 100.0]),
    st.just(0) | st.floats(0, 25),
)
def test_a_set_holds_every_true_direction_and_distance(ground_m, radius_m, error_deg, error_m, height_m, heading_deg):
    random, count = np.random.default_rng(0), 400
    pose = replace(
        pose_at((0, 0), 20, 30, 40, error_deg, error_m, height_m), heading_error_rad=math.radians(heading_deg)
    )
    (user,) = reports([(0.6 * ground_m, -0.8 * ground_m)], radius_m=radius_m)
    (one,) = Transmitter.from_settings(Settings()).sets(pose, Users.from_reports(Settings(), [user]))
    if one["flaw"]:
        assert radius_m > (1 if heading_deg else 2) * abs(height_m)
        return
    disc = np.pad(on_sphere(random, count, 2), ((0, 0), (0, 1))) * np.minimum(2 * random.random((count, 1)), 1)
    offsets = user.position_m + radius_m * disc - pose.position_m + error_m * on_sphere(random, count, 3)
    turns = pose.heading_error_rad * np.clip(random.uniform(-2, 2, (count, 1)), -1, 1)
    offsets = Rotation.from_rotvec(turns * [0, 0, 1]).apply(offsets)
    errors = Rotation.from_rotvec(pose.attitude_error_rad * on_sphere(random, count, 3))
    along, radial, lateral = one["frame"] @ (Rotation.from_quat(pose.attitude_xyzw) * errors).inv().apply(offsets).T
    farther_m = np.linalg.norm(offsets, axis=1) - one["distance_m"]
    # A convex set holds a point if no linear function is greater there than its support. Being nearer does no harm.
    for x, y, z in on_sphere(random, 100, 3):
        per_m = abs(z) * random.choice([0, 1]) / (height_m**2 + ground_m**2) ** 0.5
        assert ((x * radial + y * lateral) / along + per_m * farther_m).max() <= support(one, x, y, per_m) + 1e-9
