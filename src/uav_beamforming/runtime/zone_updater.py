"""Keeping the zones in force up to date with the files, the clock and the autopilot's origin."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from uav_beamforming.projection import to_map
from uav_beamforming.runtime.zone_worker import AutopilotMap, Degrees, ZoneJob, ZoneRequest, Zones
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Level, Notice
from uav_beamforming.zones import Airspace, MissingOriginError, ZoneSchedule, load_schedule

_LOOK_EVERY_S = 2.0
_RETRY_AFTER_S = 30.0
_SAME_PLACE_M = 0.1

Reply = Callable[[bool, str], None]

_NO_ORIGIN = Notice(
    Level.ERROR,
    "no_origin",
    "Not flying: the zone files need a map origin, and neither zones.origin_deg nor the autopilot has given one.",
)
_UNCONFIRMED = Notice(
    Level.ERROR, "no_origin", "Not flying: the zones lie on the Earth, and the autopilot has not confirmed its origin."
)
_NEW_ORIGIN = Notice(Level.WARN, "new_origin", "Not flying until the zones are placed on the autopilot's origin.")


def _apart_m(first: Degrees | None, second: Degrees | None) -> float:
    distance_m = math.hypot(*to_map(first, second)) if first and second else math.nan
    return math.inf if math.isnan(distance_m) else distance_m


class ZoneUpdater:
    """Reads the zones once at the start, where a bad file is refused. After that a failure leaves them as they were.

    Unless `trusts_settings`, `zones.origin_deg` is never taken for the autopilot's origin.
    """

    def __init__(self, settings: Settings, trusts_settings: bool = True) -> None:
        self.request = ZoneRequest(settings)
        self._trusts_settings = trusts_settings
        self._schedule: ZoneSchedule | None
        try:
            self._schedule = load_schedule(settings)
        except MissingOriginError:
            self._schedule = None
        self.airspace = self._schedule.airspace() if self._schedule else Airspace()
        self._heard: AutopilotMap | None = None
        self._misplacement: Notice | None = None
        self._job: ZoneJob | None = None
        self._reply: Reply | None = None
        self._reload: tuple[Settings, Reply] | None = None
        self._failure = ""
        self._look_s = 0.0
        self._review()

    @property
    def placed(self) -> bool:
        """Whether the zones in force lie where they should on the odometry's map."""
        return self._misplacement is None

    @property
    def map(self) -> AutopilotMap | None:
        """The map on which to place anything given in degrees."""
        zones = self.request.settings.zones
        trusted = (
            AutopilotMap(zones.origin_deg, zones.projection) if zones.origin_deg and self._trusts_settings else None
        )
        return self._heard or trusted

    @property
    def description(self) -> str:
        """How many zones are in force, and what the operator should know about how they were read."""
        counts = f"{len(self.airspace.keep_out)} keep-out and {len(self.airspace.keep_in)} keep-in zones in force"
        return "; ".join([counts, *self.airspace.notes]) if self._schedule else "the zones wait for a map origin"

    def reload(self, settings: Settings, reply: Reply) -> None:
        """Read the zones of these settings. `reply` is called once, from `poll` or at once, with the outcome."""
        if self._reload or self._reply:
            reply(False, "a reload is already under way")
        else:
            self._reload = settings, reply

    def poll(self, heard: AutopilotMap | None, when: datetime | None = None) -> Zones | None:
        """Move the work along without waiting for it. Gives new zones when they come into force."""
        if heard != self._heard:
            self._heard, self._look_s = heard, 0.0
            self._review()
        if self._job:
            outcome = self._job.result()
            return None if outcome is None else self._conclude(outcome)
        if request := self._next_request(when):
            try:
                self._job = ZoneJob(request)
            except OSError as error:
                self._conclude(f"building the zones could not start: {error}")
        return None

    def close(self) -> None:
        """Drop the work in hand."""
        if self._job:
            self._job.cancel()
        for reply in (self._reply, self._reload and self._reload[1]):
            if reply:
                reply(False, "the controller stopped")
        self._job = self._reply = self._reload = None

    def _next_request(self, when: datetime | None) -> ZoneRequest | None:
        if self._reload:
            (settings, self._reply), self._reload = self._reload, None
            return ZoneRequest(settings, self._heard or self.request.map, when=when)
        if time.monotonic() < self._look_s:
            return None
        self._look_s = time.monotonic() + _LOOK_EVERY_S
        if self._has_moved():
            return ZoneRequest(self.request.settings, self._heard, when=when)
        if self._schedule and self._schedule.airspace(when) != self.airspace:
            return replace(self.request, schedule=self._schedule, when=when)
        return None

    def _has_moved(self) -> bool:
        """Whether the autopilot's map is another than the one that the zones in force lie on."""
        heard, zones = self._heard, self.request.placed_settings().zones
        return heard is not None and (
            _apart_m(heard.origin_deg, zones.origin_deg) > _SAME_PLACE_M or heard.projection != zones.projection
        )

    def _conclude(self, outcome: Zones | str) -> Zones | None:
        reply, self._reply, self._job = self._reply, None, None
        if isinstance(outcome, str):
            zones, self._failure = None, f"The zones in force are unchanged: {outcome}"
            self._look_s = time.monotonic() + (0.0 if reply else _RETRY_AFTER_S)
        else:
            zones, self._failure = outcome, ""
            self.request, self._schedule, self.airspace = (
                replace(zones.request, schedule=None),
                zones.schedule,
                zones.airspace,
            )
        self._review()
        if reply:
            reply(zones is not None, self._failure or self.description)
        return zones

    def _review(self) -> None:
        zones = self.request.settings.zones
        if not (zones.all_files or (zones.origin_deg and zones.polygons_m)):
            self._misplacement = None
        elif self._heard:
            self._misplacement = _NEW_ORIGIN if self._has_moved() else None
        elif self._trusts_settings:
            self._misplacement = None if self._schedule else _NO_ORIGIN
        else:
            self._misplacement = _UNCONFIRMED
        self.notices = self._notices()

    def _notices(self) -> list[Notice]:
        notices = [Notice(Level.ERROR, "zones_not_loaded", self._failure)] if self._failure else []
        if self._misplacement:
            notices.append(self._misplacement)
        given = self.request.settings.zones.origin_deg
        if given and self._heard and (apart_m := _apart_m(given, self._heard.origin_deg)) > 1:
            text = f"The autopilot's origin, the centre of the service area, is {apart_m:.0f} m from zones.origin_deg."
            notices.append(Notice(Level.WARN, "origin_differs", text))
        return notices
