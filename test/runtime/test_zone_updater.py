"""Zones in degrees wait for the autopilot's origin, and are placed by its projection and its date."""

import json
from datetime import datetime, timezone

import pytest

from uav_beamforming.runtime import zone_updater
from uav_beamforming.runtime.zone_updater import ZoneUpdater
from uav_beamforming.runtime.zone_worker import AutopilotMap, build
from uav_beamforming.settings import load_settings
from uav_beamforming.zones import clock

ORIGIN = (1.3, 103.8)


class JobInThisProcess:
    """`test/ros/test_controller_node.py` has the child process."""

    def __init__(self, request):
        self.result = lambda: build(request)


@pytest.fixture
def settings(tmp_path, monkeypatch):
    monkeypatch.setattr(zone_updater, "ZoneJob", JobInThisProcess)
    monkeypatch.setattr(zone_updater, "_LOOK_EVERY_S", 0.0)
    monkeypatch.setattr(clock, "trusted_now", lambda: None)
    ring = [[103.799, 1.3045], [103.801, 1.3045], [103.801, 1.306], [103.799, 1.306], [103.799, 1.3045]]
    window = {"startDateTime": "2031-01-01T00:00:00Z", "endDateTime": "2031-01-02T00:00:00Z"}
    properties = {"identifier": "a", "type": "PROHIBITED", "limitedApplicability": [window]}
    feature = {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    (file := tmp_path / "zone.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    return load_settings(None, {"zones.files": [str(file)], "zones.origin_deg": list(ORIGIN)})


def settle(zones, heard, when=None):
    for _ in range(2):
        zones.poll(heard, when)
    return [notice.code for notice in zones.notices]


def test_the_settings_origin_is_not_flown_on_until_the_autopilot_confirms_it(settings):
    zones = ZoneUpdater(settings, trusts_settings=False)
    assert settle(zones, None) == ["no_origin"] and not zones.placed and zones.map is None
    assert settle(zones, AutopilotMap(ORIGIN, "px4")) == [] and zones.placed
    assert settle(zones, None) == ["no_origin"] and not zones.placed


def test_a_generic_link_may_trust_the_settings(settings):
    assert ZoneUpdater(settings).placed


def test_zones_in_metres_need_no_origin():
    settings = load_settings(None, {"zones.polygons_m": {"a": [[50, 0], [60, 0], [60, 10]]}})
    assert ZoneUpdater(settings, trusts_settings=False).placed


@pytest.mark.parametrize(("projection", "degree_m"), [("ardupilot", 111_318.8), ("px4", 111_194.9)])
def test_the_same_origin_with_another_projection_moves_the_zones(settings, projection, degree_m):
    zones = ZoneUpdater(settings, trusts_settings=False)
    zones.poll(AutopilotMap(ORIGIN, projection))
    assert not zones.placed
    zones.poll(AutopilotMap(ORIGIN, projection))
    assert zones.placed and zones.airspace.keep_out[0].geometry.bounds[1] == pytest.approx(0.0045 * degree_m, abs=0.1)


def test_a_timed_zone_lapses_only_by_the_satellites_date(settings):
    zones, counts = ZoneUpdater(settings), []
    for when in (None, datetime(2030, 6, 1, tzinfo=timezone.utc), datetime(2031, 1, 1, 12, tzinfo=timezone.utc)):
        settle(zones, None, when)
        counts.append(len(zones.airspace.keep_out))
    assert counts == [1, 0, 1]
