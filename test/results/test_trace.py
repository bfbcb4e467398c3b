import dataclasses
import json

import numpy as np
import pytest
import shapely
from simple_scheme import Circler

from uav_beamforming.errors import InputError
from uav_beamforming.results.scene import dump_scene, load_scene
from uav_beamforming.results.trace import read_scene_text, read_trace, write_trace
from uav_beamforming.settings import load_settings
from uav_beamforming.signals import FlightState
from uav_beamforming.sim import World, fly
from uav_beamforming.zones.airspace import Airspace, Area

SETTINGS = load_settings(None, {"world.duration_s": 0.6, "world.users_m": [[100, 0], [0, 200]]})


@pytest.fixture(scope="module")
def trace():
    return fly(SETTINGS, Circler(SETTINGS), "circler")


@pytest.fixture
def file(tmp_path, trace):
    write_trace(tmp_path / "trace.npz", trace, "scene")
    return tmp_path / "trace.npz"


def test_a_row_is_the_truth_at_the_end_of_its_slot(trace):
    world = World(SETTINGS)
    for setpoint in trace.setpoint[:20]:
        world.step(setpoint, 0.02)
    assert trace.t == pytest.approx(0.02 * np.arange(1, 31))
    assert np.array_equal(trace.position[19], world.truth().position_m)
    assert np.array_equal(trace.attitude[19], world.truth().attitude_xyzw)
    assert trace.user_reported[0].tolist() == [[100, 0, 0], [0, 200, 0]]
    assert trace.weights[:2].any(axis=2).tolist() == [[False, True], [True, False]]
    assert np.array_equal(trace.weights.any(axis=2), np.isfinite(trace.certified_sinr_db))


def test_the_file_gives_back_what_was_written(file, trace):
    again = read_trace(file)
    for field in dataclasses.fields(trace):
        if field.name != "notices":
            np.testing.assert_array_equal(getattr(again, field.name), getattr(trace, field.name))
    assert again.notices[0].notice == trace.notices[0].notice
    assert np.flatnonzero(again.notices[0].active).tolist() == [0, 1, 2, 3, 4]
    assert read_scene_text(file) == "scene"


def test_each_slots_state_is_kept(tmp_path):
    class Restless(Circler):
        def step(self, observation):
            return dataclasses.replace(super().step(observation), state=states[self.slot - 1])

    states = ([*FlightState, None] * 30)[:30]
    write_trace(tmp_path / "trace.npz", fly(SETTINGS, Restless(SETTINGS)))
    assert read_trace(tmp_path / "trace.npz").state.tolist() == [state.value if state else "" for state in states]


def rewrite(file, change):
    with np.load(file, allow_pickle=False) as archive:
        arrays = dict(archive)
    np.savez(file, **{name: value for name, value in (arrays | change(arrays)).items() if value is not None})


def test_the_extra_arrays_are_optional(file):
    extras = ("user_id", "attitude_bound", "scheme", "scene", "notice", "state")
    rewrite(file, lambda arrays: {name: None for name in arrays if name.startswith(extras)})
    trace = read_trace(file)
    assert (trace.user_id.tolist(), trace.notices, read_scene_text(file)) == ([0, 1], (), "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _: {"format_version": 2}, "format_version is 2"),
        (lambda _: {"format_version": None}, "not a trace"),
        (lambda _: {"wind": None, "notice_text": None}, "missing arrays: wind, notice_text"),
        (lambda a: {"velocity": a["velocity"][1:]}, r"velocity has the shape \(29, 3\), but should have \(30, 3\)"),
        (lambda a: {"weights": a["weights"][0]}, "weights has the shape"),
        (lambda a: {"t": a["t"].astype(str)}, "t has the wrong type"),
        (lambda a: {"t": a["t"].astype(object)}, "t.npy cannot be read"),
        (lambda a: {"t": a["t"][::-1]}, "t does not rise in row 1"),
        (lambda a: {"position": a["position"] * np.nan}, "position is not finite in row 0"),
        (lambda a: {"attitude": a["attitude"] * 0}, "attitude is not a unit quaternion"),
        (lambda a: {"position": a["position"] * 1e300}, "position is absurdly large in row 0"),
        (lambda _: {"user_id": [4, 4]}, "user_id names a user twice"),
        (lambda _: {"state": ["looping"] * 30}, "state holds 'looping', which is no flight state"),
        (lambda _: {"notice_level": [7]}, "notice_level"),
        (lambda a: {name: value[:0] for name, value in a.items() if value.shape[:1] == (30,)}, "holds no slots"),
    ],
)
def test_a_bad_trace_is_refused_with_the_array_at_fault(file, change, message):
    rewrite(file, change)
    with pytest.raises(InputError, match=f"trace.npz: {message}"):
        read_trace(file)


def test_a_damaged_file_is_read_rightly_or_refused(file, trace):
    content, random, refused = file.read_bytes(), np.random.default_rng(0), 0
    for place in random.integers(len(content), size=150).tolist():
        file.write_bytes(content[:place] + (bytes([content[place] ^ 0xFF]) + content[place + 1 :]) * (place % 5 > 0))
        try:
            assert np.array_equal(read_trace(file).weights, trace.weights)
        except InputError:
            refused += 1
    assert refused > 75


def test_a_failed_write_leaves_the_old_file(file, trace):
    before = file.read_bytes()
    with pytest.raises(ValueError, match="inhomogeneous"):
        write_trace(file, dataclasses.replace(trace, step_ms=[[1], [1, 2]]))
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_the_scene_needs_none_of_the_flights_files(tmp_path):
    (local := tmp_path / "local").touch()
    portable = {"radio.user_targets_db": {1: 3}, "world.users_m": [[0, 0]], "world.user_plans": {0: {"join_s": 2}}}
    settings = load_settings(
        None,
        portable
        | {"world.attitude_file": str(local), "zones.keep_in_files": [str(local)], "zones.files": [str(local)]},
    )
    ring = shapely.Point(1 / 3, 0).buffer(9).difference(shapely.box(0, 0, 1, 1))
    airspace = Airspace((Area("米子", ring),), (Area("fence", shapely.box(-50, -50, 50, 50)),), ("a note",))
    text = dump_scene(settings, airspace)
    local.unlink()
    again, zones = load_scene(text, "here")
    assert again == load_settings(None, portable)
    assert (zones.keep_out[0].name, zones.keep_in, zones.notes) == ("米子", airspace.keep_in, airspace.notes)
    assert zones.keep_out[0].geometry.equals_exact(ring, 1e-9)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"settings": {"array": {"rows": 0}}}'])
def test_a_damaged_scene_is_refused(text):
    with pytest.raises(InputError, match="here: the stored setting"):
        load_scene(text, "here")


@pytest.mark.parametrize(
    "shape", ["POINT (1 2)", "POLYGON ((0 0, 9 9, 9 0, 0 9, 0 0))", "POLYGON ((0 0, nan 9, 9 0, 0 0))"]
)
def test_a_stored_zone_must_be_a_valid_polygon(shape):
    text = json.dumps({"settings": {}, "keep_out": [{"name": "a", "wkt": shape}], "keep_in": [], "notes": []})
    with pytest.raises(InputError, match="not a valid polygon"):
        load_scene(text, "here")


def test_a_flight_too_large_to_hold_is_refused_before_it_starts():
    settings = load_settings(None, {"world.duration_s": 86400, "world.users_m": [[0, 0]] * 200})
    with pytest.raises(InputError, match=r"world\.duration_s.*fly at most"):
        fly(settings, Circler(settings))
