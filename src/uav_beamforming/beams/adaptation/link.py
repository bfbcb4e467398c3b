"""One user's link, as its reports show it: whether to promise, how much to allow for, and when it is blocked."""

import math

from uav_beamforming.beams.adaptation.forecast import Forecast
from uav_beamforming.beams.adaptation.sent_log import SentBeam
from uav_beamforming.beams.adaptation.silence import SilenceWatch

MOST_ALLOWANCE_DB = 10.0
"""Beyond this, one user's power and the room that its beam needs cost the others more than it gains."""

# In standard deviations. A Gaussian falls 2.33 below its mean once in a hundred times; the rest is for longer tails.
_PROMISE_SPREADS, _RATE_SPREADS = {True: 2.1, False: 2.6}, 2.7
_CLEAR_MISS_ERRORS = 3.0
# Page's cumulative sum, in report errors, with the textbook slack and threshold for a shift of one.
_CUSUM_SLACK, _CUSUM_ALARM = 0.5, 5.0
_LEAST_REPORT_ERROR_DB = 0.3
_DOUBT_S = 3.0
# The sum misses a shortfall that is slight, or that only some groups have. A familiar forecast this far short shows it.
_SLIGHT_MISS_DB = 0.3
# The allowance acts this much before a promise would be withheld, unless a common fault makes room scarce.
_CUSHION_DB = 0.7

# The allowance settles where the forecast clears the target in six beams of seven.
_ALLOWANCE_UP_DB, _ALLOWANCE_DOWN_DB = 0.18, 0.03
# An allowance that the amplifiers cannot meet is cut by the first, and may be tried again at the pace of the second.
_CEILING_CUT_DB, _CEILING_RISE_DB_S = 1.5, 0.2

_FAILED_BY_DB = 4.0
# Each failure asks for this many good reports in a row before the next promise, up to a limit in count and in time.
_GOOD_PER_FAILURE, _MOST_GOOD, _LONGEST_TRIAL_S, _FEWEST_GOOD = 2, 16, 0.4, 2
_FAILURE_MEMORY_S = 1.0
_BLOCKED_REPORTS = 3
_SILENT_BLOCKED_S = 0.2


class Link:
    """The certificate is trusted until reports contradict it. Then a promise also needs the forecast's consent."""

    def __init__(self) -> None:
        self.allowance_db = 0.0
        """Added to the user's target in the design, and taken off again for the promise."""
        self.is_blocked = False
        self.heard_s = -math.inf
        """When the last report came."""
        self.open_loop = False
        """Whether the reports as a whole have stopped, so that this user's silence says nothing about its link."""
        self.silence = SilenceWatch()
        self._forecast = Forecast()
        self._ceiling_db, self._waited = MOST_ALLOWANCE_DB, 0
        self._contradicted_s, self._cusum = -math.inf, 0.0
        self._failures, self._failed_s = 0.0, -math.inf
        self._good: list[float] = []
        self._on_trial = False
        self._hopeless = 0
        self._silent_since_s = math.inf

    @property
    def is_reviving(self) -> bool:
        """Whether the newest reports since the last failure were good."""
        return bool(self._good) and not self.silence.is_silent

    @property
    def was_working(self) -> bool:
        """Whether the last report gave no sign of a blockage."""
        return not self._hopeless

    def doubts_certificate(self, time_s: float) -> bool:
        """Whether recent reports fell short of what was proven, by more than their own error."""
        return time_s - self._contradicted_s < _DOUBT_S

    def put_on_trial(self) -> None:
        """Promise nothing until good reports have come."""
        self._on_trial, self._good = True, []

    def open_the_loop(self) -> None:
        """Promise on the certificate alone, until the next report."""
        self.open_loop, self._on_trial, self.is_blocked, self._failures = True, False, False, 0.0

    def wait_for_turn(self, longest_wait: int) -> None:
        """Note a slot without a beam. After too many, the allowance is taken to be out of reach and is cut."""
        self._waited += 1
        if self._waited > longest_wait and self.allowance_db:
            self.allowance_db = self._ceiling_db = max(self.allowance_db - _CEILING_CUT_DB, 0.0)
            self._waited = 0

    def advance(self, time_s: float, step_s: float) -> None:
        """Let time pass, once a slot."""
        self._ceiling_db = min(self._ceiling_db + _CEILING_RISE_DB_S * step_s, MOST_ALLOWANCE_DB)
        self.silence.advance(time_s)
        if self.open_loop or not self.silence.is_silent:
            self._silent_since_s = math.inf
            return
        self._silent_since_s = min(self._silent_since_s, time_s)
        if time_s - self._silent_since_s >= _SILENT_BLOCKED_S:
            self.is_blocked, self._failures = True, _MOST_GOOD
            self.put_on_trial()

    def decide(self, beam: SentBeam, report_error_db: float, common_fault: bool) -> float:
        """Say in `beam` whether it carries a promise. Returns the SINR that its rate may count on."""
        self.silence.sent(beam)
        self._waited = 0
        if self.open_loop:
            return -math.inf
        self._forecast.fill_in(beam)
        spread_db = self._forecast.spread_db(beam, report_error_db)
        if beam.familiar and beam.forecast_db < beam.proven_db - _SLIGHT_MISS_DB:
            self._contradicted_s = beam.time_s
        trusted = not (common_fault or self.doubts_certificate(beam.time_s))
        spare_db = beam.forecast_db - beam.target_db - (0.0 if trusted else _PROMISE_SPREADS[beam.familiar] * spread_db)
        beam.promised = (trusted or spare_db >= 0) and not (self._on_trial or self.silence.is_silent)
        if not (self._hopeless or self.silence.is_silent):
            is_ample = spare_db >= (0.0 if common_fault else _CUSHION_DB) or (trusted and not beam.familiar)
            step_db = -_ALLOWANCE_DOWN_DB if is_ample else _ALLOWANCE_UP_DB
            self.allowance_db = min(max(self.allowance_db + step_db, 0.0), self._ceiling_db)
        return beam.forecast_db - _RATE_SPREADS * spread_db

    def hear(self, beam: SentBeam, sinr_db: float, time_s: float, report_error_db: float) -> None:
        """Take the report of a beam."""
        self.heard_s, self.open_loop = time_s, False
        self.silence.heard(beam, time_s)
        failed = sinr_db < beam.target_db - _FAILED_BY_DB
        outage = failed and sinr_db < beam.outage_db
        if not outage:
            self._test_certificate(beam.proven_db - sinr_db, time_s, report_error_db)
            self._forecast.learn(beam, sinr_db)
        if outage or (failed and (beam.promised or self._on_trial)):
            self._fail(beam)
        if sinr_db >= beam.target_db - report_error_db:
            self._succeed(beam)
        elif outage or beam.proven_db > beam.target_db + self._ceiling_db - 1:
            self._lose_hope(beam)

    def _test_certificate(self, shortfall_db: float, time_s: float, report_error_db: float) -> None:
        errors = shortfall_db / max(report_error_db, _LEAST_REPORT_ERROR_DB)
        self._cusum = min(max(self._cusum + errors - _CUSUM_SLACK, 0.0), _CUSUM_ALARM)
        if errors > _CLEAR_MISS_ERRORS or self._cusum >= _CUSUM_ALARM:
            self._contradicted_s = time_s

    def _fail(self, beam: SentBeam) -> None:
        left = math.exp(-max(beam.time_s - self._failed_s, 0.0) / _FAILURE_MEMORY_S)
        self._failures, self._failed_s = left * self._failures + 1, max(self._failed_s, beam.time_s)
        # Reports come out of order: those of later slots still stand.
        self._good = [time_s for time_s in self._good if time_s > self._failed_s]
        self._on_trial = True

    def _lose_hope(self, beam: SentBeam) -> None:
        if self._good and self._good[-1] > beam.time_s:
            return
        self._hopeless += 1
        if self._hopeless >= _BLOCKED_REPORTS:
            self.is_blocked = True
            self.put_on_trial()

    def _succeed(self, beam: SentBeam) -> None:
        if beam.time_s <= self._failed_s:
            return
        self._hopeless = 0
        self._good = sorted([*self._good, beam.time_s])[-_MOST_GOOD:]
        enough = len(self._good) >= min(round(_GOOD_PER_FAILURE * self._failures), _MOST_GOOD)
        if len(self._good) >= _FEWEST_GOOD and (enough or self._good[-1] - self._good[0] >= _LONGEST_TRIAL_S):
            self._on_trial = self.is_blocked = False
