import csv
import sys

import pytest

from uav_beamforming.cli.main import main
from uav_beamforming.paper.studies.presets import FIGURES, PRESETS, Preset

pytest.importorskip("cvxpy", reason="the paper extra is not installed")

TINY = Preset(1.0, sweep_s=1, hover_s=1, path_s=2, timing_s=0.06, layouts=1, table_layouts=1, users=(2, 1))


@pytest.fixture
def reproduce(monkeypatch, tmp_path):
    monkeypatch.setitem(PRESETS, "quick", TINY)
    return lambda *words: main(["reproduce", "--out", str(tmp_path), "--jobs", "1", *words])


def rows_of(path, **labels):
    rows = csv.DictReader(path.read_text().splitlines())
    return [row for row in rows if labels.items() <= row.items()]


def test_it_writes_nine_plots_with_their_data_and_then_resumes(reproduce, tmp_path):
    assert reproduce() == 0
    assert {file.stem for file in tmp_path.glob("*.csv")} == set(FIGURES)
    assert [file.read_bytes()[:4] for file in tmp_path.glob("*.png")] == [b"\x89PNG"] * 9

    sweep = rows_of(tmp_path / "power-sinr.csv", series="no zones", scheme="paper-sca")
    transmit_w = [float(row["transmit_w"]) for row in sweep]
    assert len(sweep) == 5
    assert transmit_w == sorted(transmit_w)
    (hopeless,) = rows_of(tmp_path / "power-sinr.csv", scheme="hover-mrt", target_db="22")
    assert (hopeless["feasible_share"], hopeless["total_w"]) == ("0", "")
    (table_one,) = rows_of(tmp_path / "feasibility.csv", users="6", error="rho 0.1", angles="printed")
    assert table_one["infeasible"] == "1"

    written = {file: file.stat().st_mtime_ns for file in tmp_path.glob("runs/*.json")}
    assert reproduce("--only", "power-wind") == 0
    assert {file: file.stat().st_mtime_ns for file in tmp_path.glob("runs/*.json")} == written


def test_the_papers_own_angles_and_error_can_be_swept(reproduce, tmp_path):
    assert reproduce("--only", "power-angle", "--printed-angles", "--rho", "0.1") == 0
    sweep = rows_of(tmp_path / "power-angle.csv", series="user radius 20 m", scheme="paper-optimal")
    assert [row["rho"] for row in sweep] == ["0.005", "0.01", "0.02", "0.05", "0.1"]
    assert float(sweep[0]["transmit_w"]) < float(sweep[2]["transmit_w"])


@pytest.mark.parametrize("words", [("--rho", "-1"), ("--rho", "nan"), ("--jobs", "0")])
def test_impossible_numbers_are_refused(reproduce, capsys, words):
    assert reproduce(*words) == 2
    assert words[0] in capsys.readouterr().err


def test_a_cluster_without_dask_is_refused(reproduce, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert reproduce("--only", "power-speed", "--dask", "127.0.0.1:8786") == 2
    assert "pip install distributed" in capsys.readouterr().err


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(reproduce, tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert reproduce("--out", str(tmp_path / "taken")) == 2
    assert "cannot be written" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"
