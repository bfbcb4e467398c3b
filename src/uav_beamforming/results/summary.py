"""A flight in a few figures: the content of `summary.json`, and the same in words."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.channel.rates import best_mcs, goodput_bit_s
from uav_beamforming.model.aerodynamics import aerodynamic_power_w, endurance_speed_m_s
from uav_beamforming.results.analysis import Analysis, analyse
from uav_beamforming.results.files import replacing
from uav_beamforming.results.sinr import meets
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

Summary = dict[str, Any]


def summarise(settings: Settings, airspace: Airspace, trace: Trace, analysis: Analysis | None = None) -> Summary:
    """Plain numbers, lists and text only. A figure that does not exist, such as clearance without zones, is None."""
    analysis = analysis or analyse(settings, airspace, trace)
    users = _users(settings, trace, analysis)
    summary = {
        "format_version": 1,
        "scheme": trace.scheme,
        "slots": len(trace.t),
        "duration_s": analysis.slot_s.sum(),
        "service": _service(trace, analysis) | {"longest_wait_s": _of([user["longest_wait_s"] for user in users], 100)},
        "rates": _rates(settings, trace, analysis),
        "power_w": _power(settings, trace, analysis),
        "flight": _flight(settings, trace, analysis),
        "states": _states(trace, analysis),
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


def _service(trace: Trace, analysis: Analysis) -> Summary:
    service, half = analysis.service, len(trace.t) // 2
    return {
        "promises": int(service.promised.sum()),
        "promises_checked": int(service.checked.sum()),
        "judged_by": trace.sinr_source.value,
        "promises_kept": _share(service.served, service.checked),
        "certificates_held": _share(meets(service.sinr_db, trace.certified_sinr_db), service.checked),
        "margin_db": {name: _of(service.margin_db, rank) for name, rank in (("median", 50), ("p1", 1), ("min", 0))},
        "served_share": _share(service.served, service.present),
        "served_share_second_half": _share(service.served[half:], service.present[half:]),
        "lowest_sinr_db": _of(service.serving_sinr_db, 0),
        "probes": int(service.probed.sum()),
        "probed_users": trace.user_id[service.probed.any(axis=0)].tolist(),
        "obstructed_users": trace.user_id[trace.obstructed.any(axis=0)].tolist(),
    }


def _users(settings: Settings, trace: Trace, analysis: Analysis) -> list[Summary]:
    service, megabits = analysis.service, _megabits(settings, analysis, analysis.service.goodput_bit_s)
    sinr_db, has_beam = service.serving_sinr_db, ~np.isnan(service.sinr_db)
    return [
        {
            "user": user,
            "target_db": service.target_db[column],
            "served_share": _share(service.served[:, column], service.present[:, column]),
            "promises_kept": _share(service.served[:, column], service.checked[:, column]),
            "lowest_sinr_db": _of(sinr_db[:, column], 0),
            "median_promised_db": _of(trace.certified_sinr_db[service.checked[:, column], column], 50),
            "median_achieved_db": _of(sinr_db[service.checked[:, column], column], 50),
            "mbit_s": _ratio(megabits[column], analysis.slot_s @ service.present[:, column]),
            "probe_share": _share(service.probed[:, column], has_beam[:, column]),
            "obstructed_share": _share(trace.obstructed[:, column], has_beam[:, column]),
            "longest_wait_s": _longest_s(service.present[:, column] & ~service.served[:, column], analysis.slot_s),
        }
        for column, user in enumerate(trace.user_id.tolist())
    ]


def _rates(settings: Settings, trace: Trace, analysis: Analysis) -> Summary:
    service, duration_s = analysis.service, analysis.slot_s.sum()
    megabits = _megabits(settings, analysis, service.goodput_bit_s).sum()
    floor_bit_s = goodput_bit_s(best_mcs(trace.certified_sinr_db), service.sinr_db, settings.radio.bandwidth_hz)
    return {
        "bandwidth_hz": settings.radio.bandwidth_hz,
        "mbit_s": megabits / duration_s,
        "mbit_s_at_promised_rate": _megabits(settings, analysis, floor_bit_s).sum() / duration_s,
        "mbit_per_joule": _ratio(megabits, analysis.slot_s @ analysis.power.total_w),
        "blocks_decoded": _share(service.goodput_bit_s > 0, service.checked & (service.sent_bit_s > 0)),
    }


def _megabits(settings: Settings, analysis: Analysis, rate_bit_s: Floats) -> Floats:
    """Each user's total (K,). Weights last for one slot, so the time by which a slot is late carries nothing."""
    return 1e-6 * np.minimum(analysis.slot_s, settings.flight.slot_s) @ rate_bit_s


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


def _states(trace: Trace, analysis: Analysis) -> list[Summary]:
    """The flight states that occurred, in order of their first slots."""
    held = {name: trace.state == name for name in dict.fromkeys(trace.state.tolist()) if name}
    return [
        {
            "state": name,
            "first_s": trace.t[slots.argmax()],
            "total_s": analysis.slot_s @ slots,
            "longest_s": _longest_s(slots, analysis.slot_s),
        }
        for name, slots in held.items()
    ]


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


def _ratio(part: float, whole: float | Floats) -> float:
    return float(part / whole) if whole else math.nan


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
