import math
from dataclasses import replace

import numpy as np
import pytest
from feedback_rig import CALIBRATED, RURAL, each_report, feedback_settings, flown, heading_off_by

from uav_beamforming import LinkReport, UserReport, certify
from uav_beamforming.channel import rates
from uav_beamforming.model.aerodynamics import aerodynamic_power_w

POOR = {**CALIBRATED, "phase_error_deg": 20, "coupling_db": -20}


@pytest.fixture(scope="module")
def open_loop():
    return flown(feedback_settings(4, channel=RURAL, feedback=False))


def test_bad_reports_change_nothing_and_are_counted(open_loop):
    def rubbish(observation):
        now_s = observation.now_s
        bad = (
            LinkReport(0, now_s - 0.1, math.nan),
            LinkReport(77, now_s - 0.1, 3.0),
            LinkReport(1, now_s + 9, 3.0),
            "",
        )
        return replace(observation, feedback=bad)

    flight = flown(feedback_settings(1, channel=RURAL), rubbish)
    assert np.array_equal(flight.trace.weights, open_loop.trace.weights[:50])
    assert np.array_equal(flight.trace.mcs, rates.best_mcs(flight.trace.certified_sinr_db))
    assert "Dropped 200 " in flight.notices(0)["feedback_dropped"]


def test_a_sound_radio_loses_no_service_and_gains_rate(open_loop):
    flight = flown(feedback_settings(4, channel=RURAL))
    trace, fixed = flight.trace, open_loop.trace
    assert flight.kept(1).mean() >= 0.98 * open_loop.kept(1).mean()
    assert (trace.mcs >= rates.best_mcs(trace.certified_sinr_db)).all()
    assert rates.decodes(trace.mcs, trace.achieved_sinr_db)[trace.mcs >= 0].mean() >= 0.985
    goodput, before = (rates.goodput_bit_s(one.mcs, one.achieved_sinr_db, 1)[50:].sum() for one in (trace, fixed))
    assert goodput > 1.2 * before
    assert not {"common_fault", "users_blocked", "feedback_dropped"} & flight.notices(0).keys()


def test_hardware_worse_than_declared_is_found_and_promises_are_kept_again():
    unheard = flown(feedback_settings(2, hardware=POOR, feedback=False))
    # Three transmitters. The first is an unlucky one, which serves fewer than two users.
    flight, *_ = flights = [flown(feedback_settings(8, hardware=POOR, seed=seed)) for seed in range(3)]
    assert unheard.kept(0).sum() < 0.8 * unheard.promised(0).sum()
    assert sum(one.kept(3).sum() for one in flights) >= 0.98 * sum(one.promised(3).sum() for one in flights)
    assert np.mean([one.kept(3).sum(axis=1).mean() for one in flights]) >= 2
    assert "calibration" in flight.notices(3)["common_fault"]
    assert "users_blocked" not in flight.notices(3)
    # Whatever was adapted, each promise is still proven for the declared hardware.
    settings = feedback_settings(7)
    for slot in (200, 275, 349):
        decision = flight.decisions[slot]
        beams, places_m = decision.beams, flight.trace.user_reported[slot]
        users = [UserReport(user, 0.0, places_m[user]) for user in beams.users.tolist()]
        assert (certify(settings, decision.assumed, users, beams.weights) >= beams.certified_sinr_db - 0.01).all()


def test_a_wrong_heading_is_a_common_fault():
    flight = flown(feedback_settings(5), heading_off_by(15))
    assert flight.kept(3).sum() >= 0.98 * flight.promised(3).sum() > 100
    assert "heading" in flight.notices(3)["common_fault"]
    assert "users_blocked" not in flight.notices(3)


@pytest.mark.parametrize("feedback_needs_db", [None, 0], ids=["reporting", "silent"])
def test_a_blocked_user_is_probed_without_promises_until_its_link_is_back(feedback_needs_db):
    blockage = {"user": 2, "start_s": 2, "end_s": 3.5}
    flight = flown(feedback_settings(5.5, blockages=[blockage], feedback_needs_db=feedback_needs_db))
    assert flight.promised(1, 2)[:, 2].all()
    assert not flight.promised(2.3, 3.5)[:, 2].any()
    assert 0.1 < flight.probed(2.6, 3.5)[:, 2].mean() < 0.5
    assert (flight.trace.mcs[flight.during(2.3, 3.5), 2] <= rates.NO_DATA).all()
    assert flight.promised(5)[:, 2].all()
    assert np.delete(flight.kept(2), 2, axis=1).mean() > 0.97
    assert flight.notices(3, 3.5)["users_blocked"].endswith(": user_2.")
    assert "common_fault" not in flight.notices(0)
    assert "users_blocked" not in flight.notices(5)


@pytest.mark.parametrize("lie", [lambda _: -40.0, lambda _: 12.0, lambda sinr_db: sinr_db - 12])
def test_one_liar_cannot_starve_the_others(lie):
    meddle = each_report(lambda one: replace(one, sinr_db=lie(one.sinr_db)) if one.user == 0 else one)
    flight = flown(feedback_settings(4), meddle)
    assert flight.kept(1)[:, 1:].mean() > 0.8
    assert "common_fault" not in flight.notices(0)


def test_service_goes_on_when_all_reports_stop():
    flight = flown(feedback_settings(4), each_report(lambda one: one if one.slot_start_s < 1.5 else None))
    assert flight.kept(3).mean() > 0.97
    assert flight.notices(3).keys() & {"feedback_lost", "users_blocked"} == {"feedback_lost"}


@pytest.mark.parametrize("required", [False, True])
def test_a_user_who_never_reports_is_served_unless_reports_are_required(required):
    settings = feedback_settings(1.5, radio={"require_reports": required})
    promised = flown(settings, each_report(lambda one: one if one.user else None)).promised(1)
    assert promised[:, 1:].mean() > 0.95
    assert promised[:, 0].mean() == pytest.approx(0 if required else 1, abs=0.05)


def test_sparse_reports_are_not_taken_for_silence():
    flight = flown(feedback_settings(4), each_report(lambda one: None if round(one.slot_start_s * 50) % 5 else one))
    assert flight.promised(0).mean() > 0.95


def test_spare_power_buys_rate_within_its_share():
    settings = feedback_settings(2, radio={"rate_power_share": 0.01})
    plain, loud = flown(feedback_settings(2)).trace, flown(settings).trace
    flight_w = aerodynamic_power_w(np.linspace(0, 20, 201), settings.power).min()
    assert settings.power.eta * (np.abs(loud.weights) ** 2).sum(axis=(1, 2))[25:].max() <= 0.01 * flight_w * 1.001
    assert loud.mcs[50:].mean() > plain.mcs[50:].mean() + 1
