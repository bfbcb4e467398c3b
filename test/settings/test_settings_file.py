import re

import pytest
import yaml

from uav_beamforming import InputError, Settings, load_settings
from uav_beamforming.resources import find_scenario, share_directory
from uav_beamforming.settings import setting_fields, with_overrides

TEXT = "radio:\n  carrier_hz: 5.8e9  # Zürich\n  noise_dbm: -100\nflight: {altitude_m: 080}\nzones:\n"


def load(tmp_path, content):
    file = tmp_path / "site.yaml"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings(file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_yaml_as_people_type_and_save_it(tmp_path, encoding, newline):
    settings = load(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert (settings.radio.carrier_hz, settings.radio.noise_dbm, settings.flight.altitude_m) == (5.8e9, -100, 80)


def test_an_empty_file_means_the_defaults(tmp_path):
    assert load(tmp_path, "# nothing yet\n") == Settings()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("radio: {sinr_target: 3}", "radio.sinr_target: unknown key; the nearest known one is radio.sinr_target_db"),
        ("radio: {altitude_m: 3}", "the nearest known one is flight.altitude_m"),
        ("flihgt: {}", "the nearest known one is flight"),
        ("flight: {altitude_m: high}", "flight.altitude_m: should be a valid number, but got 'high'"),
        ("flight: {altitude_m: true}", "flight.altitude_m: should be a valid number"),
        ("flight: {altitude_m: .nan}", "flight.altitude_m: should be a finite number"),
        ("array: {rows: 2.5}", "array.rows: should be a valid integer"),
        ("array: {rows: 9, columns: 8}", "72 elements; at most 64"),
        ("array: {gain_db: [1, 2]}", "gain_db has 2 values for 9 elements"),
        ("uncertainty: {user_radius_m: -1}", "user_radius_m: should be greater than or equal to 0"),
        ("zones: {polygons_m: {wall: [[0, 0], [1, 1]]}}", "zones.polygons_m.wall: needs at least 3 entries"),
        ("zones: {files: [absent.kml]}", "zones.files[0]: no such file"),
        ("flight: {max_ground_speed_m_s: 0.5}", "must be above uncertainty.wind_m_s"),
        ("radio: 3", "radio: should be a group"),
        ("- radio", "should hold sections"),
        ("radio: {}\nradio: {}", "line 2: radio is given twice"),
        ("radio:\n\tnoise_dbm: 3", "YAML indents with spaces"),
        ("radio: !!python/object/apply:os.getcwd []", "line 1"),
        ("world: &all {users_m: *all}", "expands to more than"),
        ("[" * 5000, "nested too deeply"),
        (b"flight: {}\n\x00\x01\xff", "line 2"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"site\.yaml.*{re.escape(cause)}"):
        load(tmp_path, text)


def test_a_missing_file_or_scenario_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml: No such file"):
        load_settings(tmp_path / "absent.yaml")
    with pytest.raises(InputError, match=r"not a shipped scenario \(.*default"):
        find_scenario("absent")


def test_paths_are_relative_to_the_file(tmp_path):
    (tmp_path / "fence.txt").touch()
    assert load(tmp_path, "zones: {files: [fence.txt]}").zones.files == ((tmp_path / "fence.txt").resolve(),)


def test_overrides_win_and_leave_the_rest():
    settings = load_settings(find_scenario("default"), {"world.seed": 7})
    changed = with_overrides(settings, {"flight.altitude_m": 60})
    assert (changed.world.seed, changed.flight.altitude_m, changed.zones) == (7, 60, settings.zones)


def test_the_shipped_settings_file_shows_every_key_at_its_default():
    file = share_directory() / "config" / "settings.yaml"
    shown = {f"{name}.{key}" for name, keys in yaml.safe_load(file.read_text()).items() for key in keys}
    assert shown == set(setting_fields())
    assert load_settings(file) == Settings()


def test_an_override_changes_one_entry_of_a_group():
    overrides = {"world.hardware.phase_error_deg": 15, "hardware.evm_db": -30, "radio.user_targets_db.3": 20}
    settings = with_overrides(Settings(), overrides)
    assert (settings.world.hardware.phase_error_deg, settings.world.hardware.evm_db) == (15, -30)
    assert settings.hardware.phase_error_deg == 0
    assert with_overrides(settings, {"radio.user_targets_db.4": 9}).radio.user_targets_db == {3: 20, 4: 9}


@pytest.mark.parametrize(
    ("key", "cause"),
    [("world.hardware.evm", "nearest known one is world.hardware.evm_db"), ("flight.altitude_m.x", "altitude_m")],
)
def test_an_unknown_entry_of_a_group_is_refused(key, cause):
    with pytest.raises(InputError, match=cause):
        load_settings(None, {key: 1})
