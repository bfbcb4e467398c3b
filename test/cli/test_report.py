import pytest
import shapely
from simple_scheme import Circler

from uav_beamforming.cli.main import main
from uav_beamforming.results.scene import dump_scene
from uav_beamforming.results.trace import write_trace
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import fly
from uav_beamforming.zones.airspace import Airspace, Area

AIRSPACE = Airspace((Area("orchard", shapely.box(40, 40, 90, 70)),))


def save(path, rows=3, scene=True):
    settings = load_settings(None, {"array.rows": rows, "world.duration_s": 0.2, "world.users_m": [[90, 0]]})
    write_trace(path, fly(settings, Circler(settings)), dump_scene(settings, AIRSPACE) if scene else "")


@pytest.mark.parametrize(
    ("name", "words", "page"),
    [
        ("trace.npz", ["."], "report.html"),
        ("trace.npz", ["trace.npz"], "report.html"),
        ("monday.npz", ["monday.npz"], "monday.report.html"),
        ("trace.npz", [".", "--out", "new/page.html"], "new/page.html"),
    ],
)
def test_a_trace_alone_is_enough(tmp_path, monkeypatch, name, words, page):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / name, rows=2)
    assert main(["report", *words]) == 0
    assert "orchard" in (tmp_path / page).read_text(encoding="utf-8")


def test_a_trace_without_settings_says_what_was_assumed(tmp_path):
    save(tmp_path / "trace.npz", scene=False)
    assert main(["report", str(tmp_path)]) == 0
    assert "defaults were assumed" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert main(["report", str(tmp_path), "--settings", "default"]) == 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "pentagon" in page
    assert "defaults were assumed" not in page


def test_set_changes_the_target_or_sends_the_beams_through_another_radio(tmp_path):
    def page(*words):
        assert main(["report", str(tmp_path), *words]) == 0
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    save(tmp_path / "trace.npz")
    assert "<b>100% of 10</b>" in page()
    stricter, blocked = page("--set", "radio.sinr_target_db=25"), page("--set", "world.blockages=[{user: 0}]")
    assert "<b>0% of 10</b>" in stricter and "sent again" not in stricter
    assert "<b>0% of 10</b>" in blocked and "sent again" in blocked and "users</b> user 0 (100%)" in blocked


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["missing"], "missing: No such file"),
        (["empty"], "empty: holds neither"),
        (["notes.txt"], "notes.txt: not a trace"),
        (["trace.npz"], "weights are for 6 elements, but the settings have 9"),
        (["trace.npz", "--out", "trace.npz"], "ends in .html"),
        (["trace.npz", "--set", "zones.polygons_m={}"], "also give --settings"),
        (["trace.npz", "--set", "radio.bandwith_hz=1"], "nearest known one is radio.bandwidth_hz"),
    ],
)
def test_what_is_no_flight_is_refused(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").mkdir()
    (tmp_path / "notes.txt").write_text("hello")
    save(tmp_path / "trace.npz", rows=2, scene=False)
    assert main(["report", *words]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.html"))
