import dataclasses
import json

import numpy as np
import pytest
import shapely
from simple_scheme import Circler

from uav_beamforming.results.clearance import path_clearance_m
from uav_beamforming.results.summary import summarise, write_summary
from uav_beamforming.results.wording import describe, percent
from uav_beamforming.settings import load_settings, with_overrides
from uav_beamforming.sim import fly
from uav_beamforming.sim.radio.replay import replay
from uav_beamforming.zones.airspace import Airspace, Area

SETTINGS = load_settings(None, {"world.duration_s": 2, "world.users_m": [[300, 0], [0, 200], [-200, 0], [0, -300]]})


@pytest.fixture(scope="module")
def trace():
    return fly(SETTINGS, Circler(SETTINGS))


def test_four_users_in_turn(trace):
    summary = summarise(SETTINGS, Airspace((Area("north", shapely.box(-50, 30, 50, 60)),)), trace)
    service, power = summary["service"], summary["power_w"]
    assert (service["promises"], service["promises_kept"], service["served_share"]) == (100, 1, 0.25)
    assert service["longest_wait_s"] == pytest.approx(0.06)
    assert power["amplifiers"] == pytest.approx(5 * (np.abs(trace.weights) ** 2).sum() / 100, rel=1e-5)
    assert power["total"] == pytest.approx(power["aerodynamic"] + power["amplifiers"] + 9 * 0.3)
    assert power["aerodynamic_floor"] == pytest.approx(237.6, abs=0.05)
    assert summary["flight"]["zone_clearance_m"] == pytest.approx(30 - trace.position[-1, 1])
    assert [(notice["code"], notice["slots"]) for notice in summary["notices"]] == [("starting", 5)]


def test_promises_are_judged_by_the_truth_and_each_users_target(trace):
    weights = trace.weights.copy()
    weights[:20, 0] /= 10
    fussy = with_overrides(SETTINGS, {"radio.user_targets_db": {3: 30}})
    summary = summarise(fussy, Airspace(), replay(SETTINGS, dataclasses.replace(trace, weights=weights)))
    assert [user["promises_kept"] for user in summary["users"]] == [0.8, 1, 1, 0]
    assert (summary["service"]["promises_kept"], summary["service"]["certificates_held"]) == (0.7, 0.95)
    assert [user["longest_wait_s"] for user in summary["users"]] == pytest.approx([0.46, 0.06, 0.06, 2])


def test_promised_against_achieved_on_a_blocked_link(trace):
    settings = with_overrides(SETTINGS, {"world.blockages": [{"user": 1, "start_s": 1.01, "loss_db": 10}]})
    summary = summarise(settings, Airspace(), fly(settings, Circler(settings)))
    service, blocked = summary["service"], summary["users"][1]
    assert (service["promises_kept"], service["obstructed_users"], service["judged_by"]) == (0.88, [1], "simulation")
    assert service["margin_db"]["min"] == pytest.approx(np.nanmin(trace.achieved_sinr_db[50:, 1]) - 10 - 14)
    assert (blocked["obstructed_share"], blocked["median_promised_db"]) == (0.48, 14)
    assert summary["rates"]["blocks_decoded"] == 0.88
    assert "1 of 4 users; user 1 (48%)" in describe(summary)


def test_goodput_counts_what_is_decoded(trace):
    # At 20 dB, scheme 11 (64QAM, rate 466/1024) decodes and scheme 27 does not.
    mcs = np.where(np.isfinite(trace.certified_sinr_db), [11, 11, 11, 27], -2)
    summary = summarise(SETTINGS, Airspace(), dataclasses.replace(trace, mcs=mcs))
    each = 20 * 6 * 466 / 1024 / 4
    assert [user["mbit_s"] for user in summary["users"]] == pytest.approx([each, each, each, 0])
    assert summary["rates"]["mbit_per_joule"] == pytest.approx(3 * each / summary["power_w"]["total"])
    assert summary["rates"]["blocks_decoded"] == 0.75
    assert "41 Mbit/s; by user 13.7, 13.7, 13.7, 0; " in describe(summary)


@pytest.mark.parametrize(("mcs", "served_share", "probed"), [(-1, 0, [2]), (-2, 0.25, [])])
def test_a_probe_neither_promises_nor_serves_but_an_unproven_beam_may_serve(trace, mcs, served_share, probed):
    unproven = np.isfinite(trace.certified_sinr_db) & (trace.user_id == 2)
    changes = {"certified_sinr_db": np.where(unproven, -np.inf, trace.certified_sinr_db)}
    changed = dataclasses.replace(trace, **changes, mcs=np.where(unproven, mcs, trace.mcs))
    summary = summarise(SETTINGS, Airspace(), changed)
    assert (summary["service"]["promises"], summary["service"]["probed_users"]) == (75, probed)
    assert (summary["users"][2]["served_share"], summary["users"][2]["mbit_s"]) == (served_share, 0)
    assert ("25 beams; without a promise, for user 2 (100%)" in describe(summary)) == bool(probed)


def test_time_in_any_state_but_serving_is_told(trace):
    states = np.repeat(["changing_height", "serving", "braking", "serving", "braking"], [10, 40, 5, 25, 20])
    summary = summarise(SETTINGS, Airspace(), dataclasses.replace(trace, state=states))
    assert summary["states"][2] == {"state": "braking", "first_s": 1.02, "total_s": 0.5, "longest_s": 0.4}
    assert "0.70 s; changing height 0.20 s (from 0.0 s), braking 0.50 s (from 1.0 s)" in describe(summary)
    serving = summarise(SETTINGS, Airspace(), dataclasses.replace(trace, state=np.full(100, "serving")))
    assert "states" not in describe(serving) and summarise(SETTINGS, Airspace(), trace)["states"] == []


def test_nobody_waits_or_is_let_down_while_absent():
    settings = with_overrides(SETTINGS, {"world.user_plans": {0: {"join_s": 1}, 1: {"leave_s": 1}}})
    service = summarise(settings, Airspace(), fly(settings, Circler(settings)))["service"]
    assert service["promises_kept"] == 1
    assert service["longest_wait_s"] < 0.11


def test_figures_that_do_not_exist_are_null(tmp_path):
    settings = load_settings(None, {"world.duration_s": 0.001})
    write_summary(tmp_path / "summary.json", summarise(settings, Airspace(), fly(settings, Circler(settings))))
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["slots"], summary["users"]) == (1, [])
    assert summary["service"]["promises_kept"] is summary["flight"]["zone_clearance_m"] is None
    assert "no zones" in describe(summary)


def test_a_notice_cannot_drive_the_terminal(trace):
    summary = summarise(SETTINGS, Airspace(), trace)
    summary["notices"][0]["text"] = "Inside \x1b[2Jpark\nError"
    assert describe(summary).splitlines()[-1].split()[:4] == ["Warn", "Inside", "[2Jpark", "Error"]


def test_one_broken_promise_never_rounds_to_all_kept():
    assert [percent(share, 3) for share in (1, 1 - 1e-7, 0.29)] == ["100%", "99.999%", "29%"]


def test_clearance_sees_holes_overlaps_fences_and_walls_between_samples():
    ring = shapely.box(0, 0, 30, 30).difference(shapely.box(10, 10, 20, 20))
    zones = (Area("ring", ring), Area("over", shapely.box(25, 0, 50, 30)), Area("wall", shapely.box(70, 0, 71, 30)))
    airspace = Airspace(zones, (Area("fence", shapely.box(-100, -100, 100, 100)),))

    def clearance(*path):
        return path_clearance_m(airspace, np.array(path, dtype=float)).tolist()

    assert [clearance(point)[0] for point in ((15, 15), (30, 15), (0, 97), (0, 104))] == [5, -10, 3, -4]
    assert clearance((66, 15), (75, 15)) == [4, 0]
