"""How long the battery will last, from how fast it has drained."""

from collections import deque

import numpy as np

from uav_beamforming.signals import Battery

_SAMPLE_S, _SAMPLES = 1.0, 180
"""Three minutes hold several orbits, and about fifteen of the 1% steps in which autopilots report the charge."""
_LEAST_SAMPLES, _LEAST_LEVELS = 10, 3
_CONFIRMING_SAMPLES = 3
"""A charge worked out from the voltage sags for a moment under load."""
_RECHARGED = 0.1
"""A rise by this share of a full charge means another battery."""


class BatteryWatch:
    """Fits a straight line to the charge."""

    def __init__(self, reserve: float) -> None:
        self.at_reserve = False
        """Once so, it stays so until the charge is well above the reserve."""
        self.service_left_min: float | None = None
        self._reserve = reserve
        self._history: deque[tuple[float, float]] = deque(maxlen=_SAMPLES)
        self._drain_per_s = 0.0
        self._stamp_s: float | None = None
        self._due_s = 0.0

    def update(self, now_s: float, battery: Battery | None) -> None:
        """Take the newest report, however old. If the reports stop, the measured drain is taken to go on."""
        if now_s < self._due_s:
            return
        if battery is not None and battery.stamp_s != self._stamp_s:
            self._stamp_s, self._due_s = battery.stamp_s, now_s + _SAMPLE_S
            self._record(now_s, battery.remaining)
        if not self._history:
            return
        last_s = self._history[-1][0]
        charge = max(charge for _, charge in list(self._history)[-_CONFIRMING_SAMPLES:])
        spare = charge - self._drain_per_s * (now_s - last_s) - self._reserve
        self.at_reserve = self._reserve > 0 and spare <= _RECHARGED * self.at_reserve
        if self.at_reserve:
            self.service_left_min = 0.0
        else:
            self.service_left_min = max(spare, 0.0) / self._drain_per_s / 60 if self._drain_per_s else None

    def _record(self, now_s: float, charge: float) -> None:
        history = self._history
        if history and charge > max(earlier for _, earlier in history) + _RECHARGED:
            history.clear()
        history.append((now_s, charge))
        times_s, charges = np.array(history).T
        self._drain_per_s = 0.0
        if len(history) >= _LEAST_SAMPLES and len(set(charges.tolist())) >= _LEAST_LEVELS:
            times_s -= times_s.mean()
            self._drain_per_s = max(-float(times_s @ charges / (times_s @ times_s)), 0.0)
