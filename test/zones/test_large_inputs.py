import numpy as np
import pytest
import shapely
from zone_helpers import ORIGIN, airspace_of, collection, feature, saved

from uav_beamforming.cli.main import main
from uav_beamforming.flight.planning.roadmap import _neighbours
from uav_beamforming.projection import to_degrees


@pytest.mark.parametrize("kind", ["keep_out", "keep_in"])
def test_a_rough_outline_loses_its_finest_detail_to_the_safe_side(tmp_path, kind):
    count = 20_000
    radii_m = 50 + np.random.default_rng(0).uniform(-0.04, 0.04, count) + 3 * np.sin(np.arange(count) / 200)
    shore = radii_m * np.exp(2j * np.pi * np.arange(count) / count)
    exact = shapely.Polygon(np.column_stack([shore.real, shore.imag]))
    ring = to_degrees(shapely.get_coordinates(exact), ORIGIN)[:, ::-1]
    (area,) = getattr(airspace_of(saved(tmp_path, feature(ring, kind=kind))), kind)
    assert shapely.get_num_coordinates(area.geometry) < count / 20
    assert area.geometry.covers(exact) if kind == "keep_out" else exact.covers(area.geometry)
    assert abs(area.geometry.area - exact.area) < 0.25 * 2 * np.pi * 50 * 1.3


def test_a_regular_grid_of_small_zones_gets_a_verdict(tmp_path, capsys):
    axis_m = np.linspace(-580, 580, 56)
    centres = [complex(x, y) for x in axis_m for y in axis_m if 30 < np.hypot(x, y) < 150]
    hexagons = np.add.outer(centres, 3.5 * np.exp(2j * np.pi * np.arange(7) / 6))
    rings = np.stack([-71.5 + hexagons.real / 76700, 46.5 + hexagons.imag / 111160], axis=-1).round(9)
    saved(tmp_path, collection(*map(feature, rings)))
    site = {"zones": {"origin_deg": ORIGIN, "files": ["zones.dat"]}, "flight": {"service_radius_m": 150}}
    assert main(["check", str(saved(tmp_path, site, "site.yaml"))]) == 0
    assert f"and {len(rings) - 20} farther ones" in capsys.readouterr().out


def test_points_almost_in_line_are_linked():
    # Five of the roadmap's nodes among 3,000 zones on a grid, which GEOS cannot triangulate.
    points = np.array([376.42 - 459.52j, 377.55 + 442.77j, 377.56 + 252.95j, 377.57 + 63.13j, 377.59 - 316.51j])
    assert {(0, 4), (3, 4), (2, 3), (1, 2)} <= set(map(tuple, np.sort(_neighbours(points)).tolist()))
