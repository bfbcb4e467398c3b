"""Users per slot along one flight: ours, zero-forcing, a general solver in the same time, and ours without a budget."""

import math
import time
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Integers
from uav_beamforming.beams.certificate.certify import peak_element_power_w, prove_group
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, Sets
from uav_beamforming.beams.design.cutting_plane import cone_problem, fresh_progress
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import admission
from uav_beamforming.beams.scheduling.scheduler import Scheduler
from uav_beamforming.beams.scheduling.turns import Turns, in_turn
from uav_beamforming.bench.peers import StandardForm, solve_qoco
from uav_beamforming.bench.slots import pose_in, reports_in
from uav_beamforming.bench.steps import longest_wait_slots
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.model.users import Users
from uav_beamforming.results.trace import Trace
from uav_beamforming.settings import Settings, with_overrides
from uav_beamforming.signals import Pose

_SETTLING_SLOTS, _COUNTED_SLOTS = 30, 60
_AMPLE_BUDGET = 30
_AMPLE_BOXES = 200_000
# Zero-forcing gets the best of these: ridges as shares of the array's gain, and how strictly users are admitted.
_RIDGES, _STRICTNESSES = (1e-4, 1e-2, 1e-1), (1.0, 4.0, 10.0, 25.0, 60.0)
_LOOSE_TOLERANCE = 1e-2


@dataclass(frozen=True)
class Capacity:
    """One method's service over the same slots. Its time is that of the beams alone."""

    name: str
    served_per_slot: float
    longest_wait_s: float
    median_ms: float


@dataclass(frozen=True)
class _Stretch:
    settings: Settings
    poses: list[Pose]
    users: Users

    def figures(self, name: str, served: list[Flags], times_s: list[float]) -> Capacity:
        counted = np.array(served[-_COUNTED_SLOTS:])
        wait_s = longest_wait_slots(counted) * self.settings.flight.slot_s
        return Capacity(name, float(counted.sum(axis=1).mean()), wait_s, 1e3 * float(np.median(times_s)))


def compare_capacity(settings: Settings, trace: Trace) -> list[Capacity]:
    """All four on the last slots of a flight, whose users must stand still."""
    rows = range(len(trace.t))[-_SETTLING_SLOTS - _COUNTED_SLOTS :]
    present = np.flatnonzero(np.isfinite(trace.user_reported[-1]).all(axis=1)).tolist()
    users = Users.from_reports(settings, reports_in(trace, -1, present))
    stretch = _Stretch(settings, [pose_in(trace, row) for row in rows], users)
    ours = _scheduled("ours", stretch, settings)
    forced = [_zero_forced(stretch, ridge, strictness) for ridge in _RIDGES for strictness in _STRICTNESSES]
    return [
        ours,
        max(forced, key=lambda one: one.served_per_slot),
        _general(stretch, ours.median_ms / 1e3),
        _scheduled("ours without a budget", stretch, with_overrides(settings, {"radio.work_budget": _AMPLE_BUDGET})),
    ]


def _scheduled(name: str, stretch: _Stretch, settings: Settings) -> Capacity:
    scheduler, served, times_s = Scheduler(settings), [], []
    for pose in stretch.poses:
        began_s = time.thread_time()
        beams = scheduler.serve(pose, stretch.users).beams
        times_s.append(time.thread_time() - began_s)
        served.append(np.isin(stretch.users.numbers, beams.users))
    return stretch.figures(name, served, times_s)


def _zero_forced(stretch: _Stretch, ridge: float, strictness: float) -> Capacity:
    """The scheduler's turns and admission. A user counts if its target can be proven, which is not timed."""
    transmitter, array = Transmitter.from_settings(stretch.settings), AntennaArray.from_settings(stretch.settings)
    turns, served, times_s = Turns(), [], []
    for pose in stretch.poses[-_COUNTED_SLOTS:]:
        began_s = time.thread_time()
        records, sets = turns.begin_slot(stretch.users.numbers.tolist()), transmitter.sets(pose, stretch.users)
        members = _admitted(transmitter, sets, in_turn(records, _sound(sets)), strictness)
        offsets_m = (stretch.users.positions_m[members] - pose.position_m) @ to_matrix(pose.attitude_xyzw)
        weights = _zero_forcing(transmitter, array.channel(offsets_m), ridge)
        times_s.append(time.thread_time() - began_s)
        grid, errors, calibration = transmitter.grid, transmitter.errors, transmitter.calibration
        holds = prove_group(grid, errors, sets.take(members), weights, calibration, _AMPLE_BOXES)[0]
        served.append(np.isin(np.arange(len(sets)), members[holds]))
        for index in members.tolist():
            turns.note_served(records[index])
    return stretch.figures("regularised zero-forcing", served, times_s)


def _zero_forcing(transmitter: Transmitter, channels: Complexes, ridge: float) -> Complexes:
    """W = (H H^H + ridge I)^-1 H, conjugated, for unit rows of H (K, M); with the busiest element at its limit."""
    unit = channels / np.linalg.norm(channels, axis=1, keepdims=True)
    weights: Complexes = np.linalg.solve(unit @ unit.conj().T + ridge * np.eye(len(unit)), unit).conj()
    weights *= math.sqrt(transmitter.element_power_w / peak_element_power_w(weights))
    return transmitter.rounded(weights) if transmitter.phase_step_rad else weights


def _general(stretch: _Stretch, allowed_s: float) -> Capacity:
    """The largest group whose cone problem QOCO solves in the time.

    In its favour, it solves once, loosely, on six points a user, with no errors; and nothing is proven.
    """
    transmitter = Transmitter.from_settings(stretch.settings)
    sets = transmitter.sets(stretch.poses[-1], stretch.users)
    members, fitting, fitting_s = _admitted(transmitter, sets, _sound(sets), 1.0), 0, math.nan
    for count in range(1, len(members) + 1):
        chosen = sets.take(members[:count])
        form = StandardForm.of(cone_problem(transmitter, chosen, fresh_progress(transmitter, chosen).table, 0.0))
        solve_s = min(solve_qoco(form, _LOOSE_TOLERANCE, None)[1] for _ in range(5))
        if solve_s > allowed_s:
            break
        fitting, fitting_s = count, solve_s
    wait_s = (math.ceil(len(sets) / fitting) - 1) * stretch.settings.flight.slot_s if fitting else math.nan
    return Capacity("QOCO in the same time", fitting, wait_s, 1e3 * fitting_s)


def _sound(sets: Sets) -> list[int]:
    return np.flatnonzero(sets["flaw"] == SOUND).tolist()


def _admitted(transmitter: Transmitter, sets: Sets, order: list[int], strictness: float) -> Integers:
    sizes = ((len(transmitter.scale) + 1) // 2, len(order))
    return admission.admit(transmitter, sets, np.array(order), sizes, strictness)[0]
