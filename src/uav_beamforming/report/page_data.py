"""What the report's scripts are given: a flight thinned to a size that does not grow with its length."""

import base64
import math
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.report import view
from uav_beamforming.results.analysis import Analysis
from uav_beamforming.results.service import Service
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

_MOST_FRAMES, _FEWEST_FRAMES, _FRAMES_BYTES = 600, 40, 2**21
_BINS = 500
_PATH_POINTS = 4000
_ZONE_VERTICES = 50_000
_BLUE, _ORANGE, _GREEN = view.USER_COLOURS[:3]
_GREY = "#66727f"


def page_data(settings: Settings, airspace: Airspace, trace: Trace, analysis: Analysis) -> dict[str, Any]:
    """Everything that the map and the charts draw. Long arrays are base64 of little-endian float32."""
    array, window = AntennaArray.from_settings(settings), view.Window.around(trace)
    along = np.unique(np.linspace(0, len(trace.t) - 1, _PATH_POINTS).astype(int))
    starts = view.bin_starts(len(trace.t), _BINS)
    return {
        "array": {
            "rows": array.rows,
            "columns": array.columns,
            "spacing": array.spacing_m,
            "wavelength": array.wavelength_m,
            "noise": array.noise_w,
            "patchExponent": array.patch_exponent,
        },
        "window": [window.west_m, window.south_m, window.size_m],
        "serviceRadius": settings.flight.service_radius_m,
        "zones": _zones(airspace, window.grown(5)),
        "path": {"time": _pack(trace.t[along] - trace.t[0]), "points": _pack(trace.position[along, :2])},
        "startTime": float(trace.t[0]),
        "users": [
            {"name": str(user), "colour": view.user_colour(column), "target": float(analysis.service.target_db[column])}
            for column, user in enumerate(trace.user_id.tolist())
        ],
        "frames": _frames(array, trace, analysis.service),
        "binTime": _pack(trace.t[starts] - trace.t[0]),
        "sinr": [_pack(series) for series in view.lowest(analysis.service.serving_sinr_db, starts).T],
        "charts": [
            *_service_charts(trace, analysis.service, starts),
            *_radio_charts(trace, analysis, starts),
            *_flight_charts(settings, trace, analysis, starts),
        ],
    }


def _pack(values: ArrayLike) -> str:
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def _zones(airspace: Airspace, window: view.Window) -> list[dict[str, Any]]:
    areas = [(area, False) for area in airspace.keep_out] + [(area, True) for area in airspace.keep_in]
    parts = [view.forbidden_part(area, keep_in, window) for area, keep_in in areas]
    if sum(shapely.get_num_coordinates(part) for part in parts) > _ZONE_VERTICES:
        parts = [part.simplify(window.size_m / 10_000) for part in parts]
    return [
        {
            "name": f"outside {area.name}" if keep_in else area.name,
            "rings": [_pack(ring) for ring in view.rings_m(part)],
        }
        for (area, keep_in), part in zip(areas, parts, strict=True)
        if not part.is_empty
    ]


def _frames(array: AntennaArray, trace: Trace, service: Service) -> dict[str, Any]:
    """Whole slots for the map's slider, from which the page works out the footprints."""
    has_beam = np.asarray(trace.weights.any(axis=2))
    slots = _frame_slots(len(trace.t), 8 * array.elements * has_beam.sum(axis=1).mean() + 16 * len(trace.user_id) + 80)
    weights = trace.weights[slots][has_beam[slots]] * array.calibration
    return {
        "time": _pack(trace.t[slots] - trace.t[0]),
        "position": _pack(trace.position[slots]),
        "wind": _pack(trace.wind[slots, :2]),
        "arrayToMap": _pack(Rotation.from_quat(trace.attitude[slots]).as_matrix() @ array.mounting),
        "users": _pack(trace.user_position[slots]),
        "beams": [np.flatnonzero(row).tolist() for row in has_beam[slots]],
        "probes": [np.flatnonzero(row).tolist() for row in service.probed[slots]],
        "states": trace.state[slots].tolist(),
        "sinr": _pack(service.sinr_db[slots]),
        "weights": _pack(np.stack([weights.real, weights.imag], axis=-1)),
    }


def _frame_slots(slots: int, frame_bytes: float) -> Integers:
    frames = min(max(_FRAMES_BYTES / frame_bytes, _FEWEST_FRAMES), _MOST_FRAMES)
    stride = math.ceil(slots / frames)
    # A stride that shared a factor with the cycle of turns would show the same group in every frame.
    while stride > 1 and math.gcd(stride, 2 * 3 * 5) > 1:
        stride += 1
    return np.unique(np.append(np.arange(0, slots, stride), slots - 1))


def _chart(
    title: str, unit: str, lines: dict[str, tuple[str, Floats]], levels: dict[str, float], **style: bool
) -> dict[str, Any]:
    return {
        "title": title,
        "unit": unit,
        "lines": [
            {"name": name, "colour": colour, "values": _pack(values)} for name, (colour, values) in lines.items()
        ],
        "levels": [{"name": name, "value": value} for name, value in levels.items()],
        **style,
    }


def _service_charts(trace: Trace, service: Service, starts: Integers) -> list[dict[str, Any]]:
    margins = {
        "least": (_ORANGE, view.lowest(np.fmin.reduce(service.margin_db, axis=1, initial=np.nan), starts)),
        "mean": (_BLUE, view.average_known(service.margin_db, starts)),
    }
    kinds = {"served": (_BLUE, service.served), "present": (_GREY, service.present)}
    blocked = {"probed": (_ORANGE, service.probed), "obstructed": (_GREEN, trace.obstructed)}
    kinds |= {name: kind for name, kind in blocked.items() if kind[1].any()}
    users = {name: (colour, view.average(flags.sum(axis=1), starts)) for name, (colour, flags) in kinds.items()}
    rates = {
        "decoded": (_BLUE, view.average(1e-6 * service.goodput_bit_s.sum(axis=1), starts)),
        "sent": (_ORANGE, view.average(1e-6 * service.sent_bit_s.sum(axis=1), starts)),
    }
    return [
        _chart("SINR achieved over promised", "dB", margins, {"promise": 0}, floating=True),
        _chart("Users served per slot", "", users, {}),
        _chart("Data rate of all users", "Mbit/s", rates, {}),
    ]


def _radio_charts(trace: Trace, analysis: Analysis, starts: Integers) -> list[dict[str, Any]]:
    power = analysis.power
    split = {
        "flight": (_BLUE, view.average(power.aerodynamic_w, starts)),
        "circuits": (_GREEN, view.average(power.circuits_w, starts)),
        "amplifiers": (_ORANGE, view.average(power.amplifiers_w, starts)),
    }
    sent = {
        "all, mean": (_ORANGE, view.average(analysis.transmit_w, starts)),
        "one element, most": (_GREY, view.highest(analysis.peak_element_w, starts)),
    }
    attitude = {
        "error, most": (_BLUE, view.highest(analysis.attitude_error_deg, starts)),
        "bound, most": (_ORANGE, view.highest(trace.attitude_bound_deg, starts)),
    }
    return [
        _chart("Power split", "W", split, {}, stacked=True),
        _chart("Transmitted power", "W", sent, {}, log=True),
        _chart("Attitude prediction", "°", attitude, {}),
    ]


def _flight_charts(settings: Settings, trace: Trace, analysis: Analysis, starts: Integers) -> list[dict[str, Any]]:
    flight = settings.flight
    speeds = {
        "air": (_BLUE, view.highest(analysis.airspeed_m_s, starts)),
        "ground": (_ORANGE, view.highest(analysis.ground_speed_m_s, starts)),
        "wind": (_GREY, view.highest(np.linalg.norm(trace.wind[:, :2], axis=1), starts)),
    }
    limits = {"airspeed limit": flight.max_airspeed_m_s, "ground speed limit": flight.max_ground_speed_m_s}
    clearance = {"least": (_BLUE, view.lowest(analysis.clearance_m, starts))}
    steps = {
        "most": (_ORANGE, view.highest(trace.step_ms, starts)),
        "mean": (_BLUE, view.average(trace.step_ms, starts)),
    }
    return [
        _chart("Speeds", "m/s", speeds, limits),
        _chart("Zone clearance", "m", clearance, {"margin": settings.zones.margin_m}),
        _chart("Step time", "ms", steps, {"slot": 1e3 * flight.slot_s}, log=True),
    ]
