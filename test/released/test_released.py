"""What a release offered keeps working. Each folder here was written by the commit that it is named after."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import released_surface as surface

import uav_beamforming
from uav_beamforming.cli.main import main
from uav_beamforming.recording import read_recording
from uav_beamforming.results.scene import load_scene
from uav_beamforming.results.summary import summarise
from uav_beamforming.results.trace import read_scene_text, read_trace
from uav_beamforming.results.wording import describe


@pytest.fixture(params=sorted(Path(__file__).parent.glob("*/surface.json")), ids=lambda file: file.parent.name)
def release(request):
    return request.param.parent


@pytest.fixture
def offered(release):
    return json.loads((release / "surface.json").read_text())


def assert_holds(now, then, where="summary"):
    """Every key and value of `then` is in `now`, which may have more keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{where}.{key}")
    elif isinstance(then, list):
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, where)
    else:
        assert now == pytest.approx(then, rel=1e-4, abs=1e-6), where


def test_names_and_enums_are_kept(offered):
    assert set(offered["names"]) <= set(uav_beamforming.__all__)
    assert offered["enums"].items() <= surface.enums().items()


def test_arguments_keep_their_order_and_new_ones_are_optional(offered):
    now = surface.signatures()
    for name, arguments in offered["signatures"].items():
        assert now[name][: len(arguments)] == arguments, name
        assert all(default is not None for _, default in now[name][len(arguments) :]), name


def test_commands_and_flags_are_kept_and_none_has_become_required(offered):
    now, then = surface.commands(), offered["commands"]
    assert then.keys() <= now.keys()
    old_commands = {word.split()[0] for word in then}
    assert [word for word in now if now[word] and word.split()[0] in old_commands and not then.get(word)] == []


def test_executables_load(offered):
    now = surface.executables()
    assert all(callable(now[name].load()) for name in offered["executables"])


def test_launch_arguments_are_kept(offered):
    assert set(offered["launch_arguments"]) <= set(surface.launch_arguments())


def test_parameters_keep_their_names_and_defaults(offered):
    assert_holds(surface.defaults(), offered["defaults"], "settings")


def test_topics_keep_their_names_and_types(offered):
    pytest.importorskip("rclpy")
    assert offered["topics"].items() <= surface.topics().items()


def test_its_settings_file_means_what_it_meant(release):
    stored = json.loads(read_scene_text(release / "trace.npz"))["settings"]
    assert_holds(uav_beamforming.load_settings(release / "settings.yaml").model_dump(mode="json"), stored, "settings")


def test_its_trace_gives_the_summary_that_it_gave(release):
    file, then = release / "trace.npz", json.loads((release / "summary.json").read_text())
    now = summarise(*load_scene(read_scene_text(file), file.name), read_trace(file))
    assert_holds(now, then)
    assert "100% of 100" in describe(then)


def test_its_recording_opens_whole(release):
    settings, airspace, trace = read_recording(release / "flight.mcap")
    assert (settings.flight.altitude_m, [area.name for area in airspace.keep_out]) == (80, ["mast"])
    service = summarise(settings, airspace, trace)["service"]
    assert (service["promises"], service["promises_kept"]) == (98, 1)


@pytest.mark.parametrize("name", ["trace.npz", "flight.mcap"])
def test_report_reads_its_flights(release, name, tmp_path):
    assert main(["report", str(release / name), "--out", str(tmp_path)]) == 0
    assert "mast" in (tmp_path / "report.html").read_text()


def test_the_debrief_module_still_runs(release, tmp_path):
    shutil.copy(release / "flight.mcap", tmp_path)
    command = [sys.executable, "-m", "uav_beamforming.ros.debrief", tmp_path]
    assert "100% of 98" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
