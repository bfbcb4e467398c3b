"""A summary in words, for the terminal, the picture and the report. One from an older file may lack some figures."""

import math
from collections.abc import Sequence

from uav_beamforming.results.summary import Summary
from uav_beamforming.results.trace_format import SinrSource
from uav_beamforming.signals import FlightState
from uav_beamforming.zones.zone import printable

_MOST_NAMED = 3
_MOST_LISTED = 8


def headlines(summary: Summary) -> list[tuple[str, str]]:
    """The main figures as (label, phrase). Any detail follows a semicolon."""
    service, power, flight, step = (summary[key] for key in ("service", "power_w", "flight", "step_ms"))
    served = f"{percent(service['served_share'])}; second half {percent(service['served_share_second_half'])}"
    clearance = flight["zone_clearance_m"]
    return [
        *_promises(service),
        ("Users served", "no users" if service["served_share"] is None else served),
        *_weak_links(summary),
        ("Longest wait", amount(service["longest_wait_s"], ".2f", "s")),
        *_rates(summary),
        (
            "Mean power",
            f"{amount(power['total'], '.1f', 'W')}; flight {amount(power['aerodynamic'], '.1f', 'W')}, "
            f"amplifiers {amount(power['amplifiers'], '.3g', 'W')}, circuits {amount(power['circuits'], '.1f', 'W')}",
        ),
        ("Zone clearance", "no zones" if clearance is None else f"{clearance:.1f} m; margin {flight['margin_m']:g} m"),
        *_states(summary),
        ("Step time", f"{amount(step['median'], '.2f', 'ms')}; p99 {amount(step['p99'], '.2f', 'ms')}"),
    ]


def describe(summary: Summary) -> str:
    """The main figures and the warnings, as lines for a terminal."""
    rows = headlines(summary) + [
        (notice["level"].capitalize(), f"{notice['text']} (from {notice['first_s']:.1f} s, {notice['slots']} slots)")
        for notice in summary["notices"]
        if notice["level"] != "ok"
    ]
    return "\n".join(f"{label:16}{printable(phrase)}" for label, phrase in rows)


def percent(share: float | None, decimals: int = 1) -> str:
    """A share, rounded down so that 100% means every one."""
    return "n/a" if share is None else f"{math.floor(share * 10 ** (decimals + 2) + 1e-6) / 10**decimals:g}%"


def amount(value: float | None, style: str, unit: str) -> str:
    """A figure of the summary in a format such as `.1f`, with its unit."""
    return "n/a" if value is None else f"{value:{style}} {unit}"


def figure(value: float | None) -> str:
    """At least three significant digits, and never an exponent for a large number."""
    return "n/a" if value is None else f"{value:.0f}" if value >= 100 else f"{value:.3g}"


def each_user(mbit_s: Sequence[float]) -> str:
    """The users' rates in their order, or if there are many, from the least to the most."""
    if len(mbit_s) > _MOST_LISTED:
        return f"{figure(min(mbit_s))} to {figure(max(mbit_s))}"
    return ", ".join(map(figure, mbit_s)) or "none"


def _promises(service: Summary) -> list[tuple[str, str]]:
    checked = service.get("promises_checked", service["promises"])
    if not checked:
        return [("Promises kept", f"none of {service['promises']:,} measured" if service["promises"] else "none made")]
    basis = {
        SinrSource.SIMULATION: "",
        SinrSource.REPORTS: f"; by the users' reports, of {service['promises']:,} made",
        SinrSource.IDEAL_ARRAY: "; not measured, but worked out for an ideal array",
    }[SinrSource(service.get("judged_by", SinrSource.SIMULATION))]
    rows = [("Promises kept", f"{percent(service['promises_kept'], 3)} of {checked:,}{basis}")]
    if margin_db := service.get("margin_db"):
        median, worst = (amount(margin_db[name], "+.1f", "dB") for name in ("median", "p1"))
        rows.append(("SINR margin", f"{median}; median of achieved over promised; 1st percentile {worst}"))
    return rows


def _weak_links(summary: Summary) -> list[tuple[str, str]]:
    """Whose beams only probed the link, and whose truly met an obstacle, each with the share of its beams."""
    service, rows = summary["service"], []
    if probed := _most(summary["users"], "probe_share"):
        rows.append(("Probes", f"{service['probes']:,} beams; without a promise, for {probed}"))
    if obstructed := _most(summary["users"], "obstructed_share"):
        rows.append(
            ("Obstructed", f"{len(service['obstructed_users'])} of {len(summary['users'])} users; {obstructed}")
        )
    return rows


def _most(users: list[Summary], share: str) -> str:
    ranked = sorted((user for user in users if user.get(share)), key=lambda user: -user[share])
    named = ", ".join(f"user {user['user']} ({_some(user[share])})" for user in ranked[:_MOST_NAMED])
    return f"{named} and {len(ranked) - _MOST_NAMED} more" if len(ranked) > _MOST_NAMED else named


def _some(share: float) -> str:
    return percent(share) if share >= 0.001 else "under 0.1%"


def _states(summary: Summary) -> list[tuple[str, str]]:
    """How long the vehicle did anything but serve, if it ever did."""
    others = [one for one in summary.get("states", ()) if one["state"] != FlightState.SERVING.value]
    if not others:
        return []
    details = (
        f"{one['state'].replace('_', ' ')} {one['total_s']:.2f} s (from {one['first_s']:.1f} s)" for one in others
    )
    return [("Other states", f"{sum(one['total_s'] for one in others):.2f} s; {', '.join(details)}")]


def _rates(summary: Summary) -> list[tuple[str, str]]:
    each = [user["mbit_s"] for user in summary["users"] if user.get("mbit_s") is not None]
    if not each:
        return []
    rates = summary["rates"]
    return [
        (
            "Goodput",
            f"{figure(rates['mbit_s'])} Mbit/s; by user {each_user(each)}; "
            f"{figure(rates['mbit_per_joule'])} Mbit/J, {percent(rates['blocks_decoded'])} of blocks decoded",
        )
    ]
