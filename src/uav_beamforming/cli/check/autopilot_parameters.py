"""The autopilot's parameters that matter to a flight, each with the value to give it."""

import math
from collections.abc import Iterable, Iterator

from scipy import constants

from uav_beamforming.autopilot.firmware import SOURCES, Firmware, Parameters, binding, limit_parameters
from uav_beamforming.autopilot.mavlink.survey import Survey
from uav_beamforming.cli.check.finding import Finding, Verdict
from uav_beamforming.settings import Settings
from uav_beamforming.signals import VehicleLimits
from uav_beamforming.zones.autopilot_fence import lost_link_allowance_m

CHECKED = {
    Firmware.ARDUPILOT: (
        "GUID_OPTIONS",
        "FENCE_ENABLE",
        "FENCE_TYPE",
        "FENCE_TOTAL",
        "FENCE_ALT_MAX",
        "FENCE_RADIUS",
        "OA_TYPE",
    ),
    Firmware.PX4: ("MAV_FWDEXTSP", "COM_OBL_RC_ACT", "GF_ACTION", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"),
}

Change = tuple[Verdict, str]

# The direct link repeats a setpoint within 0.1 s, so the shorter one lets a single message be lost.
_SHORTEST_TIMEOUT_S, _LONGEST_TIMEOUT_S = 0.2, 1.0
# Bits of ArduCopter's FENCE_TYPE and GUID_OPTIONS, and values of PX4's COM_OBL_RC_ACT and GF_ACTION.
_CEILING, _CIRCLE, _POLYGONS = 1, 2, 4
_NO_VELOCITY_CONTROL = 1 << 5
_HOLD, _LAND, _MOTORS_OFF = 5, 4, (6, 7)
_FENCE_WARNS = 1


def parameter_findings(settings: Settings, heard: Survey) -> Iterator[Finding]:
    """The limits, what happens when the setpoints stop, and the autopilot's own fence."""
    firmware, parameters, limits = heard.status.firmware, heard.parameters, heard.status.limits
    if limits is None:
        names = ", ".join(limit_parameters(firmware)) or "any"
        yield Finding(Verdict.FAIL, "limits", "the autopilot's limits could not be read", (f"asked for {names}",))
        return
    yield _finding("limits", _describe(limits), _limit_changes(settings, firmware, parameters, limits))
    yield _finding("control", _describe_timeout(settings, limits), _control_changes(settings, firmware, parameters))
    changes = _ardupilot_fence if firmware is Firmware.ARDUPILOT else _px4_fence
    yield _finding("fence", "the autopilot's own, for when we are not in command", changes(settings, parameters))


def _finding(topic: str, text: str, changes: Iterable[Change]) -> Finding:
    listed = list(changes)
    verdict = max((verdict for verdict, _ in listed), key=list(Verdict).index, default=Verdict.OK)
    return Finding(verdict, topic, text, tuple(advice for _, advice in listed))


def _describe(limits: VehicleLimits) -> str:
    parts = {
        "acceleration {:.3g} m/s²": limits.acceleration_m_s2,
        "jerk {:.3g} m/s³": limits.jerk_m_s3,
        "speed {:.3g} m/s": limits.speed_m_s,
        "lean {:.0f} degrees": limits.lean_rad and math.degrees(limits.lean_rad),
        "lag {:.2f} s": limits.lag_s,
    }
    return ", ".join(text.format(value) for text, value in parts.items() if value)


def _describe_timeout(settings: Settings, limits: VehicleLimits) -> str:
    text = "if the companion is lost, the last setpoint is flown for"
    if not (timeout_s := limits.setpoint_timeout_s):
        return f"{text} an unknown time"
    return f"{text} {timeout_s:g} s, so a fence needs {lost_link_allowance_m(settings, timeout_s):.0f} m"


def _limit_changes(
    settings: Settings, firmware: Firmware, parameters: Parameters, limits: VehicleLimits
) -> Iterator[Change]:
    """The stricter limit is flown in any case, so these only warn."""
    flight = settings.flight
    for quantity, key, wanted in (
        ("acceleration", "max_acceleration_m_s2", flight.max_acceleration_m_s2),
        ("lean", "max_acceleration_m_s2", math.atan(flight.max_acceleration_m_s2 / constants.g)),
        ("speed", "max_ground_speed_m_s", flight.max_ground_speed_m_s),
    ):
        value, name = binding(firmware, parameters, quantity) or (math.inf, "")
        if value < wanted * (1 - 1e-6):
            needed = wanted / SOURCES[firmware][quantity][name]
            remedy = f"raise it to {needed:.4g}, or lower flight.{key}"
            yield Verdict.WARN, f"{name} is {parameters[name]:g}, and will hold the flight back: {remedy}"
    if limits.lag_s and limits.lag_s > flight.tracking_lag_s:
        _, name = binding(firmware, parameters, "jerk") or binding(firmware, parameters, "velocity_gain") or (0, "")
        remedy = f"set flight.tracking_lag_s to {math.ceil(limits.lag_s * 10) / 10:g}, or raise {name}"
        yield Verdict.WARN, f"the lag is longer than the settings say: {remedy}"


def _control_changes(settings: Settings, firmware: Firmware, parameters: Parameters) -> Iterator[Change]:
    timeout_s, name = binding(firmware, parameters, "timeout") or (0.0, "")
    if timeout_s > _LONGEST_TIMEOUT_S:
        yield Verdict.WARN, f"set {name} to {_LONGEST_TIMEOUT_S:g}, so that it stops sooner"
    elif 0 < timeout_s < (needed_s := max(_SHORTEST_TIMEOUT_S, 2 * settings.flight.slot_s)):
        yield Verdict.FAIL, f"set {name} to {needed_s:g} or more: one late setpoint now sets off the failsafe"
    if (options := _whole(parameters, "GUID_OPTIONS")) & _NO_VELOCITY_CONTROL:
        yield (
            Verdict.FAIL,
            f"set GUID_OPTIONS to {options - _NO_VELOCITY_CONTROL}: it now ignores the velocity asked for",
        )
    if parameters.get("MAV_FWDEXTSP") == 0:
        yield Verdict.FAIL, "set MAV_FWDEXTSP to 1: it now discards setpoints"
    if (action := parameters.get("COM_OBL_RC_ACT", _HOLD)) in _MOTORS_OFF:
        yield Verdict.FAIL, f"set COM_OBL_RC_ACT to {_HOLD} (hold): it now stops the motors"
    elif action not in (_HOLD, _LAND):
        yield Verdict.WARN, f"set COM_OBL_RC_ACT to {_HOLD} (hold): with no pilot it now flies home through any zone"


def _ardupilot_fence(settings: Settings, parameters: Parameters) -> Iterator[Change]:
    kinds = _whole(parameters, "FENCE_TYPE") if parameters.get("FENCE_ENABLE") else 0
    if _has_zones(settings):
        if not parameters.get("FENCE_TOTAL"):
            yield Verdict.WARN, "it holds no polygons: upload those of `zones --export`"
        if not kinds & _POLYGONS:
            yield Verdict.WARN, f"set FENCE_ENABLE to 1 and FENCE_TYPE to {kinds | _POLYGONS}, to use the polygons"
        if parameters.get("OA_TYPE") == 0:
            yield Verdict.WARN, "set OA_TYPE to 2, so that a return to launch goes round them"
    in_force = {"FENCE_ALT_MAX": kinds & _CEILING, "FENCE_RADIUS": kinds & _CIRCLE}
    yield from _cylinder(settings, {name: parameters.get(name, 0.0) if on else 0.0 for name, on in in_force.items()})


def _px4_fence(settings: Settings, parameters: Parameters) -> Iterator[Change]:
    if parameters.get("GF_ACTION", math.inf) > _FENCE_WARNS:
        if _has_zones(settings):
            yield Verdict.OK, "no parameter shows whether it holds polygons: upload those of `zones --export`"
        yield from _cylinder(
            settings, {name: parameters.get(name, 0.0) for name in ("GF_MAX_VER_DIST", "GF_MAX_HOR_DIST")}
        )
    elif _has_zones(settings):
        yield Verdict.WARN, "set GF_ACTION to 2 (hold), and upload the polygons of `zones --export`"


def _cylinder(settings: Settings, ceiling_and_radius_m: Parameters) -> Iterator[Change]:
    """Zero stands for no limit."""
    needs = (
        (Verdict.FAIL, settings.flight.altitude_m - settings.node.takeoff_height_m, "flight.altitude_m"),
        (Verdict.WARN, settings.flight.service_radius_m, "flight.service_radius_m"),
    )
    for (name, limit_m), (verdict, needed_m, key) in zip(ceiling_and_radius_m.items(), needs, strict=True):
        if 0 < limit_m <= needed_m:
            yield (
                verdict,
                f"{name} is {limit_m:g}, so the flight would breach it: raise it past {needed_m:g}, or lower {key}",
            )


def _whole(parameters: Parameters, name: str) -> int:
    value = parameters.get(name, 0.0)
    return int(value) if math.isfinite(value) else 0


def _has_zones(settings: Settings) -> bool:
    return bool(settings.zones.all_files or settings.zones.polygons_m)
