"""The arrays of `trace.npz`: their shapes and types, and what can be wrong with them."""

from collections.abc import Mapping
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.channel.rates import EFFICIENCY_BIT_S_HZ
from uav_beamforming.signals import FlightState, Level

FORMAT_VERSION = 1
# No flight comes near this, and far beyond it squares overflow.
_LARGEST = np.array([1e12])
MCS_UNSTATED = -2
"""In place of a modulation and coding scheme: none was chosen, so it is the one that the promise allows."""

# Sizes are N slots, K users, M elements and C kinds of notice.
SHAPES: dict[str, tuple[str | int, ...]] = {
    "t": ("N",),
    "position": ("N", 3),
    "velocity": ("N", 3),
    "wind": ("N", 3),
    "attitude": ("N", 4),
    "assumed_position": ("N", 3),
    "assumed_attitude": ("N", 4),
    "setpoint": ("N", 3),
    "user_position": ("N", "K", 3),
    "user_reported": ("N", "K", 3),
    "weights": ("N", "K", "M"),
    "certified_sinr_db": ("N", "K"),
    "step_ms": ("N",),
}
# Arrays that a file may lack, with what stands in for them.
OPTIONAL: dict[str, tuple[tuple[str | int, ...], np.generic | NDArray[Any]]] = {
    "attitude_bound_deg": (("N",), np.float64(np.nan)),
    "achieved_sinr_db": (("N", "K"), np.float64(np.nan)),
    "obstructed": (("N", "K"), np.False_),
    "mcs": (("N", "K"), np.int8(MCS_UNSTATED)),
    "state": (("N",), np.array("", dtype=f"U{max(len(state.value) for state in FlightState)}")),
}
EXTRA_SHAPES: dict[str, tuple[str | int, ...]] = {
    **{name: shape for name, (shape, _) in OPTIONAL.items()},
    "user_id": ("K",),
    "scheme": (),
    "sinr_source": (),
    "scene": (),
    "notice_level": ("C",),
    "notice_code": ("C",),
    "notice_text": ("C",),
    "notice_active": ("N", "C"),
}
_KINDS = {
    "weights": "cf",
    **dict.fromkeys(("user_id", "notice_level", "mcs"), "iu"),
    **dict.fromkeys(("notice_active", "obstructed"), "b"),
    **dict.fromkeys(("scheme", "state", "sinr_source", "scene", "notice_code", "notice_text"), "U"),
}


class SinrSource(Enum):
    """What says how a flight's beams were received."""

    IDEAL_ARRAY = "ideal array"
    SIMULATION = "simulation"
    REPORTS = "reports"


def first_fault(arrays: Mapping[str, NDArray[Any]]) -> str | None:
    """Why these arrays are no trace; None if they are one."""
    return _version_fault(arrays) or _layout_fault(arrays) or _value_fault(arrays) or _label_fault(arrays)


def _version_fault(arrays: Mapping[str, NDArray[Any]]) -> str | None:
    if "format_version" not in arrays:
        return "not a trace: it has no format_version"
    version = arrays["format_version"].tolist()
    return None if version == FORMAT_VERSION else f"format_version is {version!r:.20}; only {FORMAT_VERSION} is known"


def _layout_fault(arrays: Mapping[str, NDArray[Any]]) -> str | None:
    notice_names = [name for name in EXTRA_SHAPES if name.startswith("notice_")]
    needed = [*SHAPES, *(notice_names if any(name in arrays for name in notice_names) else ())]
    missing = [name for name in needed if name not in arrays]
    if missing:
        return f"missing arrays: {', '.join(missing)}"
    sizes: dict[str | int, int] = {3: 3, 4: 4}
    for name, shape in (SHAPES | EXTRA_SHAPES).items():
        if name not in arrays:
            continue
        array = arrays[name]
        if array.dtype.kind not in _KINDS.get(name, "fiu"):
            return f"{name} has the wrong type, {array.dtype}"
        sizes = dict(zip(shape, array.shape, strict=False)) | sizes
        wanted = tuple(sizes.get(size, size) for size in shape)
        if array.shape != wanted:
            return f"{name} has the shape {array.shape}, but should have ({', '.join(map(str, wanted))})"
    return None if sizes["N"] else "holds no slots"


def _value_fault(arrays: Mapping[str, NDArray[Any]]) -> str | None:
    for name in SHAPES:
        always_known = name in ("t", "position", "velocity", "attitude", "weights")
        bad = ~np.isfinite(arrays[name]) if always_known else np.isinf(arrays[name])
        if name != "certified_sinr_db" and bad.any():
            return f"{name} is not finite in row {np.unravel_index(bad.argmax(), bad.shape)[0]}"
        if name != "certified_sinr_db" and (huge := np.abs(arrays[name]) > _LARGEST).any():
            return f"{name} is absurdly large in row {np.unravel_index(huge.argmax(), huge.shape)[0]}"
    if (np.abs(arrays.get("achieved_sinr_db", 0)) > _LARGEST).any():
        return "achieved_sinr_db is absurdly large"
    if "user_id" in arrays and len(np.unique(arrays["user_id"])) < len(arrays["user_id"]):
        return "user_id names a user twice"
    backward = np.diff(arrays["t"].astype(float)) <= 0
    if backward.any():
        return f"t does not rise in row {backward.argmax() + 1}"
    for name in ("attitude", "assumed_attitude"):
        crooked = np.abs(np.linalg.norm(arrays[name], axis=1) - 1) > 0.01
        if crooked.any():
            return f"{name} is not a unit quaternion in row {crooked.argmax()}"
    return None


def _label_fault(arrays: Mapping[str, NDArray[Any]]) -> str | None:
    sources = [source.value for source in SinrSource]
    if str(arrays.get("sinr_source", sources[0])) not in sources:
        return f"sinr_source should be one of: {', '.join(sources)}"
    if not set(arrays.get("notice_level", np.empty(0)).tolist()) <= set(Level):
        return "notice_level holds a level other than 0, 1 or 2"
    if unknown := set(np.unique(arrays.get("state", ())).tolist()) - {"", *(state.value for state in FlightState)}:
        return f"state holds {min(unknown)!r:.40}, which is no flight state"
    if not set(np.unique(arrays.get("mcs", ())).tolist()) <= set(range(MCS_UNSTATED, len(EFFICIENCY_BIT_S_HZ))):
        return "mcs holds a number that is no modulation and coding scheme"
    return None
