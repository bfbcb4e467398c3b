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
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose

_HEADINGS_DEG = np.array([0.0, -4, 4, -8, 8, -12, 12, -17, 17, -23, 23, -30, 30])
_EXTRA_VARIANCES = np.radians([0.0, 3, 5, 7, 10, 13, 17, 22, 28, 36]) ** 2
_LOSSES = 10 ** (np.array([-3.0, 0, 3, 7, 12, 20, 30]) / 10)
_BLOCKED_LOSS = 10**1.5
_LARGEST_MISFIT_DB = 10.0
_FIT_GAIN = 0.04
_FEWEST_REPORTS = 4
# A heading error is believed if it leaves this share of the misfit, or less, with the median user.
_HEADING_EVIDENCE = 0.7

# The errors are fixed, so the forecasts pick out the groups in which they do harm. The design then needs to cover
# only a share of the variance; with all of it, fewer users are served and hardly more promises kept.
_DESIGN_SHARE = 0.4
_HEADING_SHARE = 0.6
_ONSET_S, _RELEASE_S = 0.4, 10.0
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
        budget = link_budget(array, slot.pose, slot.users_m, slot.weights, np.radians(_HEADINGS_DEG))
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

    def advance(self, step_s: float, most_fall_short: bool) -> None:
        """Follow the best fit while most users fall short of their certificates; otherwise let go slowly."""
        costs = [cost for user, cost in self._costs.items() if self._reports[user] >= _FEWEST_REPORTS]
        if most_fall_short and len(costs) >= 2:
            (heading_rad, variance), share = _best_fit(np.array(costs)), min(step_s / _ONSET_S, 1.0)
        else:
            (heading_rad, variance), share = (0.0, 0.0), min(step_s / _RELEASE_S, 1.0)
        self.heading_rad += share * (heading_rad - self.heading_rad)
        self.extra_variance += share * (variance - self.extra_variance)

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
        """The pose with a heading bound that takes in the error."""
        bound_rad = _HEADING_SHARE * abs(self.heading_rad)
        is_wider = self.is_present and bound_rad > pose.heading_error_rad
        return replace(pose, heading_error_rad=bound_rad) if is_wider else pose

    def describe(self, declared: Settings) -> str:
        """What the fault looks like, for the operator."""
        if math.degrees(abs(self.heading_rad)) >= _NEGLIGIBLE_DEG:
            side = "left" if self.heading_rad > 0 else "right"
            return f"the array points about {math.degrees(abs(self.heading_rad)):.0f} degrees {side} of its heading"
        if not self.is_present:
            return "the signals are weaker or the noise is stronger than declared"
        found_deg = math.degrees(math.sqrt(error_variance(declared.hardware) + self.extra_variance))
        return f"the calibration is off, as if by {found_deg:.0f} degrees of phase error"


def _best_fit(costs: Floats) -> tuple[float, float]:
    """The heading error and the extra variance, from the costs (K, headings, variances, losses) of K >= 2 users."""
    by_heading = costs.min(axis=(2, 3))
    left = (by_heading + 1) / (by_heading[:, :1] + 1)
    heading = int(np.log(left).sum(axis=0).argmin())
    if np.sort(left[:, heading])[len(left) // 2] > _HEADING_EVIDENCE:
        heading = 0
    best = costs[:, heading].reshape(len(costs), -1).argmin(axis=1)
    variances, losses = _EXTRA_VARIANCES[best // len(_LOSSES)], _LOSSES[best % len(_LOSSES)]
    in_sight = np.sort(variances[losses < _BLOCKED_LOSS])
    variance = in_sight[(len(in_sight) - 1) // 2] if len(in_sight) >= 2 else 0.0
    return math.radians(_HEADINGS_DEG[heading]), float(variance)
