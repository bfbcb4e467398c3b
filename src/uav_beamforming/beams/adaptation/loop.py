"""The feedback loop round the scheduler. It only ever tightens what is proven, or withholds a promise.

In each slot: `listen` takes the reports, `request` says what to design for, and `release` turns the proven beams into
promises, probes and rates. Until the first sound report, all three leave everything as it is.
"""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.beams.adaptation.common_fault import CommonFault
from uav_beamforming.beams.adaptation.link import MOST_ALLOWANCE_DB, Link
from uav_beamforming.beams.adaptation.link_budget import LinkBudget, error_variance, link_budget
from uav_beamforming.beams.adaptation.links import Links
from uav_beamforming.beams.adaptation.sent_log import Answer, SentBeam, SentLog, SentSlot
from uav_beamforming.beams.adaptation.spare_power import power_gain, transmit_power_like_flight_w
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.channel.rates import best_mcs
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams, Level, Notice, Observation, Pose

# An outage is a report that 40 degrees of phase error, with the largest allowance's worth of loss, would not explain.
_WORST_VARIANCE, _WORST_LOSS = math.radians(40) ** 2, 10 ** (MOST_ALLOWANCE_DB / 10)
# The design's targets move in steps, so that its warm starts stay good.
_ALLOWANCE_STEP_DB = 0.25
_LONGEST_STEP_S = 1.0
# Under a common fault the beams are made louder, so that the noise leaves all the margin to the leakage: by this factor
# at most, and only up to this share of the flight's power.
_FAULT_GAIN, _FAULT_POWER_SHARE = 10.0, 0.01
# A common fault can look like blockage until it has been fitted and answered, so nobody is named for this long.
_DIAGNOSIS_S = 1.5


class FeedbackLoop:
    """Adapts the beams' targets, promises and rates to what the users measure."""

    def __init__(self, settings: Settings) -> None:
        self.links = Links()
        self.time_s = 0.0
        """The loop's own clock. It follows the observations', but neither jumps nor runs backwards."""
        self._log = SentLog(settings.flight.slot_s)
        self._fault = CommonFault()
        self._now_s, self._lead_s = math.nan, 0.0
        self._most_fall_short, self._sound_s = False, 0.0
        self.use_settings(settings)

    def use_settings(self, settings: Settings) -> None:
        """Take new values of the live settings."""
        self._settings, self._array = settings, AntennaArray.from_settings(settings)
        self._flight_w = transmit_power_like_flight_w(settings)
        self.design_settings = self._fault.design_settings(settings, settings)
        """The declared settings, with worse hardware if the reports show it. The same object until they change."""

    def listen(self, observation: Observation, users: Users) -> None:
        """Take this slot's reports."""
        passed_s, radio = observation.now_s - self._now_s, self._settings.radio
        step_s = min(passed_s, _LONGEST_STEP_S) if passed_s > 0 else self._settings.flight.slot_s
        self.time_s, self._now_s, self._lead_s = self.time_s + step_s, observation.now_s, observation.lead_s
        known = set(users.numbers.tolist())
        self._keep_links_of(known)
        answers = [one for one in self._log.match(observation.feedback, self._now_s) if one.beam.user in known]
        for answer in answers:
            self._hear(answer)
        if not self.links:
            self._most_fall_short, self._sound_s = False, self.time_s
            return
        self.links.advance(self.time_s, step_s)
        if not radio.require_reports:
            self.links.fall_back_if_lost(self.time_s)
        self._diagnose(answers, step_s)

    def request(self, pose: Pose, users: Users) -> tuple[Pose, Users]:
        """The pose and the users to design for: wider bounds, higher targets, and without those who rest."""
        if not self.links:
            return pose, users
        numbers = users.numbers.tolist()
        allowances_db = np.array([self.links[user].allowance_db if user in self.links else 0.0 for user in numbers])
        targets_db = users.targets_db + _ALLOWANCE_STEP_DB * np.round(allowances_db / _ALLOWANCE_STEP_DB)
        due = np.array([user not in self.links.resting for user in numbers])
        asked = Users(users.numbers[due], users.positions_m[due], users.radii_m[due], targets_db[due])
        return self._fault.design_pose(pose), asked

    def release(self, proven: Beams, pose: Pose, users: Users, asked: Users) -> Beams:
        """The beams to publish, from those proven for `asked`."""
        numbers = proven.users.tolist()
        self.links.note_waiting(numbers, asked.numbers.tolist())
        if not numbers:
            return Beams.none(self._array.elements)
        rows = _rows(users, numbers)
        promises_db = proven.certified_sinr_db - (asked.targets_db[_rows(asked, numbers)] - users.targets_db[rows])
        slot = SentSlot(self._now_s + self._lead_s, pose, users.positions_m[rows], proven.weights)
        group = frozenset(numbers)
        for user, promise_db, proven_db in zip(
            numbers, promises_db.tolist(), proven.certified_sinr_db.tolist(), strict=True
        ):
            slot.beams[user] = SentBeam(user, self.time_s + self._lead_s, promise_db, proven_db, group)
        rate_db = promises_db
        if self.links:
            slot = self._with_forecasts(slot)
            rate_db = np.maximum(promises_db, [self._decide(beam) for beam in slot.beams.values()])
            self.links.rest_after(numbers, len(asked.numbers), len(users.numbers))
        self._log.add(slot)
        promised = np.array([beam.promised for beam in slot.beams.values()])
        promises_db, rate_db = np.where(promised, [promises_db, rate_db], -np.inf)
        return replace(proven, weights=slot.weights, certified_sinr_db=promises_db, mcs=best_mcs(rate_db))

    def notices(self) -> tuple[Notice, ...]:
        """What the operator should know of the links."""
        notices = list(self._log.notices(self._now_s))
        if self.links.are_lost or self.links.have_gone_quiet(self.time_s):
            outcome = "rest on the certificate alone" if self.links.are_lost else "are withheld"
            text = f"The users' reports have stopped, so promises {outcome}."
            return (*notices, Notice(Level.WARN, "feedback_lost", text))
        blocked = self.links.blocked
        if self.links and (self._fault.is_present or self._most_fall_short):
            cause = self._fault.describe(self._settings)
            if len(blocked) == len(self.links) and not self._fault.is_present:
                cause = "the transmitter may have failed or the heading be far off, unless all are hidden at once"
            notices.append(Notice(Level.WARN, "common_fault", f"A fault is common to the users: {cause}."))
            blocked = blocked if self.time_s - self._sound_s > _DIAGNOSIS_S else []
        if blocked:
            names = ", ".join(f"user_{user}" for user in blocked)
            notices.append(Notice(Level.WARN, "users_blocked", f"Blocked, and probed without a promise: {names}."))
        return tuple(notices)

    def _keep_links_of(self, known: set[int]) -> None:
        for user in self.links.keys() - known:
            del self.links[user]
            self._fault.forget(user)
        if self._settings.radio.require_reports:
            for user in known - self.links.keys():
                self.links[user] = Link()
                self.links[user].put_on_trial()

    def _hear(self, answer: Answer) -> None:
        if math.isnan(answer.beam.model_db):
            self._note_budget(answer.slot, self._budget(answer.slot))
        if answer.beam.user not in self.links:
            self.links[answer.beam.user] = Link()
        self.links[answer.beam.user].hear(
            answer.beam, answer.sinr_db, self.time_s, self._settings.radio.report_error_db
        )

    def _diagnose(self, answers: list[Answer], step_s: float) -> None:
        self._most_fall_short = self.links.most_fall_short(self.time_s)
        in_trouble = self._most_fall_short or self.links.most_in_trouble(self.time_s)
        if not (in_trouble or self._fault.is_present):
            self._sound_s = self.time_s
        elif answers:
            self._fault.fit(self._settings, self._array, answers)
        if not self.links.are_lost:
            self._fault.advance(step_s, in_trouble)
        self.design_settings = self._fault.design_settings(self._settings, self.design_settings)

    def _with_forecasts(self, slot: SentSlot) -> SentSlot:
        budget = self._budget(slot)
        most_w = 0.0 if self.links.are_lost else self._flight_w * self._settings.radio.rate_power_share
        if self._fault.is_present:
            designed_w = float(np.square(np.abs(slot.weights)).sum())
            most_w = max(most_w, min(_FAULT_GAIN * designed_w, _FAULT_POWER_SHARE * self._flight_w))
        if most_w:
            gain = power_gain(slot.weights, budget, self._variance(), most_w, self._settings.radio.element_power_w)
            slot = replace(slot, weights=(slot.weights * math.sqrt(gain)).astype(slot.weights.dtype))
            budget = budget._replace(noise=budget.noise / gain)
        self._note_budget(slot, budget)
        return slot

    def _decide(self, beam: SentBeam) -> float:
        if beam.user not in self.links:
            return -math.inf
        return self.links[beam.user].decide(beam, self._settings.radio.report_error_db, self._fault.is_present)

    def _budget(self, slot: SentSlot) -> LinkBudget:
        hardware = self._settings.hardware
        return link_budget(self._array, hardware, slot.pose, slot.users_m, slot.weights, self._fault.heading_rad)

    def _variance(self) -> float:
        return error_variance(self._settings.hardware) + self._fault.extra_variance

    def _note_budget(self, slot: SentSlot, budget: LinkBudget) -> None:
        models_db, outages_db = budget.sinr_db(self._variance()), budget.sinr_db(_WORST_VARIANCE, _WORST_LOSS)
        for beam, model_db, outage_db in zip(slot.beams.values(), models_db.tolist(), outages_db.tolist(), strict=True):
            beam.model_db, beam.outage_db = model_db, outage_db


def _rows(users: Users, numbers: list[int]) -> list[int]:
    row_of = {user: row for row, user in enumerate(users.numbers.tolist())}
    return [row_of[user] for user in numbers]
