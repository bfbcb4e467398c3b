"""The links of all users who report: who is blocked, whose turn it is to rest, and whether reports have stopped."""

import math
import statistics

from uav_beamforming.beams.adaptation.link import Link

# A blocked user is probed in about one slot of five. The rests vary, so as not to miss a user's reporting rhythm.
_PROBE_RESTS = (3, 5, 4, 6, 2)
_COSTLY_ALLOWANCE_DB = 4.0
_LONGEST_REST = 4
_WAIT_SLACK = 3
# Reports that stop for several users at once point to the way back, not to the links.
_QUIET_S, _TOGETHER_S, _LOST_TOGETHER_S, _LOST_S = 0.15, 0.5, 1.0, 10.0


class Links(dict[int, Link]):
    """By user number."""

    def __init__(self) -> None:
        super().__init__()
        self.resting: dict[int, int] = {}
        """The slots that a user is still left out of."""
        self._probes = 0

    @property
    def blocked(self) -> list[int]:
        """The blocked users' numbers."""
        return sorted(user for user, link in self.items() if link.is_blocked)

    @property
    def are_lost(self) -> bool:
        """Whether the reports as a whole have stopped."""
        heard_s = max((link.heard_s for link in self.values()), default=-math.inf)
        return any(link.open_loop and link.heard_s == heard_s for link in self.values())

    def have_gone_quiet(self, time_s: float) -> bool:
        """Whether nobody is heard, and the reports of several users who gave no sign of a blockage are overdue."""
        overdue = sum(link.silence.is_silent and link.was_working for link in self.values())
        return overdue >= 2 and all(time_s - link.heard_s >= _QUIET_S for link in self.values())

    def most_fall_short(self, time_s: float) -> bool:
        """Whether at least two users, and half of those not blocked, get less than was proven; or all are blocked."""
        reporting = [link for link in self.values() if not link.silence.is_silent]
        working = [link for link in reporting if not link.is_blocked]
        short = sum(link.doubts_certificate(time_s) for link in working)
        return short >= max(2, len(working) / 2) or (len(reporting) == len(self) >= 2 and not working)

    def most_in_trouble(self, time_s: float) -> bool:
        """Whether at least two users, and half of all, report less than was proven, be they blocked or not."""
        reporting = [link for link in self.values() if not link.silence.is_silent]
        troubled = sum(link.is_blocked or link.doubts_certificate(time_s) for link in reporting)
        return troubled >= max(2, len(reporting) / 2)

    def advance(self, time_s: float, step_s: float) -> None:
        """Let time pass, once a slot."""
        self.resting = {user: left - 1 for user, left in self.resting.items() if left > 0 and user in self}
        for link in self.values():
            link.advance(time_s, step_s)

    def fall_back_if_lost(self, time_s: float) -> None:
        """If nobody reports any more, go back to the certificate alone, with the allowances learnt so far."""
        heard_s = max((link.heard_s for link in self.values()), default=time_s)
        if time_s - heard_s < _LOST_TOGETHER_S:
            return
        together = [link for link in self.values() if link.heard_s > heard_s - _TOGETHER_S and link.was_working]
        for link in self.values() if time_s - heard_s >= _LOST_S else together if len(together) >= 2 else ():
            if link.silence.is_silent:
                link.open_the_loop()

    def note_waiting(self, served: list[int], offered: list[int]) -> None:
        """Count the wait of those who were offered to the scheduler and left out. In fair turns it stays short."""
        for user in (self.keys() & offered).difference(served):
            self[user].wait_for_turn(len(offered) + _WAIT_SLACK)

    def rest_after(self, served: list[int], offered: int, known: int) -> None:
        """Leave blocked and costly users out of the next slots, so that they cannot crowd out the others."""
        if not self or known == len(self.blocked):
            return
        usual_db = statistics.median_low([link.allowance_db for link in self.values()] + [0.0] * (known - len(self)))
        for user in self.keys() & served:
            link = self[user]
            if link.is_blocked and not link.is_reviving:
                self._probes += 1
                # One who reports only every so often needs more probes to be heard as soon.
                sparse = max(link.silence.usual_gap / 2, 1.0)
                self.resting[user] = round(_PROBE_RESTS[self._probes % len(_PROBE_RESTS)] / sparse)
            elif len(served) < offered and link.allowance_db > usual_db + _COSTLY_ALLOWANCE_DB:
                self.resting[user] = min(known - 1, _LONGEST_REST)
