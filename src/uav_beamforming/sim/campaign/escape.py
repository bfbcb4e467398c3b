"""Whether physics left a way out of a breach. It reads the world and the true vehicle, and nothing of the controller.

A *surprise* is an instant at which the world does what nobody could have allowed for. From the true state at the last
one before the breach, each of a fixed list of manoeuvres is flown on the true plant, with the same wind and faults. If
one of them keeps the margin, the breach was avoidable. docs/campaign.md gives the reasons.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from uav_beamforming.settings import Settings
from uav_beamforming.settings import world_faults as kinds
from uav_beamforming.settings.world import WorldSettings
from uav_beamforming.sim.campaign.true_vehicle import TrueVehicle
from uav_beamforming.sim.firmware_plant import top_airspeed_m_s

HANDOVER_REACTION_S = 0.3
"""The oldest odometry that a campaign delivers, plus its longest slot, plus one more slot to act in."""
STALL_S = 0.3
"""A step that is later than this is a surprise. One that is less late has to be allowed for."""
_HEADINGS = 16
_DASHES_S = (1.0, 2.0, 4.0, 8.0, math.inf)
_AFTERMATH_S = 10.0
"""A manoeuvre is flown this much longer than the flight, so that putting a breach off does not pass for an escape."""
_STEP_S = 0.05


@dataclass(frozen=True, order=True)
class Surprise:
    """An instant from which escapes are tried."""

    time_s: float
    what: str
    reaction_s: float = 0.0
    """For this long, the setpoint stays as it was."""
    blind: bool = False
    """Nobody on board knows where the vehicle is, so the only manoeuvre is to let go."""


@dataclass(frozen=True)
class Escape:
    """A setpoint that is held for a while, and then zero."""

    setpoint_m_s: complex
    duration_s: float

    def __str__(self) -> str:
        if not self.setpoint_m_s:
            return "a zero setpoint"
        length = "for good" if math.isinf(self.duration_s) else f"for {self.duration_s:g} s, then zero"
        return f"the setpoint [{self.setpoint_m_s.real:.1f}, {self.setpoint_m_s.imag:.1f}] m/s {length}"


def surprises(settings: Settings) -> list[Surprise]:
    """In order of time. A weak vehicle, a false wind, a frozen position and a jump are none: each can be caught."""
    world, slot_s = settings.world, settings.flight.slot_s
    found = [Surprise(world.handover_s, "the hand-over", HANDOVER_REACTION_S)]
    for fault in world.faults:
        if isinstance(fault, kinds.SlowSteps) and fault.period_s > STALL_S:
            found.append(Surprise(fault.start_s, "the stall", math.ceil(fault.period_s / slot_s) * slot_s))
        elif isinstance(fault, kinds.NotFollowing):
            found.append(Surprise(fault.start_s, "the loss of control"))
        elif isinstance(fault, kinds.WrongPosition) and any(fault.drift_m_s):
            found.append(Surprise(fault.start_s, "the start of the drift", fault.health_delay_s))
        elif isinstance(fault, kinds.Gale) and (overpowered_s := _overpowered_s(world, fault)) is not None:
            found.append(Surprise(overpowered_s, "the wind's passing the top airspeed"))
    drifts = [fault for fault in world.faults if isinstance(fault, kinds.WrongPosition) and any(fault.drift_m_s)]
    return sorted(replace(each, blind=any(drift.holds(each.time_s) for drift in drifts)) for each in found)


def _overpowered_s(world: WorldSettings, gale: kinds.Gale) -> float | None:
    risen = np.linspace(0, 1, 101)
    beyond = abs(complex(*world.wind_m_s) + risen * complex(*gale.wind_m_s)) > top_airspeed_m_s(world.vehicle)
    return gale.start_s + gale.rise_s * float(risen[beyond.argmax()]) if beyond.any() else None


def find_escape(settings: Settings, surprise: Surprise, vehicle: TrueVehicle, setpoint_m_s: complex) -> Escape | None:
    """The first manoeuvre that keeps the margin, for the vehicle and its setpoint as they were at the surprise.

    It has to last only until the next surprise, so that a later disaster excuses no earlier breach.
    The margin is widened by the error of the position, unless the vehicle is already closer than that.
    """
    later_s = [later.time_s for later in surprises(settings) if later.time_s > vehicle.time_s + 1e-9]
    margin_m, end_s = settings.zones.margin_m, min([settings.world.duration_s + _AFTERMATH_S, *later_s])
    keep_m = max(min(margin_m + settings.uncertainty.position_m, vehicle.room_m), margin_m)
    reacted = vehicle.fork()
    if not _keeps(reacted, setpoint_m_s, min(vehicle.time_s + surprise.reaction_s, end_s), keep_m):
        return None
    if settings.world.plant == "drift":
        # A pilot would lean against the drift, which no fixed manoeuvre does.
        reacted.gust_m_s = 0.0
    if _keeps(reacted.fork(), 0j, end_s, keep_m):
        return Escape(0j, math.inf)
    for turn in range(0 if surprise.blind else _HEADINGS):
        dash_m_s, dashing = (
            cmath.rect(settings.flight.max_ground_speed_m_s, math.tau * turn / _HEADINGS),
            reacted.fork(),
        )
        for dash_s in _DASHES_S:
            if not _keeps(dashing, dash_m_s, min(reacted.time_s + dash_s, end_s), keep_m):
                break
            if _keeps(dashing.fork(), 0j, end_s, keep_m):
                return Escape(dash_m_s, dash_s)
    return None


def _keeps(vehicle: TrueVehicle, setpoint_m_s: complex, until_s: float, keep_m: float) -> bool:
    while vehicle.room_m >= keep_m and vehicle.time_s < until_s - 1e-9:
        vehicle.step(setpoint_m_s, 0.0, min(_STEP_S, until_s - vehicle.time_s))
    return vehicle.room_m >= keep_m
