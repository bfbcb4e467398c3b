"""The zones near one flight, and which of them are in force at a given time."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

from uav_beamforming.zones import clock
from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.times import Period
from uav_beamforming.zones.zone import Kind

_DATE_UNKNOWN = "this computer's clock is not set by a time service, so every zone with a time window applies"


@dataclass(frozen=True)
class Entry:
    """A zone on the map."""

    area: Area
    kind: Kind
    periods: tuple[Period, ...] = ()
    exemption: str = ""
    """Why it does not apply at the flight altitude at any time, if so."""
    at_other_heights: bool = False
    """Whether the exemption is only that it lies higher or lower."""


@dataclass(frozen=True)
class ZoneSchedule:
    """Zones read and placed once, so that the passing of time needs no file and no geometry.

    A time that the caller gives is trusted (without a time zone it is UTC). None means now, by this computer's clock
    if that is synchronised; if it is not, every zone with a time window is in force.
    """

    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    lookahead_s: float
    far_zones: int = 0
    """How many zones of the files lie too far away to be entries."""
    reach_m: float = math.inf
    """How far from the origin the zones of the files were loaded."""
    unread: tuple[str, ...] = ()
    """Features that may be restrictions near the site, but could not be made into zones."""

    def exemptions(self, when: datetime | None = None) -> list[str]:
        """For each entry, why it is not in force at the flight altitude at `when`, or nothing if it is."""
        lapses = self._lapses(when or clock.trusted_now())
        return [entry.exemption or lapse for entry, lapse in zip(self.entries, lapses, strict=True)]

    def airspace(self, when: datetime | None = None) -> Airspace:
        """The zones that are active at `when`, or will be within the look-ahead.

        Two results compare equal until a zone comes into force or lapses.
        """
        return self._airspace(when or clock.trusted_now())

    def at_any_time(self) -> Airspace:
        """The zones, as if every time window were open."""
        return replace(self._airspace(None), notes=self.notes)

    def _airspace(self, when: datetime | None) -> Airspace:
        rulings = list(zip(self.entries, self._lapses(when), strict=True))
        notes = [
            f"{entry.area.name} does not apply: {why}" for entry, lapse in rulings if (why := entry.exemption or lapse)
        ]
        if when is None and any(entry.periods for entry in self.entries):
            notes.append(_DATE_UNKNOWN)
        here = [entry for entry, lapse in rulings if not lapse and not entry.exemption]
        elsewhere = [entry for entry, lapse in rulings if not lapse and entry.at_other_heights]
        return Airspace(
            keep_out=_areas(here, Kind.KEEP_OUT),
            keep_in=_areas(here, Kind.KEEP_IN),
            notes=(*self.notes, *notes),
            keep_out_at_other_heights=_areas(elsewhere, Kind.KEEP_OUT),
            keep_in_at_other_heights=_areas(elsewhere, Kind.KEEP_IN),
            reach_m=self.reach_m,
        )

    def _lapses(self, when: datetime | None) -> list[str]:
        """For each entry, why its time window is shut, if it is known to be."""
        if when is None:
            return [""] * len(self.entries)
        first = when if when.tzinfo else when.replace(tzinfo=timezone.utc)
        last = first + timedelta(seconds=self.lookahead_s)
        return [_out_of_hours(entry.periods, first, last) for entry in self.entries]


def _areas(entries: list[Entry], kind: Kind) -> tuple[Area, ...]:
    return tuple(entry.area for entry in entries if entry.kind is kind)


def _out_of_hours(periods: tuple[Period, ...], first: datetime, last: datetime) -> str:
    if not periods or any(period.meets(first, last) for period in periods):
        return ""
    return "it is active only " + " and ".join(map(str, periods[:3])) + (" and later" if periods[3:] else "")
