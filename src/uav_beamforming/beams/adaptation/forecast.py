"""One user's SINR in the coming slot, and how far below that it may turn out.

    forecast = link budget + the user's offset + an offset for the group that shares the slot      (all in dB)

The first offset follows shadowing. The second is there because fixed hardware errors leak each other beam into this
user by an amount that lasts for seconds. Each forecast is later compared with its report, so the spread includes all
that the delay and the model cost.
"""

import math
from dataclasses import dataclass

from uav_beamforming.beams.adaptation.sent_log import SentBeam

# Shares of a report's surprise that the offsets take. Together they average about seven reports.
_USER_GAIN, _GROUP_GAIN = 0.15, 0.1
# On an orbit, a user's direction crosses a quarter of a 4x4 array's beam in about this time.
_GROUP_MEMORY_S = 1.5
_FAMILIAR_REPORTS = 2.0
_MOST_GROUPS = 32
_SPREAD_GAIN = 0.02
_FIRST_SPREAD_DB = 2.5
# Limits what one false report can do. At 8 dB it hid true shortfalls, on hardware with 20 degrees of error.
_LARGEST_SURPRISE_DB = 12.0


@dataclass(slots=True)
class _Group:
    offset_db: float = 0.0
    reports: float = 0.0
    time_s: float = 0.0

    def faded(self, time_s: float) -> tuple[float, float]:
        """The offset and the count of reports, as much as is left of them."""
        left = math.exp(-max(time_s - self.time_s, 0.0) / _GROUP_MEMORY_S)
        return left * self.offset_db, left * self.reports


class _Mean:
    """A running mean that starts from a guess worth a few samples, and ends up forgetting at `_SPREAD_GAIN`."""

    def __init__(self, guess: float) -> None:
        self.value, self._samples = guess, 4

    def add(self, sample: float) -> None:
        self._samples += 1
        self.value += max(1 / self._samples, _SPREAD_GAIN) * (sample - self.value)


class Forecast:
    """Learns one user's offsets and spread from its reports."""

    def __init__(self) -> None:
        self._offset_db, self._reports = 0.0, 0
        self._groups: dict[frozenset[int], _Group] = {}
        self._variance = {familiar: _Mean(_FIRST_SPREAD_DB**2) for familiar in (False, True)}
        self._jitter = _Mean(0.0)
        self._last_residual: tuple[frozenset[int], float] | None = None

    def fill_in(self, beam: SentBeam) -> None:
        """Give the beam its forecast."""
        group = self._groups.get(beam.group)
        offset_db, reports = group.faded(beam.time_s) if group else (0.0, 0.0)
        beam.forecast_db = beam.model_db + self._offset_db + offset_db
        beam.familiar = reports >= _FAMILIAR_REPORTS

    def spread_db(self, beam: SentBeam, report_error_db: float) -> float:
        """The rms by which the true SINR falls short of such a forecast.

        The reports' own error is taken out: as much as is declared, but no more than they differ from one to the next.
        """
        variance = self._variance[beam.familiar].value
        return math.sqrt(max(variance - min(report_error_db**2, self._jitter.value), variance / 3))

    def learn(self, beam: SentBeam, sinr_db: float) -> None:
        """Take a report."""
        residual_db = sinr_db - beam.model_db
        if not math.isnan(beam.forecast_db):
            # Only shortfalls break promises, and fading has its long tail on that side.
            self._variance[beam.familiar].add(2 * min(_limited(sinr_db - beam.forecast_db), 0.0) ** 2)
        if self._last_residual and self._last_residual[0] == beam.group:
            self._jitter.add(_limited(residual_db - self._last_residual[1]) ** 2 / 2)
        elif self._last_residual and beam.familiar:
            self._jitter.add(_limited(sinr_db - beam.forecast_db) ** 2 / 2)
        self._last_residual = (beam.group, residual_db)
        self._move_offsets(beam, residual_db)

    def _move_offsets(self, beam: SentBeam, residual_db: float) -> None:
        group = self._groups.pop(beam.group, None) or _Group(time_s=beam.time_s)
        offset_db, reports = group.faded(beam.time_s)
        surprise_db = _limited(residual_db - self._offset_db - offset_db)
        self._reports += 1
        user_gain = max(1 / self._reports, _USER_GAIN)
        group_gain = (1 - user_gain) * max(1 / (reports + 1.5), _GROUP_GAIN)
        self._offset_db += user_gain * surprise_db
        self._groups[beam.group] = _Group(
            offset_db + group_gain * surprise_db, reports + 1, max(group.time_s, beam.time_s)
        )
        if len(self._groups) > _MOST_GROUPS:
            del self._groups[next(iter(self._groups))]


def _limited(surprise_db: float) -> float:
    return max(-_LARGEST_SURPRISE_DB, min(surprise_db, _LARGEST_SURPRISE_DB))
