"""Keeping the zones in force up to date with the files, the clock and the autopilot's origin."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from uav_beamforming.runtime.zone_worker import Degrees, ZoneJob, ZoneRequest, Zones
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Level, Notice
from uav_beamforming.zones import Airspace, MissingOriginError, ZoneSchedule, load_schedule
from uav_beamforming.zones.geodesy import to_map

_LOOK_EVERY_S = 2.0
_RETRY_AFTER_S = 30.0
_SAME_PLACE_M = 0.1

Reply = Callable[[bool, str], None]

_NO_ORIGIN = Notice(
    Level.ERROR,
    "no_origin",
    "Not flying: the zone files need a map origin, and neither zones.origin_deg nor the autopilot has given one.",
)
_NEW_ORIGIN = Notice(Level.WARN, "new_origin", "Not flying until the zones are placed on the autopilot's origin.")


def _apart_m(first: Degrees | None, second: Degrees | None) -> float:
    distance_m = math.hypot(*to_map(first, second)) if first and second else math.nan
    return math.inf if math.isnan(distance_m) else distance_m


class ZoneUpdater:
    """Reads the zones once at the start, where a bad file is refused. After that a failure leaves them as they were."""

    def __init__(self, settings: Settings) -> None:
        self.request = ZoneRequest(settings)
        self.origin_deg = settings.zones.origin_deg
        self._schedule: ZoneSchedule | None
        try:
            self._schedule = load_schedule(settings)
        except MissingOriginError:
            self._schedule = None
        self.airspace = self._schedule.airspace() if self._schedule else Airspace()
        self._heard_origin_deg: Degrees | None = None
        self._misplaced = False
        self._job: ZoneJob | None = None
        self._reply: Reply | None = None
        self._reload: tuple[Settings, Reply] | None = None
        self._failure = ""
        self._look_s = 0.0
        self.notices = self._notices()

    @property
    def placed(self) -> bool:
        """Whether the zones in force lie where they should on the odometry's map."""
        return self._schedule is not None and not self._misplaced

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

    def poll(self, autopilot_origin_deg: Degrees | None) -> Zones | None:
        """Move the work along without waiting for it. Gives new zones when they come into force."""
        if autopilot_origin_deg != self._heard_origin_deg:
            self._heard_origin_deg, self._look_s = autopilot_origin_deg, 0.0
            self._review()
        if self._job:
            outcome = self._job.result()
            return None if outcome is None else self._conclude(outcome)
        if request := self._next_request():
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

    def _next_request(self) -> ZoneRequest | None:
        origin = self._heard_origin_deg
        if self._reload:
            (settings, self._reply), self._reload = self._reload, None
            return ZoneRequest(settings, origin)
        if time.monotonic() < self._look_s:
            return None
        self._look_s = time.monotonic() + _LOOK_EVERY_S
        if origin and _apart_m(origin, self.origin_deg) > _SAME_PLACE_M:
            return ZoneRequest(self.request.settings, origin)
        if self._schedule and self._schedule.airspace() != self.airspace:
            return replace(self.request, schedule=self._schedule)
        return None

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
            self.origin_deg = self.request.autopilot_origin_deg or self.request.settings.zones.origin_deg
        self._review()
        if reply:
            reply(zones is not None, self._failure or self.description)
        return zones

    def _review(self) -> None:
        zones, heard = self.request.settings.zones, self._heard_origin_deg
        is_geographic = bool(zones.all_files or (zones.origin_deg and zones.polygons_m))
        self._misplaced = is_geographic and heard is not None and _apart_m(heard, self.origin_deg) > _SAME_PLACE_M
        self.notices = self._notices()

    def _notices(self) -> list[Notice]:
        notices = [Notice(Level.ERROR, "zones_not_loaded", self._failure)] if self._failure else []
        if not self.placed:
            notices.append(_NEW_ORIGIN if self._misplaced else _NO_ORIGIN)
        given, heard = self.request.settings.zones.origin_deg, self._heard_origin_deg
        if given and heard and (apart_m := _apart_m(given, heard)) > 1:
            text = f"The autopilot's origin, the centre of the service area, is {apart_m:.0f} m from zones.origin_deg."
            notices.append(Notice(Level.WARN, "origin_differs", text))
        return notices
