import pytest

from uav_beamforming.errors import InputError
from uav_beamforming.settings import load_settings


@pytest.mark.parametrize(
    ("world", "message"),
    [
        ({"user_plans": {1: {}}}, "names user 1, but users_m lists 1"),
        ({"user_plans": {0: {"join_s": 5, "leave_s": 5}}}, r"user_plans\[0\]: leave_s .* after join_s"),
        ({"user_plans": {0: {"raduis_m": 5}}}, "the nearest is radius_m"),
        ({"user_plans": {0: {"sinr_target_db": 5}}}, "radio.user_targets_db"),
        ({"plant": "rotorpy", "attitude_file": __file__}, "cannot be replayed"),
        ({"plant": "rotorpy", "yaw_deg": 90}, "yaw_deg must be 0"),
        ({"attitude_file": "nowhere.csv"}, "attitude_file: no such file"),
        ({"wind_m_s": [1e9, 0]}, r"wind_m_s\[0\]"),
    ],
)
def test_an_impossible_world_is_refused(world, message):
    with pytest.raises(InputError, match=message):
        load_settings(None, {f"world.{key}": value for key, value in ({"users_m": [[0, 0]]} | world).items()})
