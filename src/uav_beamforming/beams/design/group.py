"""A group of users whose beams are being designed: the steps, from shaping the beams to proving them."""

import math
from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Floats, Integers
from uav_beamforming.beams.certificate.certify import peak_element_power_w, promises_db, prove_group
from uav_beamforming.beams.certificate.steering import from_weights
from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design.duality import Iterate, run_rounds
from uav_beamforming.beams.design.power_control import ON_INTERFERENCE, ON_NOISE, fit_powers
from uav_beamforming.beams.design.sample_points import Points
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.work_budget import (
    CALL_WORK,
    Budget,
    allowance_work,
    box_work,
    fitting_work,
    round_work,
    sampling_work,
)

# Designed above the target: room for the dips between the points, and for the certificate's remainder. Beams that must
# bear errors cannot nearly cancel, so their patterns are smoother. With these, about one proof in 200 fails.
_MARGIN_DB, _MARGIN_WITH_ERRORS_DB = 0.3, 0.06
_WIDEST_MARGIN_DB = 5.0

_FINE_DENSITY = 3
# Rounding a phase scatters step^2 / 12 of the power. The unluckiest user gets about twice that.
_ROUNDING_TAIL = 2.0
# What a proof takes on an 8x8 array. It gets that and some spare ones even past the budget.
_BOXES_PER_USER, _SPARE_BOXES, _MOST_BOXES = 60, 300, 200_000


@dataclass(frozen=True)
class GroupBeams:
    """Certified weights for S of a group."""

    members: Integers
    """(S,) as in `Group.members`."""
    weights: Complexes
    certified_sinr_db: Floats


@dataclass(frozen=True)
class WarmStart:
    """Where a group's rounds ended."""

    numbers: list[int]
    owner: Integers
    state: Iterate


class Group:
    """K users whose beams are being shaped. The first is never shed."""

    def __init__(self, transmitter: Transmitter, sets: Sets, most_power_w: float) -> None:
        self.transmitter, self.sets = transmitter, sets
        self.members = np.arange(len(sets))
        """(K,) what the caller knows the users by."""
        self.urgency = np.ones(len(sets))
        """(K,) the greater, the more strain is put up with before the user is shed."""
        self.widening = np.ones(len(sets))
        """(K,) of each user's margin. It doubles when its proof fails."""
        self.aim = 1.0
        """The headroom that the total power is steered to."""
        self.points = Points.of(transmitter.grid, transmitter.errors, sets, 1)
        self.state = Iterate.first(self.points, np.square(sets["ratio"]), most_power_w)
        self.rounds = 0
        self.headroom, self.is_flat_out, self.is_warm = 0.0, True, False
        self._margin_db = _MARGIN_WITH_ERRORS_DB if transmitter.errors.variance else _MARGIN_DB
        self._most_power_w = most_power_w
        self._fine: Points | None = None

    def warm_start(self, numbers: list[int]) -> WarmStart:
        """The present state, for users with these numbers."""
        return WarmStart(numbers, self.points.owner, self.state)

    def start_from(self, start: WarmStart, numbers: list[int]) -> None:
        """Take over the state of the users who were in an earlier group. The others start like its middling member."""
        old, owner = start.state, self.points.owner
        row_of = {number: row for row, number in enumerate(start.numbers)}
        rows = np.array([row_of.get(number, -1) for number in numbers])
        if not math.isfinite(old.prices.sum() + old.shares.sum() + old.factors.sum()):
            return
        known = np.where(rows < 0, old.prices.argsort()[len(old.prices) // 2], rows)
        # Whether newcomers fit shows soonest at full power.
        gain = self._most_power_w / old.powers_w[known].sum() if rows.min() < 0 else 1.0
        self.state.powers_w[:], self.state.prices[:] = gain * old.powers_w[known], gain * old.prices[known]
        self.state.factors[:] = old.factors[known]
        counts, old_counts = np.bincount(owner), np.bincount(start.owner)
        alike = ((rows >= 0) & (counts == old_counts[known]))[owner]
        points = (np.arange(len(owner)) + (old_counts.cumsum()[known] - counts.cumsum())[owner])[alike]
        self.state.shares[alike], self.state.signal[alike] = old.shares[points], old.signal[points]
        self.is_warm = 2 * int(np.count_nonzero(alike)) > len(alike)

    @property
    def sampling_work(self) -> float:
        """What the points have cost."""
        return sampling_work(*self.points.steering.shape) + 2 * CALL_WORK

    @property
    def round_work(self) -> float:
        """The cost of one round, when they are run in pairs."""
        shaping = round_work(len(self.points.steering) + len(self.points.rays), *self.state.beams.shape)
        return shaping + (CALL_WORK + self._allowance_work) / 2

    @property
    def finishing_work(self) -> float:
        """About what it will cost to set the powers and prove the beams."""
        (users, elements), parts = self.state.beams.shape, self.transmitter.parts
        fitting = parts * fitting_work(_FINE_DENSITY * len(self.points.owner), users, elements)
        return 2 * fitting + 5 * self._allowance_work + self._usual_boxes * box_work(users * parts, elements)

    @property
    def _usual_boxes(self) -> int:
        return _BOXES_PER_USER * len(self.members)

    @property
    def _allowance_work(self) -> float:
        users, elements = self.state.beams.shape
        return allowance_work(users, elements + len(self.points.rays) // users) if len(self.points.elements) else 0.0

    def advance(self, rounds: int, budget: Budget) -> None:
        """Run some rounds."""
        transmitter, aims = self.transmitter, (self.aim, self._most_power_w)
        array = (transmitter.scale, transmitter.limit, _ROUNDING_TAIL * transmitter.phase_step_rad**2 / 12)
        self.headroom, self.is_flat_out = run_rounds(
            transmitter.errors, self.points, self.state, self._targets(), array, aims, rounds
        )
        self.rounds += rounds
        budget.left -= rounds * self.round_work

    def lacks(self, headroom: float) -> bool:
        """Whether the group falls short of a headroom, even with all the power."""
        return math.isnan(self.headroom) or (self.is_flat_out and self.headroom < headroom)

    def shed(self, count: int) -> None:
        """Leave out those who strain the group most for their urgency."""
        burden = self.state.strain / self.urgency
        kept = np.ones(len(burden), bool)
        kept[1 + np.argsort(burden[1:], kind="stable")[-count:]] = False
        self._keep(kept)
        if len(self.members) == 1:
            # A beam that has been bent to null a close neighbour may have a null in its own set, and keep it.
            lone_w = float(self._targets()[0] * self.points.noise_w.max()) / len(self.transmitter.scale)
            self.state = Iterate.first(self.points, self._targets(), min(lone_w, self._most_power_w))
        elif not math.isfinite(self.headroom):
            self.state = Iterate.first(self.points, self._targets(), self._most_power_w)

    def weights(self, budget: Budget) -> Complexes | None:
        """The present beams as they would be published, at the least powers that meet the targets; if any do."""
        transmitter = self.transmitter
        if self._fine is None:
            self._fine = Points.of(transmitter.grid, transmitter.errors, self.sets, _FINE_DENSITY)
            budget.left -= sampling_work(*self._fine.steering.shape)
        fitting = fitting_work(len(self._fine.steering), *self.state.beams.shape) + 3 * self._allowance_work
        budget.left -= transmitter.parts * fitting + CALL_WORK
        unit, powers_w = transmitter.weights(self.state.beams).astype(np.complex128), self.state.powers_w.copy()
        radiated = from_weights(unit, transmitter.calibration)
        if not fit_powers(transmitter.errors, self._fine, radiated, self._targets(), powers_w):
            return None
        weights = (unit * np.sqrt(powers_w)[:, None]).astype(np.complex64)
        fits = powers_w.sum() <= 2 * self._most_power_w and peak_element_power_w(weights) <= transmitter.element_power_w
        return weights if fits else None

    def prove(self, weights: Complexes, budget: Budget) -> GroupBeams:
        """The beams that can be proven within the budget. A user whose proof fails gets a wider margin."""
        transmitter = self.transmitter
        each = box_work(len(weights) * transmitter.parts, weights.shape[1])
        allowed = max(budget.affords(each, _MOST_BOXES), self._usual_boxes + _SPARE_BOXES)
        proven, _, boxes = prove_group(
            transmitter.grid, transmitter.errors, self.sets, weights, transmitter.calibration, allowed
        )
        budget.left -= boxes * each + 2 * (self._allowance_work + CALL_WORK)
        if not proven.all() and (boxes < allowed or not proven.any()):
            self.widening[~proven] = np.minimum(2 * self.widening[~proven], _WIDEST_MARGIN_DB / self._margin_db)
        return GroupBeams(self.members[proven], weights[proven], promises_db(self.sets)[proven])

    def power_change_w(self, moved: Sets) -> float:
        """The first-order change of the least power when the sets become `moved`: that of the Lagrangian."""
        state, before = self.state, self.points
        after = Points.of(self.transmitter.grid, self.transmitter.errors, moved, 1)
        if not np.array_equal(after.owner, before.owner):
            return 0.0
        heard_w = (
            np.square(after.steering @ state.beams.T) - np.square(before.steering @ state.beams.T)
        ) * state.powers_w
        own_w, factors = heard_w[np.arange(len(heard_w)), before.owner], state.factors[before.owner]
        unwanted_w = factors[:, ON_INTERFERENCE] * (heard_w.sum(axis=1) - own_w)
        unwanted_w += factors[:, ON_NOISE] * (after.noise_w - before.noise_w)
        return float(state.prices[before.owner] * state.shares @ (unwanted_w - own_w / self._targets()[before.owner]))

    def _targets(self) -> Floats:
        return np.square(self.sets["ratio"]) * 10 ** (self._margin_db / 10 * self.widening)

    def _keep(self, kept: Flags) -> None:
        self.state = self.state.keeping(kept, kept[self.points.owner])
        self.members, self.sets, self.points = self.members[kept], self.sets[kept], self.points.keeping(kept)
        self.urgency, self.widening = self.urgency[kept], self.widening[kept]
        self._fine = self._fine and self._fine.keeping(kept)
