"""Whole slots: the paper's two algorithms against a search, each other and the onboard solvers."""

from functools import partial

import numpy as np
import pytest
import shapely
from paper_cases import ORIGIN, is_feasible, level_links, settings_with, step_grid

from uav_beamforming.beams import design_beams
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.optimiser import VelocityStep
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.paper.joint import JointDesign
from uav_beamforming.paper.links import Options
from uav_beamforming.paper.outcome import NO_BEAMS, NO_VELOCITY
from uav_beamforming.paper.relaxation import BeamSolver
from uav_beamforming.paper.slot import Slot
from uav_beamforming.paper.studies.presets import random_users
from uav_beamforming.signals import Pose, UserReport

OPTIMAL, SCA = JointDesign(optimal=True), JointDesign(optimal=False)
WIND = np.array([2.8, -1.0])


def plan(design, slot, options=None):
    return design.plan(slot, partial(level_links, slot.settings, options or Options()))


def powers_w(settings, airspeed_m_s, transmit_w):
    """Total and transmit power."""
    flight_w = aerodynamic_power_w(np.linalg.norm(airspeed_m_s), settings.power)
    return float(flight_w) + settings.power.eta * transmit_w + 9 * settings.power.circuit_w, transmit_w


def outcome_w(slot, outcome):
    return powers_w(slot.settings, slot.airspeed_after(outcome.step), np.sum(np.abs(outcome.weights) ** 2))


def test_both_algorithms_match_a_search_that_solves_the_beams_at_every_velocity():
    # So much noise that the transmit power matters to the flight.
    settings = settings_with({"flight.slot_s": 1.0, "radio.noise_dbm": -65})
    slot = Slot(settings, np.array([60.0, 40]), np.array([7.0, 4]), WIND, 0.6, shapely.box(70, 42.5, 90, 60))
    links, beams, steps = level_links(settings, Options(), slot.position_m), BeamSolver(), step_grid(4, 24)
    searched = [
        powers_w(settings, slot.airspeed_after(step), beams.relax(links, links.noise_w(slot.waypoint_m(step))).power_w)
        for step in steps[is_feasible(slot, steps)]
    ]
    best_w = min(searched)[0]
    assert len(searched) < len(steps)
    assert settings.power.eta * min(searched)[1] > 10
    optimal, sca = plan(OPTIMAL, slot), plan(SCA, slot)
    assert 0 <= optimal.gap_w < 0.06
    assert best_w - 0.3 < outcome_w(slot, optimal)[0] <= best_w + optimal.gap_w
    assert outcome_w(slot, sca) == pytest.approx(outcome_w(slot, optimal), rel=0.01)


@pytest.mark.parametrize(("layout", "speed"), list(enumerate([0.0, 4.0, 8.77, 12.0, 14.9])))
def test_sca_and_the_onboard_slot_are_within_a_percent_of_the_optimum(layout, speed):
    # With no position error and no margin, both models have the same sets: a cone of one degree.
    settings = settings_with({"world.users_m": random_users(3, layout), "uncertainty.user_radius_m": 0})
    slot = Slot(settings, ORIGIN, speed * np.array([0.6, 0.8]), WIND, 0.6, shapely.Polygon())
    best_w = outcome_w(slot, plan(OPTIMAL, slot, Options(margin_db=0)))
    assert outcome_w(slot, plan(SCA, slot, Options(margin_db=0))) == pytest.approx(best_w, rel=0.01)

    wind = complex(*WIND)
    ground = VelocityStep(settings).solve(Envelope.from_settings(settings), complex(*slot.airspeed_m_s) + wind, wind)
    pose = Pose(np.array([0, 0, 100.0]), np.array([0, 0, 0, 1.0]), 0.0, np.radians(1))
    users = [UserReport(user, 0.0, np.array([*place, 0.0])) for user, place in enumerate(settings.world.users_m)]
    onboard_w = powers_w(settings, abs(ground - wind), np.sum(np.abs(design_beams(settings, pose, users).weights) ** 2))
    assert onboard_w[0] == pytest.approx(best_w[0], rel=0.01)
    # The aerodynamic power hides everything above, so: the proof on the exact array costs under 0.2 dB.
    assert -0.02 < 10 * np.log10(onboard_w[1] / best_w[1]) < 0.2


@pytest.mark.parametrize("design", [OPTIMAL, SCA])
def test_an_infeasible_slot_has_no_weights_and_no_velocity(design):
    crowded = Slot(settings_with({"world.users_m": [[200, 0], [203, 1]]}), ORIGIN, WIND, WIND, 0.6, shapely.Polygon())
    walled = Slot(settings_with(), ORIGIN, WIND, WIND, 0.6, shapely.box(0.05, -9, 9, 9))
    for slot, failure in ((crowded, NO_BEAMS), (walled, NO_VELOCITY)):
        outcome = plan(design, slot)
        assert (outcome.failure, outcome.step, outcome.weights) == (failure, None, None)
