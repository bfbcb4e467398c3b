import dataclasses

import numpy as np
import pytest
import shapely
from matplotlib.image import imread
from simple_scheme import Circler

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.report import view
from uav_beamforming.report.footprint import footprints_m
from uav_beamforming.report.picture import draw_flight
from uav_beamforming.results.sinr import achieved_sinr_db
from uav_beamforming.settings import load_settings
from uav_beamforming.sim import fly
from uav_beamforming.zones.airspace import Airspace, Area

SETTINGS = load_settings(None, {"world.duration_s": 1, "world.users_m": [[150, 40], [-100, -200]]})


@pytest.fixture(scope="module")
def trace():
    return fly(SETTINGS, Circler(SETTINGS))


def test_a_footprints_edge_is_where_the_target_is_just_met(trace):
    array, window = AntennaArray.from_settings(SETTINGS), view.Window.around(trace)
    ((column, rings),) = footprints_m(array, trace, -1, np.array([17.0, 14.0]), window).items()
    edge = np.concatenate(rings)
    edge = edge[shapely.contains_xy(window.grown(0.98).box, *edge.T)]
    ground = np.pad(edge, [(0, 0), (0, 1)])[:, None]
    sinr_db = achieved_sinr_db(array, trace.position[-1], trace.attitude[-1], ground, trace.weights[-1, [column]])
    assert (column, len(edge) > 100) == (0, True)
    assert sinr_db == pytest.approx(17, abs=0.05)


def test_zones_are_painted_but_not_their_holes(tmp_path, trace):
    def red_pixels(airspace):
        draw_flight(SETTINGS, airspace, dataclasses.replace(trace, scheme=r"$\nonsense$"), tmp_path / "flight.png")
        image = imread(tmp_path / "flight.png")[:, :750]
        return (image[..., 0] - image[..., 1] > 0.1).sum()

    block, hole = shapely.box(-140, -240, 190, 90), shapely.box(-120, -220, 170, 70)
    assert red_pixels(Airspace((Area("block", block),))) > 2.5 * red_pixels(Airspace((Area("ring", block - hole),)))


def test_one_slot_with_nobody_is_still_a_picture(tmp_path):
    settings = load_settings(None, {"world.duration_s": 0.02})
    draw_flight(settings, Airspace(), fly(settings, Circler(settings)), tmp_path / "flight.png")
    assert imread(tmp_path / "flight.png").std() > 0.01


def test_thinning_never_hides_a_dip():
    series = np.full(10_007, 20.0)
    series[[5000, 5001]] = 3, np.nan
    thinned = view.lowest(series, view.bin_starts(len(series), 100))
    assert (len(thinned), thinned.min()) == (100, 3)
