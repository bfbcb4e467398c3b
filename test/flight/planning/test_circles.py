import numpy as np
import pytest
import shapely
from flight_rig import FLOOR_W, Hill, Rig, airspace_of

from uav_beamforming.flight.planning.circles import SENSES, island_centres, tightest_circles
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.settings import Settings

SLOT = {"flight__slot_s": 0.05}
STADIUM = shapely.box(215, -30, 285, 30)


def laps(rig, seconds):
    east, north = (rig.last(rig.positions, seconds) - (250, 0)).T
    return abs(np.diff(np.unwrap(np.arctan2(north, east))).sum()) / (2 * np.pi)


@pytest.mark.parametrize("wind", [0j, 2 - 3j, 5j])
@pytest.mark.parametrize("sense", SENSES)
def test_a_circle_is_flown_at_one_airspeed_and_uses_most_of_the_acceleration(wind, sense):
    settings = Settings()
    circle = tightest_circles(settings.power, Envelope.from_settings(settings, True), wind)[sense]
    step_s, velocities = circle.period_s / len(circle.offsets_m), circle.velocities_m_s
    assert np.ptp(np.abs(velocities - wind)) < 1e-9
    assert 0.8 < np.abs(circle.accelerations_m_s2).max() / settings.flight.max_acceleration_m_s2 < 0.95
    flown = (np.roll(circle.offsets_m, -1) - circle.offsets_m) / step_s
    assert np.abs(flown - (velocities + np.roll(velocities, -1)) / 2).max() < 0.1
    assert (np.sign((velocities / circle.offsets_m).imag) == sense).all()


def test_only_holes_that_can_be_circled_are_islands():
    field = shapely.box(-1000, -1000, 1000, 1000)
    zones = [STADIUM, shapely.box(-900, -400, -300, 400), shapely.box(950, 0, 1050, 50)]
    assert island_centres(field.difference(shapely.union_all(zones))) == pytest.approx([250])
    assert len(island_centres(field)) == len(island_centres(shapely.Polygon())) == 0


@pytest.mark.parametrize("wind", [(0, 0), (2, -2), (-3, 0)])
def test_it_circles_a_zone_that_covers_the_best_place(wind):
    rig = Rig(airspace_of({"stadium": STADIUM}), wind=wind, coverage=Hill((250, 0), plateau_m=70), **SLOT)
    assert not rig.fly(130)
    assert laps(rig, 80) > 1
    assert np.linalg.norm(rig.last(rig.positions, 80) - (250, 0), axis=1).max() < 72
    assert rig.power_w(80) <= 1.02 * FLOOR_W
    assert rig.clearance_m() >= 2


def test_it_does_not_circle_a_zone_when_everyone_can_be_served_from_beside_it():
    rig = Rig(airspace_of({"stadium": STADIUM}), coverage=Hill((250, 0), plateau_m=300), **SLOT)
    rig.fly(130)
    assert laps(rig, 80) < 0.5


def test_it_does_not_try_to_circle_through_a_thin_wall():
    zones = {"stadium": STADIUM, "wall": shapely.box(249.9, 31, 250.1, 700)}
    rig = Rig(airspace_of(zones), coverage=Hill((250, 0), plateau_m=70), **SLOT)
    assert not rig.fly(130)
    assert rig.power_w(60) <= 1.02 * FLOOR_W


def test_it_leaves_the_circle_when_the_wind_grows_too_strong_for_it():
    rig = Rig(airspace_of({"stadium": STADIUM}), coverage=Hill((250, 0), plateau_m=70), **SLOT)
    rig.fly(70)
    for east in np.linspace(0, 6.5, 14):
        rig.wind = np.array([east, 0.0, 0.0])
        rig.fly(2)
    rig.fly(120)
    assert laps(rig, 60) < 0.5
    assert rig.power_w(60) <= 1.02 * FLOOR_W
    assert rig.clearance_m() >= 2
