import numpy as np
import pytest
from paper_cases import ORIGIN, USERS_M, links_with, settings_with
from scipy.spatial.transform import Rotation

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.paper.links import Options, find_links
from uav_beamforming.signals import Pose, UserReport

NO_ERROR = np.zeros((1, 2))


def test_the_response_is_the_true_channel_of_a_leaning_array():
    settings, lean = settings_with(), Rotation.from_euler("xyz", [10, -5, 70], degrees=True)
    pose = Pose(np.array([30.0, -20, 100]), lean.as_quat(), 0.0, 0.02)
    user = UserReport(7, 0.0, np.array([200.0, 90, 0]), radius_m=0.0, sinr_target_db=9.7)
    links, array = find_links(settings, pose, [user], Options()), AntennaArray.from_settings(settings)
    channel = array.channel(lean.inv().apply(user.position_m - pose.position_m))
    per_noise = links.response(NO_ERROR)[0, 0] / np.sqrt(links.noise_w(pose.position_m[:2]))
    np.testing.assert_allclose(per_noise, channel / np.sqrt(array.noise_w))
    assert links.targets == pytest.approx([10.0])


@pytest.mark.parametrize("printed", [False, True])
def test_linearisation_errs_in_the_second_order_even_straight_below(printed):
    def miss(degrees):
        overrides = {"uncertainty.attitude_deg": degrees, "world.users_m": [*USERS_M, [0, 0]]}
        links, _ = links_with(overrides, Options(printed))
        rim = np.array([[0.6, -0.8]])
        return np.abs(links.response(rim) - links.linear_response(rim)).max()

    assert miss(2) / miss(1) == pytest.approx(4, rel=0.05)


def test_printed_angles_follow_equations_two_and_three():
    links, _ = links_with({"world.users_m": [[120, -50]]}, Options(printed_angles=True, rho=0.1))
    theta, phi = np.arcsin(100 / np.linalg.norm([120, 50, 100])), np.arccos(50 / 130)
    theta += 0.1 * np.hypot(theta, phi)
    steps = 2 * np.pi * 0.0625 * 2.4e9 / 299_792_458 * np.sin(theta) * np.arange(3)
    printed = np.kron(np.exp(-1j * steps * np.cos(phi)), np.exp(-1j * steps * np.sin(phi)))
    np.testing.assert_allclose(links.response(np.array([[1.0, 0]]))[0, 0], printed.conj())


def test_printed_angles_cannot_tell_east_from_west():
    overrides = {"world.users_m": [[200, 50], [-200, 50]]}
    printed, body = (links_with(overrides, Options(flag))[0].response(NO_ERROR) for flag in (True, False))
    np.testing.assert_allclose(printed[0], printed[1])
    assert not np.allclose(body[0], body[1], atol=0.1)


def test_noise_is_taken_at_the_far_side_of_the_disc():
    links, noise_w = links_with({"world.users_m": [[300, 0]]})
    assert noise_w / links.noise_w_m2 == pytest.approx([320**2 + 100**2])
    assert links.noise_w(ORIGIN, closer_m=500) / links.noise_w_m2 == pytest.approx([20**2 + 100**2])
