"""A flight in a few figures: the content of `summary.json`, and the same in words."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.model.aerodynamics import aerodynamic_power_w, endurance_speed_m_s
from uav_beamforming.results.analysis import Analysis, analyse
from uav_beamforming.results.files import replacing
from uav_beamforming.results.sinr import meets
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace
from uav_beamforming.zones.zone import printable

Summary = dict[str, Any]


def summarise(settings: Settings, airspace: Airspace, trace: Trace, analysis: Analysis | None = None) -> Summary:
    """Plain numbers, lists and text only. A figure that does not exist, such as clearance without zones, is None."""
    analysis = analysis or analyse(settings, airspace, trace)
    users = _users(trace, analysis)
    summary = {
        "format_version": 1,
        "scheme": trace.scheme,
        "slots": len(trace.t),
        "duration_s": analysis.slot_s.sum(),
        "service": _service(trace, analysis) | {"longest_wait_s": _of([user["longest_wait_s"] for user in users], 100)},
        "power_w": _power(settings, trace, analysis),
        "flight": _flight(settings, trace, analysis),
        "attitude": _attitude(trace, analysis),
        "step_ms": _spread(trace.step_ms) | {"late_slots": int((trace.step_ms > 1e3 * settings.flight.slot_s).sum())},
        "users": users,
        "notices": [
            {
                "level": record.notice.level.name.lower(),
                "code": record.notice.code,
                "text": record.notice.text,
                "first_s": trace.t[record.active.argmax()],
                "slots": int(record.active.sum()),
            }
            for record in trace.notices
        ],
        "zone_notes": list(airspace.notes),
    }
    return _plain(summary)


def write_summary(path: Path, summary: Summary) -> None:
    """Write strict JSON."""
    with replacing(path) as file:
        file.write((json.dumps(summary, indent=2, allow_nan=False) + "\n").encode())


def headlines(summary: Summary) -> list[tuple[str, str]]:
    """The main figures as (label, phrase). Any detail follows a semicolon."""
    service, power, flight, step = (summary[key] for key in ("service", "power_w", "flight", "step_ms"))
    kept = f"{percent(service['promises_kept'], 3)} of {service['promises']:,}" if service["promises"] else "none made"
    served = f"{percent(service['served_share'])}; second half {percent(service['served_share_second_half'])}"
    clearance = flight["zone_clearance_m"]
    return [
        ("Promises kept", kept),
        ("Users served", "no users" if service["served_share"] is None else served),
        ("Longest wait", amount(service["longest_wait_s"], ".2f", "s")),
        (
            "Mean power",
            f"{amount(power['total'], '.1f', 'W')}; flight {amount(power['aerodynamic'], '.1f', 'W')}, "
            f"amplifiers {amount(power['amplifiers'], '.3g', 'W')}, circuits {amount(power['circuits'], '.1f', 'W')}",
        ),
        ("Zone clearance", "no zones" if clearance is None else f"{clearance:.1f} m; margin {flight['margin_m']:g} m"),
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


def _service(trace: Trace, analysis: Analysis) -> Summary:
    service, half = analysis.service, len(trace.t) // 2
    return {
        "promises": int(service.promised.sum()),
        "promises_kept": _share(service.served, service.promised),
        "certificates_held": _share(meets(service.sinr_db, trace.certified_sinr_db), service.promised),
        "served_share": _share(service.served, service.present),
        "served_share_second_half": _share(service.served[half:], service.present[half:]),
        "lowest_sinr_db": _of(service.sinr_db, 0),
    }


def _users(trace: Trace, analysis: Analysis) -> list[Summary]:
    service = analysis.service
    return [
        {
            "user": user,
            "target_db": service.target_db[column],
            "served_share": _share(service.served[:, column], service.present[:, column]),
            "promises_kept": _share(service.served[:, column], service.promised[:, column]),
            "lowest_sinr_db": _of(service.sinr_db[:, column], 0),
            "longest_wait_s": _longest_s(service.present[:, column] & ~service.served[:, column], analysis.slot_s),
        }
        for column, user in enumerate(trace.user_id.tolist())
    ]


def _power(settings: Settings, trace: Trace, analysis: Analysis) -> Summary:
    power, half = analysis.power, len(trace.t) // 2

    def mean(series: Floats, first: int = 0) -> float:
        return float(np.average(series[first:], weights=analysis.slot_s[first:]))

    # A vehicle that stays in one area cannot, on average, fly slower than the wind.
    wind_m_s = math.hypot(*np.nan_to_num(trace.wind[half:, :2]).mean(axis=0))
    return {
        "total": mean(power.total_w),
        "aerodynamic": mean(power.aerodynamic_w),
        "amplifiers": mean(power.amplifiers_w),
        "circuits": mean(power.circuits_w),
        "transmitted": mean(analysis.transmit_w),
        "peak_element": analysis.peak_element_w.max(),
        "aerodynamic_second_half": mean(power.aerodynamic_w, half),
        "aerodynamic_floor": float(
            aerodynamic_power_w(max(endurance_speed_m_s(settings.power), wind_m_s), settings.power)
        ),
    }


def _flight(settings: Settings, trace: Trace, analysis: Analysis) -> Summary:
    change_m_s = np.linalg.norm(np.diff(trace.setpoint[:, :2], axis=0), axis=1)
    return {
        "zone_clearance_m": analysis.clearance_m.min(),
        "margin_m": settings.zones.margin_m,
        "max_radius_m": np.linalg.norm(trace.position[:, :2], axis=1).max(),
        "max_altitude_error_m": np.abs(trace.position[:, 2] - settings.flight.altitude_m).max(),
        "max_airspeed_m_s": analysis.airspeed_m_s.max(),
        "max_ground_speed_m_s": analysis.ground_speed_m_s.max(),
        # Per nominal slot: live, two setpoints may be stamped closer together than they were planned.
        "max_setpoint_acceleration_m_s2": _of(
            change_m_s / np.maximum(analysis.slot_s[1:], settings.flight.slot_s), 100
        ),
    }


def _attitude(trace: Trace, analysis: Analysis) -> Summary:
    error, bound = analysis.attitude_error_deg, trace.attitude_bound_deg
    return {
        "error_deg": _spread(error),
        "bound_deg": _spread(bound),
        "within_bound": _share(error <= bound, np.isfinite(error + bound)),
    }


def _spread(values: Floats) -> Summary:
    return {"median": _of(values, 50), "p99": _of(values, 99), "max": _of(values, 100)}


def _of(values: Floats | list[float], percentile: float) -> float:
    """A percentile of the finite values; NaN if there are none."""
    array = np.asarray(values, dtype=float)
    finite = array[np.isfinite(array)]
    return float(np.percentile(finite, percentile)) if finite.size else math.nan


def _share(good: Flags, among: Flags) -> float:
    return float(good[among].mean()) if among.any() else math.nan


def _longest_s(waiting: Flags, slot_s: Floats) -> float:
    edges = np.flatnonzero(np.diff(waiting, prepend=False, append=False))
    elapsed_s = np.append(0.0, np.cumsum(slot_s))
    return float((elapsed_s[edges[1::2]] - elapsed_s[edges[::2]]).max(initial=0.0))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def percent(share: float | None, decimals: int = 1) -> str:
    """A share, rounded down so that 100% means every one."""
    return "n/a" if share is None else f"{math.floor(share * 10 ** (decimals + 2) + 1e-6) / 10**decimals:g}%"


def amount(value: float | None, style: str, unit: str) -> str:
    """A figure of the summary in a format such as `.1f`, with its unit."""
    return "n/a" if value is None else f"{value:{style}} {unit}"
