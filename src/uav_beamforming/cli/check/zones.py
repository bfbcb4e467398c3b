"""The pre-flight check of the zones."""

from datetime import datetime

import shapely

from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.settings import Settings
from uav_beamforming.zones import Airspace, ZoneSchedule
from uav_beamforming.zones.zone import Kind

_MOST_LISTED = 20


def zones_finding(settings: Settings, schedule: ZoneSchedule, when: datetime | None, airspace: Airspace) -> Finding:
    """The zones that apply, nearest first."""
    start = shapely.Point(settings.world.start_m)
    rows = []
    for entry, why in zip(schedule.entries, schedule.exemptions(when), strict=True):
        if not why:
            distance_m = entry.area.geometry.distance(start)
            where = f"{distance_m:.0f} m from the start" if distance_m else "the start is inside"
            kind = "keep-in" if entry.kind is Kind.KEEP_IN else "keep-out"
            rows.append((distance_m, f"{kind} {entry.area.name}: {where}"))
    text = f"{len(airspace.keep_out)} keep-out and {len(airspace.keep_in)} keep-in apply"
    text += f" at {settings.flight.altitude_m:g} m" + (f", at {when:%Y-%m-%d %H:%M}Z" if when else "")
    text += f"; {schedule.far_zones} more are too far away to matter" if schedule.far_zones else ""
    farther = [f"and {len(rows) - _MOST_LISTED} farther ones, which `zones` lists"] if rows[_MOST_LISTED:] else []
    details = (
        *(row for _, row in sorted(rows)[:_MOST_LISTED]),
        *farther,
        *(f"note: {note}" for note in airspace.notes),
    )
    if not schedule.unread:
        return Finding(Verdict.WARN if schedule.notes else Verdict.OK, "zones", text, details)
    unread = [f"not understood: {each}" for each in schedule.unread[:_MOST_LISTED]]
    cure = "give each a shape or a radius, or list its name in zones.not_restrictions if it forbids nothing"
    text += f"; {len(schedule.unread)} more may restrict the flight, but could not be read"
    return Finding(Verdict.FAIL, "zones", text, (*unread, cure, *details))
