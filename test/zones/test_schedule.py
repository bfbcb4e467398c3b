import pickle
from datetime import datetime, timedelta, timezone

from zone_helpers import ORIGIN, SAMPLES, names

from uav_beamforming.settings import load_settings
from uav_beamforming.zones import load_schedule, schedule

OPENS = datetime(2030, 6, 1, 22, tzinfo=timezone.utc)


def site_chart():
    return load_schedule(load_settings(None, {"zones.files": [SAMPLES / "site.ed269.json"]}), ORIGIN)


def test_a_zone_is_in_force_from_an_hour_before_it_opens_until_it_closes():
    site = site_chart()
    in_force = {m: "Mast" in names(site.airspace(OPENS + timedelta(minutes=m)).keep_out) for m in (-61, -59, 239, 241)}
    assert in_force == {-61: False, -59: True, 239: True, 241: False}


def test_airspaces_are_equal_until_something_changes():
    site = pickle.loads(pickle.dumps(site_chart()))
    assert site.airspace(OPENS) == site.airspace(OPENS.replace(tzinfo=None) + timedelta(hours=1))
    assert site.airspace(OPENS) != site.airspace(OPENS + timedelta(days=1))


def test_each_near_zone_that_does_not_apply_is_named_with_the_reason():
    mast, club = site_chart().airspace(OPENS - timedelta(days=9)).notes
    assert mast.startswith("Mast does not apply: it is active only from 2030-06-01")
    assert club == "Model club does not apply: it is published as no restriction"


def test_with_the_clock_unset_every_timed_zone_applies(monkeypatch):
    class Unset(datetime):
        @classmethod
        def now(cls, tz):
            return datetime(1970, 1, 1, tzinfo=tz)

    monkeypatch.setattr(schedule, "datetime", Unset)
    airspace = site_chart().airspace()
    assert names(airspace.keep_out) == ["Château", "Mast"]
    assert "clock is not set" in airspace.notes[-1]
