"""Recording cone problems from a flight, so that every solver gets the same ones."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.design.cutting_plane import TIGHT_MARGIN_DB, Design, cone_problem, design, fresh_progress
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.socp.problem import Problem
from uav_beamforming.beams.work_budget import Budget
from uav_beamforming.model.users import Users
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings
from uav_beamforming.settings.impairments import ChannelSettings, HardwareSettings
from uav_beamforming.signals import Pose, UserReport

_STRETCHES = 20
_SETTLING_SLOTS = 10


@dataclass(frozen=True)
class Slot:
    """One slot's cone problem, and the warm start that the slot before it left."""

    pose: Pose
    users: list[UserReport]
    problem: Problem
    warm_beams: Floats
    warm_prices: Floats


def pose_in(trace: Trace, row: int) -> Pose:
    """The pose that a slot's beams were designed for."""
    bound_rad = math.radians(trace.attitude_bound_deg[row])
    return Pose(trace.assumed_position[row], trace.assumed_attitude[row], 0.0, bound_rad)


def reports_in(trace: Trace, row: int, users: list[int]) -> list[UserReport]:
    """Where these users had said they were."""
    return [UserReport(user, 0.0, trace.user_reported[row, user]) for user in users]


def record_slots(settings: Settings, trace: Trace, count: int) -> list[Slot]:
    """About `count` slots, from short stretches spread over the flight, for the users who were served in each.

    The cone problem knows no random errors, so it is that of the same array without them.
    """
    settings = settings.model_copy(update={"hardware": HardwareSettings(), "channel": ChannelSettings()})
    transmitter, slots = Transmitter.from_settings(settings), []
    length = _SETTLING_SLOTS + math.ceil(count / _STRETCHES)
    for first in np.linspace(0, len(trace.t), _STRETCHES, endpoint=False).astype(int).tolist():
        rows = range(first + 1, min(first + 1 + length, len(trace.t)))
        served = np.flatnonzero(np.isfinite(trace.certified_sinr_db[first])).tolist()
        progress = None
        for row in rows if served else ():
            pose, users = pose_in(trace, row), reports_in(trace, row, served)
            sets = transmitter.sets(pose, Users.from_reports(settings, users))
            if sets["flaw"].any():
                break
            progress = progress or fresh_progress(transmitter, sets)
            problem = cone_problem(transmitter, sets, progress.table, 10 ** (TIGHT_MARGIN_DB / 20) - 1)
            slot = Slot(pose, users, problem, progress.beams.copy(), progress.prices())
            if not isinstance(design(transmitter, sets, progress, Budget(math.inf)), Design):
                break
            if row - rows.start >= _SETTLING_SLOTS:
                slots.append(slot)
    return slots
