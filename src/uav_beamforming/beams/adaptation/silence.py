"""Telling a user who has stopped reporting from one whose reports are late, lost or merely sparse."""

import math
from collections import deque

from uav_beamforming.beams.adaptation.sent_log import SentBeam

_FIRST_DELAY_S = 0.2
_FIRST_GAP = 10.0
# Per report. The longest delay is remembered for some hundreds of reports, and the longest gap for some tens.
_DELAY_DECAY, _GAP_DECAY = 0.999, 0.97
_FEWEST_MISSING = 2


class SilenceWatch:
    """Counts a user's beams whose reports are overdue, and compares that with the gaps it usually leaves."""

    def __init__(self) -> None:
        self.usual_gap = _FIRST_GAP
        """The longest recent run of beams without a report."""
        self._delay_s = _FIRST_DELAY_S
        self._awaited: deque[SentBeam] = deque()
        self._missing = 0
        self._newest_answered_s = self._newest_missing_s = -math.inf

    @property
    def is_silent(self) -> bool:
        """Whether more reports are missing than usual, and nothing newer has come."""
        too_many = self._missing >= _FEWEST_MISSING and self._missing > self.usual_gap
        return too_many and self._newest_missing_s > self._newest_answered_s

    def sent(self, beam: SentBeam) -> None:
        """Await a report of this beam."""
        self._awaited.append(beam)

    def heard(self, beam: SentBeam, time_s: float) -> None:
        """The report of this beam has come."""
        self._delay_s = max(_DELAY_DECAY * self._delay_s, time_s - beam.time_s)
        self._newest_answered_s = max(self._newest_answered_s, beam.time_s)

    def advance(self, time_s: float) -> None:
        """Count the reports that are overdue by now."""
        while self._awaited and self._awaited[0].time_s + self._delay_s <= time_s:
            beam = self._awaited.popleft()
            if beam.answered:
                # One long blockage must not pass for the user's habit.
                self.usual_gap = max(_GAP_DECAY * self.usual_gap, min(self._missing, 2 * self.usual_gap + 1))
                self._missing = 0
            else:
                self._missing += 1
                self._newest_missing_s = beam.time_s
