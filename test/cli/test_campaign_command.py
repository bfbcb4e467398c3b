from collections import Counter

import pytest

from uav_beamforming.cli import campaign
from uav_beamforming.cli.main import main
from uav_beamforming.sim.campaign import Outcome


def test_a_short_campaign_prints_both_halves(capsys):
    assert main(["campaign", "--worlds", "2", "--jobs", "1"]) == 0
    printed = capsys.readouterr().out
    rows = [line.split()[:5] for line in printed.splitlines() if "reckless" in line]
    assert rows == [["on", "reckless", "drift", "2", "0"], ["off", "reckless", "drift", "2", "2"]]
    assert "No incursion in 2 worlds with the guard on; 2 with it off." in printed


@pytest.mark.parametrize(
    ("guarded_m", "notices", "unguarded_m", "said"),
    [
        (-0.1, [], -1, "FAILED: 1 incursions"),
        (1, ["no_safe_stop"], -1, "FAILED: 1 guarded flights"),
        (1, [], 1, "INCONCLUSIVE"),
    ],
)
def test_a_campaign_that_shows_nothing_good_exits_1(monkeypatch, capsys, guarded_m, notices, unguarded_m, said):
    def flown(seed):
        return [Outcome(seed, True, "drift", spare, 9, 9, 9, Counter(notices)) for spare in (guarded_m, unguarded_m)]

    monkeypatch.setattr(campaign, "attack_both_ways", flown)
    assert main(["campaign", "--worlds", "1", "--jobs", "1"]) == 1
    assert said in capsys.readouterr().out


@pytest.mark.parametrize("words", [["--worlds", "0"], ["--seed", "-1"], ["--jobs", "0"]])
def test_impossible_counts_are_refused(capsys, words):
    assert main(["campaign", *words]) == 2
    assert words[0] in capsys.readouterr().err
