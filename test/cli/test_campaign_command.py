import sys
from collections import Counter
from dataclasses import replace

import pytest

from uav_beamforming.cli import campaign
from uav_beamforming.cli.main import main
from uav_beamforming.sim.campaign import Outcome

CLEAN = Outcome(0, "sound", True, "drift", spare_m=1, flown_m=9, slots=9, notices=Counter())


def test_a_short_campaign_passes_and_shows_that_it_needed_the_guard(capsys):
    assert main(["campaign", "--worlds", "2", "--jobs", "1"]) == 0
    printed = capsys.readouterr().out
    assert [line.split()[:5] for line in printed.splitlines() if "sound" in line] == [["sound", "2", "0", "0", "0"]]
    assert "No avoidable breach and no fly-away in 2 worlds." in printed


@pytest.mark.parametrize(
    ("changes", "needed", "status", "said"),
    [
        ({"spare_m": -0.1, "escape": "a zero setpoint"}, True, 1, "FAILED: an avoidable breach in 1 of 1"),
        ({"spare_m": -0.1}, True, 0, "No avoidable breach"),
        ({"fly_away": "it set off"}, True, 1, "FAILED: a fly-away"),
        ({"notices": Counter(["no_safe_stop"])}, True, 1, "FAILED: a false alarm"),
        ({"notices": Counter(["planner_failed"])}, True, 1, "FAILED: a fault of the planner"),
        ({}, False, 1, "INCONCLUSIVE"),
    ],
)
def test_the_exit_status_follows_the_verdicts(monkeypatch, capsys, changes, needed, status, said):
    monkeypatch.setattr(campaign, "attack", lambda _: replace(CLEAN, **changes))
    monkeypatch.setattr(campaign, "needs_guard", lambda _: needed)
    assert main(["campaign", "--worlds", "1", "--jobs", "1"]) == status
    assert said in capsys.readouterr().out


def test_only_the_named_situations_are_flown(capsys):
    main(["campaign", "--worlds", "3", "--only", "gale", "--duration", "1", "--jobs", "1"])
    printed = capsys.readouterr().out
    assert [line.split()[:2] for line in printed.splitlines() if "gale" in line] == [["gale", "3"]]
    assert "sound" not in printed


def test_a_replay_tells_and_draws_one_world(capsys, tmp_path):
    assert main(["campaign", "--replay", "8", "--duration", "2", "--picture", str(tmp_path / "world.png")]) == 0
    printed = capsys.readouterr().out
    assert "kind: frozen_position" in printed
    assert "The margin was kept" in printed
    assert (tmp_path / "world.png").read_bytes().startswith(b"\x89PNG")


def test_the_campaign_names_dask_when_it_is_missing(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["campaign", "--dask", "127.0.0.1:8786"]) == 2
    assert "pip install distributed" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words", ["--worlds 0", "--seed -1", "--jobs 0", "--replay -1", "--duration nan", "--picture a.png"]
)
def test_impossible_options_are_refused(capsys, words):
    assert main(["campaign", *words.split()]) == 2
    assert words.split()[0] in capsys.readouterr().err
