"""The zones near one flight, and which of them are in force at a given time."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

from uav_beamforming.zones.airspace import Airspace, Area
from uav_beamforming.zones.times import Period
from uav_beamforming.zones.zone import Kind

# A computer without a clock battery wakes up years in the past, where no window has opened yet.
_EARLIEST_PLAUSIBLE = datetime(2025, 1, 1, tzinfo=timezone.utc)


@dataclass(frozen=True)
class Entry:
    """A zone on the map."""

    area: Area
    kind: Kind
    periods: tuple[Period, ...] = ()
    exemption: str = ""
    """Why it does not apply to this flight at any time, if so."""


@dataclass(frozen=True)
class ZoneSchedule:
    """Zones read and placed once, so that the passing of time needs no file and no geometry."""

    entries: tuple[Entry, ...]
    notes: tuple[str, ...]
    lookahead_s: float
    far_zones: int = 0
    """How many zones of the files lie too far away to be entries."""

    def exemptions(self, when: datetime | None = None) -> list[str]:
        """For each entry, why it is not in force at `when` (None: now; no time zone: UTC), or nothing if it is."""
        if when is None and _clock_is_unset():
            return [entry.exemption for entry in self.entries]
        first = when or datetime.now(timezone.utc)
        first = first if first.tzinfo else first.replace(tzinfo=timezone.utc)
        last = first + timedelta(seconds=self.lookahead_s)
        return [entry.exemption or _out_of_hours(entry.periods, first, last) for entry in self.entries]

    def airspace(self, when: datetime | None = None) -> Airspace:
        """The zones that are active at `when` (None: now), or will be within the look-ahead.

        Two results compare equal until a zone comes into force or lapses.
        """
        rulings = list(zip(self.entries, self.exemptions(when), strict=True))
        notes = [f"{entry.area.name} does not apply: {why}" for entry, why in rulings if why]
        if when is None and _clock_is_unset() and any(entry.periods for entry in self.entries):
            notes.append("this computer's clock is not set, so every zone with a time window applies")
        return Airspace(
            keep_out=tuple(entry.area for entry, why in rulings if not why and entry.kind is Kind.KEEP_OUT),
            keep_in=tuple(entry.area for entry, why in rulings if not why and entry.kind is Kind.KEEP_IN),
            notes=(*self.notes, *notes),
        )


def _clock_is_unset() -> bool:
    return datetime.now(timezone.utc) < _EARLIEST_PLAUSIBLE


def _out_of_hours(periods: tuple[Period, ...], first: datetime, last: datetime) -> str:
    if not periods or any(period.meets(first, last) for period in periods):
        return ""
    return "it is active only " + " and ".join(map(str, periods[:3])) + (" and later" if periods[3:] else "")
