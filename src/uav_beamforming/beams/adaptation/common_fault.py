"""Finding a fault that all users share: hardware worse than declared, or a wrong heading.

Each report is compared with the link budget over a grid of heading errors, error variances v and path losses:

    cost[user, heading, v, loss] = running mean of min((report - forecast)^2, limit)

The path loss is each user's own, so a blocked user is explained without blaming the transmitter. The variance is the
lower median of the users' best fits, and a heading needs the support of most users, so no single user can move either.
"""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.adaptation.link_budget import LinkBudget, error_variance, link_budget
from uav_beamforming.beams.adaptation.sent_log import Answer, SentSlot
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import from_matrix, to_matrix
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose

_HEADINGS_DEG = np.array([0.0, -4, 4, -8, 8, -12, 12, -17, 17, -23, 23, -30, 30])
_EXTRA_VARIANCES = np.radians([0.0, 3, 5, 7, 10, 13, 17, 22, 28, 36]) ** 2
_LOSSES = 10 ** (np.array([-3.0, 0, 3, 7, 12, 20, 30]) / 10)
# In dB squared. Left free, each user's own loss would explain any shortfall, and no common cause would show.
_LOSS_COSTS = np.array([1.0, 0, 1, 4, 8, 8, 8])
_MISFIT_FLOOR = 1.0
_BLOCKED_LOSS = 10**1.5
_LARGEST_MISFIT_DB = 10.0
_FIT_GAIN = 0.04
_FEWEST_REPORTS = 4
# A heading error is believed if it leaves this share of the misfit, or less, with the median user.
_HEADING_EVIDENCE = 0.8
# It must also explain nearly all of the shortfall, since some heading always fits a part of a poor array's errors.
_MOST_VARIANCE_WITH_HEADING = math.radians(6) ** 2

# The errors are fixed, so the forecasts pick out the groups in which they do harm, and the allowances shrink those. The
# design need cover only a share of the variance: 0.4 served a third fewer users than this, on 20 degrees of error.
_DESIGN_SHARE = 0.05
_ONSET_S, _RELEASE_S = 0.4, 5.0
_NEGLIGIBLE_DEG = 2.0
_MOST_PHASE_ERROR_DEG = 60.0


class CommonFault:
    """The size of the shared fault, and the wider bounds that answer it."""

    def __init__(self) -> None:
        self.extra_variance = 0.0
        """On top of the declared hardware's."""
        self.heading_rad = 0.0
        """How far the body is turned to the left of its estimate."""
        self._costs: dict[int, Floats] = {}
        self._reports: dict[int, int] = {}

    @property
    def is_present(self) -> bool:
        """Whether there is one."""
        return math.degrees(max(math.sqrt(self.extra_variance), abs(self.heading_rad))) >= _NEGLIGIBLE_DEG

    def fit(self, settings: Settings, array: AntennaArray, answers: list[Answer]) -> None:
        """Compare the reports of one slot, the newest among these, with every hypothesis."""
        slot: SentSlot = answers[-1].slot
        heard = {answer.beam.user: answer.sinr_db for answer in answers if answer.slot is slot}
        rows = [row for row, user in enumerate(slot.beams) if user in heard]
        headings_rad = np.radians(_HEADINGS_DEG)
        budget = link_budget(array, settings.hardware, slot.pose, slot.users_m, slot.weights, headings_rad)
        grid = LinkBudget(*(term.T[rows, :, None, None] for term in budget))
        forecasts_db = grid.sinr_db(error_variance(settings.hardware) + _EXTRA_VARIANCES[:, None], _LOSSES)
        for user, forecast_db in zip((user for user in slot.beams if user in heard), forecasts_db, strict=True):
            self._reports[user] = self._reports.get(user, 0) + 1
            misfit = np.minimum((heard[user] - forecast_db) ** 2, _LARGEST_MISFIT_DB**2)
            cost = self._costs.setdefault(user, misfit)
            cost += max(1 / self._reports[user], _FIT_GAIN) * (misfit - cost)

    def forget(self, user: int) -> None:
        """Drop a user's evidence."""
        self._costs.pop(user, None)
        self._reports.pop(user, None)

    def advance(self, step_s: float, most_in_trouble: bool) -> None:
        """Follow the best fit while most users are in trouble; otherwise let go slowly of what it no longer shows."""
        if not (most_in_trouble or self.is_present):
            self._costs, self._reports = {}, {}
        costs = [cost for user, cost in self._costs.items() if self._reports[user] >= _FEWEST_REPORTS]
        heading_rad, variance = _best_fit(np.array(costs)) if len(costs) >= 2 else (0.0, 0.0)
        onset, release = min(step_s / _ONSET_S, 1.0), min(step_s / _RELEASE_S, 1.0)
        self.heading_rad += (onset if heading_rad else release) * (heading_rad - self.heading_rad)
        if most_in_trouble and len(costs) >= 2:
            self.extra_variance += onset * (variance - self.extra_variance)
        else:
            self.extra_variance -= release * self.extra_variance

    def design_settings(self, declared: Settings, last: Settings) -> Settings:
        """The settings with the phase error to design for, in steps of half a degree; `last` if that is unchanged."""
        hardware = declared.hardware
        extra_deg = round(2 * math.degrees(math.sqrt(_DESIGN_SHARE * self.extra_variance))) / 2
        if not (self.is_present and extra_deg):
            return declared
        phase_deg = min(math.hypot(hardware.phase_error_deg, extra_deg), _MOST_PHASE_ERROR_DEG)
        if phase_deg == last.hardware.phase_error_deg:
            return last
        return declared.model_copy(update={"hardware": hardware.model_copy(update={"phase_error_deg": phase_deg})})

    def design_pose(self, pose: Pose) -> Pose:
        """A pose whose bounds take in both all of this one's, and the heading that the reports show."""
        beyond_rad = abs(self.heading_rad) - pose.heading_error_rad
        if math.degrees(abs(self.heading_rad)) < _NEGLIGIBLE_DEG or beyond_rad <= 0:
            return pose
        turn_rad = math.copysign(beyond_rad / 2, self.heading_rad)
        turn = to_matrix(np.array([0.0, 0.0, math.sin(turn_rad / 2), math.cos(turn_rad / 2)]))
        turned_xyzw = from_matrix(turn @ to_matrix(pose.attitude_xyzw))
        return replace(pose, attitude_xyzw=turned_xyzw, heading_error_rad=pose.heading_error_rad + beyond_rad / 2)

    def describe(self, declared: Settings) -> str:
        """What the fault looks like, for the operator."""
        if math.degrees(abs(self.heading_rad)) >= _NEGLIGIBLE_DEG:
            side = "left" if self.heading_rad > 0 else "right"
            return f"the array points about {math.degrees(abs(self.heading_rad)):.0f} degrees {side} of its heading"
        if not self.is_present:
            return "the signals are weaker or the noise is stronger than declared"
        found_deg = math.degrees(math.sqrt(error_variance(declared.hardware) + self.extra_variance))
        return f"the calibration or the heading is off, as if by {found_deg:.0f} degrees of phase error"


def _best_fit(costs: Floats) -> tuple[float, float]:
    """The heading error and the extra variance, from the costs (K, headings, variances, losses) of K >= 2 users."""
    costs = costs + _LOSS_COSTS
    misfits = np.log(costs.min(axis=3) + _MISFIT_FLOOR)
    misfits[:, 1:, _EXTRA_VARIANCES > _MOST_VARIANCE_WITH_HEADING] = np.inf
    by_heading = misfits[:, np.arange(len(_HEADINGS_DEG)), misfits.sum(axis=0).argmin(axis=1)]
    heading = int(by_heading.sum(axis=0).argmin())
    gains = np.sort(by_heading[:, heading] - by_heading[:, 0])
    if gains[len(gains) // 2] > math.log(_HEADING_EVIDENCE):
        heading = 0
    best = costs[:, heading].reshape(len(costs), -1).argmin(axis=1)
    variances, losses = _EXTRA_VARIANCES[best // len(_LOSSES)], _LOSSES[best % len(_LOSSES)]
    in_sight = np.sort(variances[losses < _BLOCKED_LOSS])
    variance = in_sight[(len(in_sight) - 1) // 2] if len(in_sight) >= 2 else 0.0
    return math.radians(_HEADINGS_DEG[heading]), float(variance)
