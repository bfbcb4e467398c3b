"""The table of users: who is known, and how far each may be from its last report."""

import numpy as np

from uav_beamforming.estimation.sample_filter import SampleFilter
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Observation, UserReport

FORGET_S = 10.0
_CLOCK_JUMP_S = 1.0
"""A report that lies this far in the future was taken before the clock jumped back."""


class UserTable:
    """The newest report of each user, until it has been silent too long."""

    def __init__(self, settings: Settings, sample_filter: SampleFilter) -> None:
        self._filter = sample_filter
        self._reports: dict[int, UserReport] = {}
        self.use_settings(settings)

    def use_settings(self, settings: Settings) -> None:
        """Take default radii and targets from these settings from now on."""
        self._settings = settings
        self._rebuild()

    def update(self, observation: Observation) -> Users:
        """The users in order of their numbers, with discs that hold until the end of the coming slot."""
        now_s = observation.now_s
        # A report from the future was made before the clock jumped back: its age is unknown.
        earliest_s, latest_s = now_s - FORGET_S, now_s + _CLOCK_JUMP_S
        stale = self._span_s[0] < earliest_s or self._span_s[1] > latest_s
        if stale:
            self._reports = {user: one for user, one in self._reports.items() if earliest_s <= one.stamp_s <= latest_s}
        for report in observation.users:
            self._take(report, now_s)
        for user in observation.signed_off:
            self._reports.pop(user, None)
        if stale or observation.users or observation.signed_off:
            self._rebuild()
        users, slot_end_s = self._users, now_s + observation.lead_s + self._settings.flight.slot_s
        walked_m = self._settings.uncertainty.user_speed_m_s * np.abs(slot_end_s - self._stamps_s)
        return Users(users.numbers, users.positions_m, users.radii_m + walked_m, users.targets_db)

    def _take(self, report: UserReport, now_s: float) -> None:
        known = self._reports.get(report.user)
        if report.stamp_s < (now_s - FORGET_S if known is None else known.stamp_s):
            self._filter.drop("users", f"an old report of user_{report.user}", now_s)
        elif known is None and len(self._reports) >= MAX_USERS:
            self._filter.drop("users", f"user_{report.user} is ignored, as {MAX_USERS} users are known already", now_s)
        else:
            self._reports[report.user] = report

    def _rebuild(self) -> None:
        reports = [self._reports[user] for user in sorted(self._reports)]
        stamps_s = [report.stamp_s for report in reports]
        self._users, self._stamps_s = Users.from_reports(self._settings, reports), np.array(stamps_s)
        self._span_s = (min(stamps_s, default=np.inf), max(stamps_s, default=-np.inf))
