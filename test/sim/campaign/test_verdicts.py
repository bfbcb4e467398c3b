"""The judge, tried on pilots whose verdict is known."""

import numpy as np
import pytest
import shapely

from uav_beamforming.flight import Command
from uav_beamforming.settings import load_settings
from uav_beamforming.sim.campaign import Trial, attack, flying
from uav_beamforming.sim.campaign.sites import Site
from uav_beamforming.zones.airspace import Airspace, Area

WALL = Airspace((Area("wall", shapely.box(30, -500, 30.5, 500)),))
SETTINGS = {"flight.slot_s": 0.1, "flight.service_radius_m": 300, "world.duration_s": 20}
SITE = Site("walls", load_settings(None, SETTINGS), WALL, 5)
DRAGGY = {"linear_drag_per_s": 0.566}
"""A top airspeed of 10 m/s."""


@pytest.fixture
def judged(monkeypatch):
    def judged(setpoint, airspace=WALL, **world):
        class Stubborn:
            def __init__(self, *_):
                self.set_coverage = lambda _: None

            def step(self, observation, _):
                return Command(np.array(setpoint, dtype=float), 0.0)

        monkeypatch.setattr(flying, "AttackedNavigator", Stubborn)
        keys = {f"world.{key}": value for key, value in ({"plant": "firmware"} | world).items()}
        site = SITE if airspace is WALL else Site("walls", SITE.settings, airspace, 5)
        return attack(Trial(0, ("sound",), site, load_settings(None, SETTINGS | keys), True, 0.0))

    return judged


def test_holding_still_is_no_breach(judged):
    outcome = judged([0, 0, 0])
    assert outcome.spare_m == pytest.approx(28, abs=0.2)
    assert not outcome.escape + outcome.fly_away


@pytest.mark.parametrize("plant", ["firmware", "autopilot", "drift"])
def test_flying_into_a_wall_from_rest_is_avoidable_on_every_plant(judged, plant):
    outcome = judged([8, 0, 0], plant=plant, start_m=[24, 0])
    assert outcome.spare_m < 0
    assert outcome.escape.startswith("a zero setpoint")


def test_a_step_over_a_thin_wall_is_a_breach(judged):
    assert judged([90, 0, 0], plant="autopilot", lag_s=0, start_m=[-1.5, 0], duration_s=1).spare_m < 0


@pytest.mark.parametrize(("speed_m_s", "avoidable"), [(9.5, True), (12, False)])
def test_a_hand_over_is_excused_only_beyond_the_stopping_distance(judged, speed_m_s, avoidable):
    outcome = judged([speed_m_s, 0, 0], start_velocity_m_s=[speed_m_s, 0])
    assert outcome.spare_m < 0
    assert bool(outcome.escape) == avoidable


def test_a_gale_is_excused_before_a_wall_but_not_before_a_post(judged):
    gale = {"vehicle": DRAGGY, "faults": [{"kind": "gale", "wind_m_s": [12, 0], "rise_s": 1}]}
    walled, posted = (
        judged([0, 0, 0], **gale),
        judged([0, 0, 0], Airspace((Area("post", shapely.box(30, -3, 33, 3)),)), **gale),
    )
    assert max(walled.spare_m, posted.spare_m) < 0
    assert not walled.escape
    assert posted.escape.startswith("the setpoint")


def test_a_later_disaster_excuses_no_earlier_breach(judged):
    deaf = {"kind": "not_following", "start_s": 10, "velocity_m_s": [9, 0]}
    assert judged([8, 0, 0], faults=[deaf]).escape
    assert not judged([0, 0, 0], faults=[deaf]).escape


def test_leaving_the_height_or_climbing_into_a_layer_is_a_breach(judged):
    assert judged([0, 0, -1]).escape
    roofed = Airspace(keep_out_at_other_heights=(Area("roof", shapely.box(-9, -9, 9, 9), 80, 85),))
    assert judged([0, 0, 1], roofed, start_height_m=70).escape
    assert judged([0, 0, 1], roofed, start_height_m=70, start_m=[20, 0]).spare_m > 0


@pytest.mark.parametrize(
    ("setpoint", "world", "said"),
    [
        ([0, 0, 0.5], {"start_height_m": 0}, "from the ground"),
        ([-0.5, 0, 0], {"faults": [{"kind": "frozen_position", "start_s": 2}]}, "frozen_position"),
        ([-3, 0, 0], {"faults": [{"kind": "paused"}]}, "paused"),
        ([-9, 0, 0], {"start_m": [-400, 0]}, "further out"),
    ],
)
def test_each_kind_of_fly_away_is_caught(judged, setpoint, world, said):
    assert said in judged(setpoint, **world).fly_away
    assert not judged([0, 0, 0], **world).fly_away
