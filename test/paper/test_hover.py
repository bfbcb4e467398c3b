from functools import partial

import numpy as np
import pytest
import shapely
from paper_cases import ORIGIN, level_links, settings_with

from uav_beamforming.paper.hover import HoverMrt, best_spot
from uav_beamforming.paper.links import Options
from uav_beamforming.paper.power_control import ERROR_MESH, beam_gains, worst_sinr
from uav_beamforming.paper.relaxation import BeamSolver
from uav_beamforming.paper.slot import Slot

CELL = shapely.Point(0, 0).buffer(600)


def spot_for(users_m, area):
    links_at = partial(level_links, settings_with({"world.users_m": users_m}), Options())
    return best_spot(area, np.array(users_m, dtype=float), links_at, BeamSolver())


def test_the_best_spot_is_over_a_lone_user_or_as_near_as_a_zone_allows():
    assert spot_for([[200, -100]], CELL) == pytest.approx([200, -100], abs=5)
    assert spot_for([[200, -100]], CELL - shapely.box(150, -300, 400, 100)) == pytest.approx([150, -100], abs=8)


def test_there_is_no_spot_for_users_in_one_place():
    assert spot_for([[200, 0], [200, 0]], CELL) is None


@pytest.mark.parametrize("target_db", [-3, 30])
def test_matched_beams_meet_the_target_or_say_by_how_much_they_miss(target_db):
    settings = settings_with({"radio.sinr_target_db": target_db})
    slot = Slot(settings, ORIGIN, ORIGIN, ORIGIN, 0.6, shapely.Polygon())
    outcome = HoverMrt().plan(slot, partial(level_links, settings, Options()))
    links = outcome.links
    alignment = np.abs(np.sum(links.linear[:, 2] * outcome.weights, axis=1)) / np.linalg.norm(outcome.weights, axis=1)
    np.testing.assert_allclose(alignment, 3)
    sinr = worst_sinr(beam_gains(links.linear_response(ERROR_MESH), outcome.weights), links.noise_w(ORIGIN))
    short_db = 10 * np.log10(links.targets / sinr)
    if target_db < 0:
        assert outcome.failure is None
        np.testing.assert_allclose(short_db, 0, atol=1e-6)
    else:
        assert f"{short_db.max():.1f} dB under" in outcome.failure.text
