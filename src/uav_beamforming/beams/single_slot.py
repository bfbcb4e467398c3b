"""Designing and certifying the beams of a single slot, with no scheduler and no work budget."""

import math
from collections.abc import Sequence

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.certificate.certify import best_proven_db
from uav_beamforming.beams.design.cutting_plane import Design, Failure, design, fresh_progress
from uav_beamforming.beams.design.group import GroupBeams
from uav_beamforming.beams.design.group_design import design_for_all
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.work_budget import Budget
from uav_beamforming.errors import InputError
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Pose, UserReport, fault_in


def _snapshot(settings: Settings, pose: Pose, users: Sequence[UserReport]) -> Users:
    given: list[Pose | UserReport] = [pose, *users]
    for one in given:
        if fault := fault_in(one):
            name = f"user {one.user}" if isinstance(one, UserReport) else "the pose"
            raise InputError(f"{name}: {fault}")
    return Users.from_reports(settings, users)


def design_beams(settings: Settings, pose: Pose, users: Sequence[UserReport]) -> Beams | None:
    """The least-power certified beams that serve all these users at once, or None if none were found."""
    transmitter, snapshot = Transmitter.from_settings(settings), _snapshot(settings, pose, users)
    if not users:
        return Beams.none(len(transmitter.scale))
    sets = transmitter.sets(pose, snapshot)
    if sets["flaw"].any():
        return None
    outcome: Design | GroupBeams | Failure | None = Failure.UNPROVEN
    if transmitter.is_exact:
        outcome = design(transmitter, sets, fresh_progress(transmitter, sets), Budget(math.inf))
    if outcome is Failure.UNPROVEN:
        outcome = design_for_all(transmitter, sets)
    if outcome is None or isinstance(outcome, Failure):
        return None
    return Beams(snapshot.numbers, outcome.weights, outcome.certified_sinr_db)


def certify(settings: Settings, pose: Pose, users: Sequence[UserReport], weights: Complexes) -> Floats:
    """A proven lower bound (K,), in dB, on each user's SINR over its disc and the pose's errors.

    With declared hardware or channel errors, it holds with probability `radio.reliability`. Row k of `weights` (K, M)
    is meant for user k; they may come from any method, and their phases are rounded to `hardware.phase_bits` as the
    radio would round them. -inf means that nothing was proven.
    """
    transmitter, snapshot = Transmitter.from_settings(settings), _snapshot(settings, pose, users)
    if np.shape(weights) != (len(users), len(transmitter.scale)):
        raise InputError(f"weights have shape {np.shape(weights)}, not {(len(users), len(transmitter.scale))}")
    sets = transmitter.sets(pose, snapshot)
    if transmitter.phase_step_rad:
        weights = transmitter.rounded(np.asarray(weights, dtype=np.complex128))
    return best_proven_db(transmitter.grid, transmitter.errors, sets, weights, transmitter.calibration)
