"""Dropping and counting samples that cannot be trusted."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, TypeVar

from uav_beamforming.signals import (
    Imu,
    Level,
    Notice,
    Observation,
    Odometry,
    UserReport,
    Wind,
    fault_in,
    fault_in_status,
)

Sensor = TypeVar("Sensor", Odometry, Imu, Wind)

# Clocks of different computers never agree exactly.
_EARLY_S = 0.25
_NOTICE_S = 2.0
_STATUS = ("health", "reset_count", "position_covariance_m2", "attitude_covariance_rad2", "limits", "battery", "home_m")


class SampleFilter:
    """Keeps the newest sound sample of each sensor."""

    def __init__(self) -> None:
        self._kept = Observation(-math.inf)
        self._offered: dict[str, object] = {}
        self._dropped: Counter[str] = Counter()
        self._last_drop: dict[str, tuple[float, str]] = {}

    def admit(self, observation: Observation) -> Observation:
        """The observation with each unsound sample replaced by the last sound one, and unsound reports left out."""
        kept = self._kept
        now_s = observation.now_s if math.isfinite(observation.now_s) else max(kept.now_s, 0.0)
        self._kept = replace(
            observation,
            now_s=now_s,
            odometry=self._newest("odometry", observation.odometry, kept.odometry, now_s),
            imu=self._newest("imu", observation.imu, kept.imu, now_s),
            wind=self._newest("wind", observation.wind, kept.wind, now_s),
            users=tuple(report for report in observation.users if self._is_sound("users", report, now_s)),
            lead_s=observation.lead_s if 0 <= observation.lead_s <= 1 else 0.0,
            **self._unsound_status(observation, now_s),
        )
        return self._kept

    def drop(self, source: str, cause: str, now_s: float) -> None:
        """Count a dropped sample."""
        self._dropped[source] += 1
        self._last_drop[source] = (now_s, cause)

    def notices(self, now_s: float) -> tuple[Notice, ...]:
        """A notice for each source that had a sample dropped lately."""
        return tuple(
            Notice(
                Level.WARN, f"{source}_dropped", f"Dropped {self._dropped[source]} from {source}; the last: {cause}."
            )
            for source, (when_s, cause) in self._last_drop.items()
            if abs(now_s - when_s) < _NOTICE_S
        )

    def _unsound_status(self, observation: Observation, now_s: float) -> dict[str, Any]:
        """None in place of each optional field that is unusable."""
        unsound: dict[str, None] = {}
        for name in _STATUS:
            value = getattr(observation, name)
            if value is not None and (fault := fault_in_status(name, value)):
                self.drop(name, fault, now_s)
                unsound[name] = None
        return unsound

    def _is_sound(self, source: str, sample: Odometry | Imu | Wind | UserReport, now_s: float) -> bool:
        fault = fault_in(sample) or ("stamped in the future" if sample.stamp_s > now_s + _EARLY_S else None)
        if fault:
            self.drop(source, fault, now_s)
        return fault is None

    def _newest(self, source: str, offered: Sensor | None, kept: Sensor | None, now_s: float) -> Sensor | None:
        if kept is not None and kept.stamp_s > now_s + _EARLY_S:
            # The clock jumped back. What was kept has no known age now, and would outrank every new sample.
            kept = None
        if offered is None or offered is self._offered.get(source):
            return kept
        self._offered[source] = offered
        if not self._is_sound(source, offered, now_s):
            return kept
        if kept is not None and offered.stamp_s < kept.stamp_s:
            self.drop(source, "stamped before the previous one", now_s)
            return kept
        return offered
