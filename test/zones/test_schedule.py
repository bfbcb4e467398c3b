import pickle
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import pytest
from zone_helpers import ORIGIN, SAMPLES, names

from uav_beamforming.settings import load_settings
from uav_beamforming.zones import clock, load_schedule

OPENS = datetime(2030, 6, 1, 22, tzinfo=timezone.utc)


def site_schedule():
    return load_schedule(load_settings(None, {"zones.files": [SAMPLES / "site.ed269.json"]}), ORIGIN)


def test_a_zone_is_in_force_from_an_hour_before_it_opens_until_it_closes():
    site = site_schedule()
    in_force = {m: "Mast" in names(site.airspace(OPENS + timedelta(minutes=m)).keep_out) for m in (-61, -59, 239, 241)}
    assert in_force == {-61: False, -59: True, 239: True, 241: False}


def test_airspaces_are_equal_until_something_changes():
    site = pickle.loads(pickle.dumps(site_schedule()))
    assert site.airspace(OPENS) == site.airspace(OPENS.replace(tzinfo=None) + timedelta(hours=1))
    assert site.airspace(OPENS) != site.airspace(OPENS + timedelta(days=1))


def test_each_near_zone_that_does_not_apply_is_named_with_the_reason():
    mast, club = site_schedule().airspace(OPENS - timedelta(days=9)).notes
    assert mast.startswith("Mast does not apply: it is active only from 2030-06-01")
    assert club == "Model club does not apply: it is published as no restriction"


@pytest.mark.parametrize(("year", "synchronised"), [(2029, False), (2031, False), (1970, True)])
def test_when_the_computers_date_is_not_known_to_be_right_timed_zones_are_in_force(monkeypatch, year, synchronised):
    set_clock(monkeypatch, year, synchronised)
    site = site_schedule()
    assert names(site.airspace().keep_out) == ["Château", "Mast"]
    assert "clock is not set" in site.airspace().notes[-1]
    assert names(site.airspace(OPENS + timedelta(days=1)).keep_out) == ["Château"]


def test_a_synchronised_clock_switches_a_timed_zone_off(monkeypatch):
    set_clock(monkeypatch, 2029, True)
    assert names(site_schedule().airspace().keep_out) == ["Château"]


@pytest.mark.parametrize(("state", "trusted"), [(0, True), (1, True), (5, False), (-1, False)])
def test_the_kernels_answer_decides(monkeypatch, state, trusted):
    monkeypatch.setattr(clock.ctypes, "CDLL", lambda _: SimpleNamespace(adjtimex=lambda _: state))
    assert (clock.trusted_now() is not None) == trusted


def set_clock(monkeypatch, year, synchronised):
    monkeypatch.setattr(clock, "datetime", SimpleNamespace(now=lambda zone: datetime(year, 1, 1, tzinfo=zone)))
    monkeypatch.setattr(clock, "_kernel_is_synchronised", lambda: synchronised)
