import cmath

import numpy as np
import pytest

from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.velocity.optimiser import NO_ZONES, VelocityStep
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.settings import Settings

SETTINGS = Settings()
ENVELOPE = Envelope.from_settings(SETTINGS)
STEP = ENVELOPE.step_m_s


def settle(wind=0j, **terms):
    solver, velocities = VelocityStep(SETTINGS), [0j]
    for _ in range(1000):
        velocities.append(solver.solve(ENVELOPE, velocities[-1], wind, **terms))
    assert np.abs(np.diff(velocities)).max() <= STEP + 1e-12
    return velocities[-1]


def zones_of(normals, bounds):
    zones = tuple(rows.copy() for rows in NO_ZONES)
    zones[0][: len(normals)], zones[1][: len(bounds)] = normals, bounds
    return zones


@pytest.mark.parametrize("wind", [0j, 3 - 1j, 12j])
def test_power_alone_leaves_hover_for_the_endurance_speed(wind):
    assert abs(settle(wind) - wind) == pytest.approx(8.77, abs=0.05)


def test_the_slope_of_the_transmit_power_turns_it_downhill():
    assert cmath.phase(settle(power_slope_w_m=0.01j)) == pytest.approx(-np.pi / 2, abs=0.05)


def test_guidance_can_hold_it_still_against_the_power_model():
    assert abs(settle(0.3 + 0j, guidance_m_s=0j)) < 0.2


def test_the_airspeed_limit_holds_upwind():
    assert abs(settle(-6 + 0j, guidance_m_s=40 + 0j) + 6) == pytest.approx(15, abs=0.01)


def test_the_ground_speed_limit_holds_downwind_with_room_for_the_wind_error():
    assert 17 < abs(settle(6 + 0j, guidance_m_s=40 + 0j)) <= 18 - 0.6


@pytest.mark.parametrize("seed", range(20))
def test_the_step_nearly_matches_a_search_over_the_allowed_changes(seed):
    random = np.random.default_rng(seed)
    previous, wind = cmath.rect(random.uniform(1, 6), random.uniform(0, 7)), complex(*random.normal(0, 0.3, 2))
    normals = (previous / abs(previous)) * np.exp(1j * random.uniform(-1.5, 1.5, 2))
    bounds = random.uniform(0, STEP, 2)
    change = VelocityStep(SETTINGS).solve(ENVELOPE, previous, wind, zones=zones_of(normals, bounds)) - previous
    grid = (np.linspace(0, STEP, 60)[:, None] * np.exp(1j * np.linspace(0, 2 * np.pi, 240))).ravel()
    allowed = grid[((grid[:, None] * normals.conj()).real <= bounds).all(axis=1)]
    before, after = aerodynamic_power_w(np.abs(previous - wind + np.array([0, change])), SETTINGS.power)
    best = aerodynamic_power_w(np.abs(previous - wind + allowed), SETTINGS.power).min()
    assert ((change * normals.conj()).real <= bounds + 0.02 * STEP).all()
    assert before - after >= 0.9 * (before - best)


def test_half_planes_that_cannot_all_be_kept_give_way_together():
    zones = zones_of([cmath.rect(1, 1), cmath.rect(1, -1)], [-50 * STEP] * 2)
    change = VelocityStep(SETTINGS).solve(ENVELOPE, 8 + 0j, 0j, guidance_m_s=12 + 0j, zones=zones) - 8
    assert change == pytest.approx(-STEP, abs=0.05 * STEP)
