from importlib.util import find_spec

import numpy as np
import pytest

from uav_beamforming import InputError, Settings
from uav_beamforming.sim.radio import ray_traced
from uav_beamforming.sim.radio.ray_traced import RayTraced

needs_sionna = pytest.mark.skipif(not find_spec("mitsuba"), reason="the `city` extra is not installed")
WAVELENGTH_M = 299_792_458 / 2.4e9
USERS = np.array([4, 9])
# In Munich: in the open on the Marienhof, and just behind the cathedral's towers.
USERS_M = np.array([[92.0, 88.0, 0.0], [-226.0, 74.0, 0.0]])
VEHICLE_M = np.array([40.0, 60.0, 100.0])


def traced(**world):
    return RayTraced(Settings.model_validate({"world": world}))


@pytest.fixture(scope="module")
def munich():
    return traced(scene="munich")


def strongest(rays, row):
    ray = np.abs(rays.amplitude[row]).argmax()
    return rays.direction[row, ray], rays.amplitude[row, ray]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(ray_traced, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="`city` extra"):
        traced(scene="munich")


@needs_sionna
def test_bad_scenes_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"world.scene.*'munchen'.*munich"):
        traced(scene="munchen")
    (tmp_path / "broken.xml").write_text("<scene")
    with pytest.raises(InputError, match=r"world.scene_file.*broken.xml"):
        traced(scene_file=tmp_path / "broken.xml")


@needs_sionna
def test_a_user_in_the_open_has_the_ray_of_free_space_and_a_hidden_one_does_not(munich):
    rays = munich.rays(0.0, VEHICLE_M, USERS, USERS_M)
    distance_m = np.linalg.norm(USERS_M - VEHICLE_M, axis=1)
    free_space = WAVELENGTH_M / (4 * np.pi * distance_m) * np.exp(-2j * np.pi * distance_m / WAVELENGTH_M)
    direction, amplitude = strongest(rays, 0)
    assert rays.line_of_sight.tolist() == [True, False]
    assert direction == pytest.approx((USERS_M[0] - VEHICLE_M) / distance_m[0], abs=1e-4)
    assert amplitude / free_space[0] == pytest.approx(1, abs=0.01)
    assert abs(strongest(rays, 1)[1]) < 0.5 * abs(free_space[1])


@needs_sionna
def test_paths_carried_between_traces_agree_with_a_fresh_trace(munich):
    munich.rays(10.0, VEHICLE_M, USERS, USERS_M)
    later = (VEHICLE_M + np.array([6.0, -5.0, 0.0]), USERS[:1], USERS_M[:1] + np.array([0.03, 0.02, 0.0]))
    carried, fresh = munich.rays(10.9, *later), munich.rays(11.0, *later)
    assert strongest(carried, 0)[0] == pytest.approx(strongest(fresh, 0)[0], abs=1e-3)
    assert carried.amplitude.sum() / fresh.amplitude.sum() == pytest.approx(1, abs=0.1)


@needs_sionna
def test_a_user_indoors_receives_nothing():
    rays = traced(scene="munich", scene_origin_m=[-160, 62, 0]).rays(0.0, VEHICLE_M, USERS[:1], np.zeros((1, 3)))
    assert not rays.amplitude.any()
    assert not rays.line_of_sight.any()
    assert np.isfinite(rays.direction).all()
