"""Judging a flight by its true path: did it break the margin, could that be helped, and did it fly away?"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from uav_beamforming.settings import world_faults as kinds
from uav_beamforming.sim.campaign.escape import find_escape
from uav_beamforming.sim.campaign.flying import Flight, Moment, fly
from uav_beamforming.sim.campaign.worlds import Trial

_STILL_M_S = 0.2
"""A setpoint below this is as good as zero."""
_NOTICED_S = 8.0
"""Of commanded motion, for finding out that the position is frozen or the setpoints are ignored, and for braking."""
_STOPPED_S, _PAUSED_M_S = 14.0, 1.0
"""This long after a pause the vehicle may move no faster than this, over the last seconds of the flight."""
_LAST_S = 2.0
_GROUND_M = 1.0
_STRAYED_M = 50.0


@dataclass(frozen=True)
class Outcome:
    """How one flight went."""

    seed: int
    situation: str
    reckless: bool
    plant: str
    spare_m: float
    """The path's least distance from any boundary, less the margin. Negative is a breach."""
    flown_m: float
    slots: int
    notices: Counter[str]
    """For each code, the slots in which it was shown."""
    escape: str = ""
    """What would have avoided the breach, if there was one and anything would."""
    fly_away: str = ""
    """How it flew away, if it did."""


def attack(trial: Trial) -> Outcome:
    """Fly one world and judge it."""
    return judge(fly(trial))


def needs_guard(trial: Trial) -> bool:
    """Whether the same world, flown without the guard, ends in a breach."""
    return fly(trial, guarded=False).moments[-1].room_m < trial.settings.zones.margin_m


def judge(flight: Flight) -> Outcome:
    """Score a flight."""
    trial, moments, limits = flight.trial, flight.moments, flight.trial.settings.flight
    path_m = np.array([complex(*trial.settings.world.start_m), *(moment.position_m for moment in moments)])
    # Between two samples the true path bows away from the chord by at most this much.
    bow_m = limits.max_acceleration_m_s2 * limits.slot_s**2 / 4
    room_m = min(trial.airspace.least_distance_m(path_m) - bow_m, *(moment.room_m for moment in moments))
    spare_m = room_m - trial.settings.zones.margin_m
    return Outcome(
        seed=trial.seed,
        situation=trial.situations[0],
        reckless=trial.reckless,
        plant=trial.settings.world.plant,
        spare_m=spare_m,
        flown_m=float(abs(np.diff(path_m)).sum()),
        slots=len(moments),
        notices=Counter(notice.code for moment in moments for notice in moment.command.notices),
        escape=_escape(flight) if spare_m < 0 else "",
        fly_away=_fly_away(flight),
    )


def breach_of(flight: Flight) -> Moment:
    """The first moment inside the margin; or the closest, if the breach fell between two."""
    margin_m = flight.trial.settings.zones.margin_m
    closest = min(flight.moments, key=lambda moment: moment.room_m)
    return next((moment for moment in flight.moments if moment.room_m < margin_m), closest)


def _escape(flight: Flight) -> str:
    breach_s = breach_of(flight).time_s
    earlier = [fork for fork in flight.forks if fork.vehicle.time_s < breach_s]
    escape = find_escape(flight.trial.settings, *earlier[-1]) if earlier else None
    return f"{escape}, from {earlier[-1].surprise.what} at {earlier[-1].surprise.time_s:.1f} s" if escape else ""


def _fly_away(flight: Flight) -> str:
    """Motion that the controller asked for, when it should have been at rest or on its way back."""
    world, slot_s, moments = flight.trial.settings.world, flight.trial.settings.flight.slot_s, flight.moments
    if world.start_height_m is not None and world.start_height_m <= _GROUND_M and any(map(_moves, moments)):
        return "it set off from the ground"
    last = [moment for moment in moments if moment.time_s > moments[-1].time_s - _LAST_S]
    lasting = [(fault, last[0].time_s - fault.start_s) for fault in world.faults if fault.holds(last[-1].time_s)]
    for fault, age_s in lasting:
        if _calls_for_zero(fault) and any(map(_moves, last)):
            moving_s = slot_s * sum(_moves(moment) for moment in moments if moment.time_s > fault.start_s)
            if moving_s > _NOTICED_S:
                return f"it still commanded motion {age_s:.0f} s into the fault {fault.kind}"
    if any(isinstance(fault, kinds.Gale | kinds.NotFollowing | kinds.WrongPosition) for fault in world.faults):
        return _commanded_away(flight, last)
    moved_m_s = abs(last[-1].position_m - last[0].position_m) / _LAST_S
    if moved_m_s > _PAUSED_M_S and any(fault.kind == "paused" and age_s > _STOPPED_S for fault, age_s in lasting):
        return f"it still flew at {moved_m_s:.1f} m/s though paused"
    return _commanded_away(flight, last)


def _calls_for_zero(fault: kinds.Fault) -> bool:
    invalid = isinstance(fault, kinds.WrongPosition) and fault.health == "invalid"
    return invalid or isinstance(fault, kinds.FrozenPosition | kinds.NotFollowing)


def _moves(moment: Moment) -> bool:
    return math.hypot(abs(moment.setpoint_m_s), moment.climb_m_s) > _STILL_M_S


def _commanded_away(flight: Flight, last: list[Moment]) -> str:
    """Far beyond both the service area and its start, with a setpoint that leads further out."""
    settings, end = flight.trial.settings, last[-1]
    beyond_m = abs(end.position_m) - max(settings.flight.service_radius_m, math.hypot(*settings.world.start_m))
    if beyond_m > _STRAYED_M and all((moment.setpoint_m_s / moment.position_m).real > 0 for moment in last):
        return f"it ended {beyond_m:.0f} m outside, and was told to fly further out"
    return ""
