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
_MARGIN_DB, _MARGIN_WITH_ERRORS_DB = 0.2, 0.06
_WIDEST_MARGIN_DB = 5.0

_FINE_DENSITY = 3
# Rounding a phase scatters step^2 / 12 of the power. The unluckiest user gets about twice that.
_ROUNDING_TAIL = 2.0
# The fewest are allowed even past the budget. They prove nearly any two users.
_FEWEST_BOXES, _MOST_BOXES = 400, 200_000


@dataclass(frozen=True)
class GroupBeams:
    """Certified weights for S of a group."""

    members: Integers
    """(S,) indices into the group."""
    weights: Complexes
    certified_sinr_db: Floats


class Group:
    """Users in order of urgency, whose beams are being shaped. The first is never shed."""

    def __init__(
        self, transmitter: Transmitter, sets: Sets, most_power_w: float, widening: Floats | None = None
    ) -> None:
        self.transmitter, self.sets = transmitter, sets
        self.widening = np.ones(len(sets)) if widening is None else widening
        """(K,) of each margin, for the whole first group. It doubles when a proof fails."""
        self._margin_db = _MARGIN_WITH_ERRORS_DB if transmitter.errors.variance else _MARGIN_DB
        self.members = np.arange(len(sets))
        self.points = Points.of(transmitter.grid, transmitter.errors, sets, 1)
        self.state = Iterate.first(self.points, self._targets(), most_power_w)
        self.rounds, self.headroom, self.is_flat_out = 0, 0.0, True
        self._most_power_w = most_power_w
        self._fine: Points | None = None

    @property
    def round_work(self) -> float:
        """The cost of one round, when they are run in pairs."""
        shaping = round_work(len(self.points.steering) + len(self.points.rays), *self.state.beams.shape)
        return shaping + (CALL_WORK + self._allowance_work) / 2

    @property
    def _allowance_work(self) -> float:
        users, elements = self.state.beams.shape
        return allowance_work(users, elements) if len(self.points.elements) else 0.0

    def advance(self, rounds: int, aim: float, budget: Budget) -> None:
        """Run some rounds, steering the total power to where the headroom is `aim`."""
        transmitter, aims = self.transmitter, (aim, self._most_power_w)
        array = (transmitter.scale, transmitter.limit, _ROUNDING_TAIL * transmitter.phase_step_rad**2 / 12)
        self.headroom, self.is_flat_out = run_rounds(
            transmitter.errors, self.points, self.state, self._targets(), array, aims, rounds
        )
        self.rounds += rounds
        budget.left -= rounds * self.round_work

    def lacks(self, headroom: float) -> bool:
        """Whether the group falls short of a headroom, even with all the power."""
        return math.isnan(self.headroom) or (self.is_flat_out and self.headroom < headroom)

    def shed(self, urgency: Floats, count: int = 1) -> None:
        """Leave out those who strain the group most for their urgency, which is given for the whole first group."""
        burden = np.nan_to_num(self.state.strain / urgency[self.members])
        kept = np.ones(len(burden), bool)
        kept[1 + np.argsort(burden[1:], kind="stable")[-count:]] = False
        self._keep(kept)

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
        allowed = max(budget.affords(each, _MOST_BOXES), _FEWEST_BOXES)
        proven, _, boxes = prove_group(
            transmitter.grid, transmitter.errors, self.sets, weights, transmitter.calibration, allowed
        )
        budget.left -= boxes * each + 2 * (self._allowance_work + CALL_WORK)
        if not proven.all() and (boxes < allowed or not proven.any()):
            failed = self.members[~proven]
            self.widening[failed] = np.minimum(2 * self.widening[failed], _WIDEST_MARGIN_DB / self._margin_db)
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
        return np.square(self.sets["ratio"]) * 10 ** (self._margin_db / 10 * self.widening[self.members])

    def _keep(self, kept: Flags) -> None:
        self.state = self.state.keeping(kept, kept[self.points.owner])
        self.members, self.sets, self.points = self.members[kept], self.sets[kept], self.points.keeping(kept)
        self._fine = self._fine and self._fine.keeping(kept)
