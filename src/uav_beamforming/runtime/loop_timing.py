"""Measuring the control loop from inside."""

import math
import time
from collections import deque

import numpy as np
import psutil

from uav_beamforming.recording.clouds import TELEMETRY, Points
from uav_beamforming.recording.timing import LATE_SLOTS, timing_figures
from uav_beamforming.signals import Level, Notice

_WINDOW_SLOTS = 250
_MEMORY_EVERY_SLOTS = 50


def _process_age_s(process: psutil.Process) -> float:
    # psutil dates a process from the time of boot, which it knows only to the second. The difference is exact.
    return time.clock_gettime(time.CLOCK_BOOTTIME) - (process.create_time() - psutil.boot_time())


class LoopTiming:
    """Keeps the last few seconds of telemetry, and counts late slots."""

    def __init__(self, slot_s: float) -> None:
        self._slot_s = slot_s
        self._process = psutil.Process()
        self._started_s = time.monotonic() - _process_age_s(self._process)
        self._window: deque[bytes] = deque(maxlen=_WINDOW_SLOTS)
        self._slots = self._late_slots = 0
        self._sent_s = self._first_setpoint_s = self._memory_mb = math.nan

    def restart(self) -> None:
        """The next slot follows a deliberate gap, and has no period."""
        self._sent_s = math.nan

    def complete(self, point: Points, sent_s: float) -> list[Notice]:
        """Fill in the process's figures in the telemetry of a slot whose outputs left at monotonic time `sent_s`."""
        if self._slots % _MEMORY_EVERY_SLOTS == 0:
            self._memory_mb = self._process.memory_info().rss / 1e6
        if math.isnan(self._first_setpoint_s) and np.isfinite(point["vx"][0]):
            self._first_setpoint_s = sent_s - self._started_s
        period_s, self._sent_s = sent_s - self._sent_s, sent_s
        point["period_ms"], point["uptime_s"] = period_s * 1e3, sent_s - self._started_s
        point["cpu_s"], point["memory_mb"] = time.process_time(), self._memory_mb
        point["first_setpoint_s"] = self._first_setpoint_s
        self._window.append(point.tobytes())
        self._slots += 1
        if not period_s > LATE_SLOTS * self._slot_s:
            return []
        self._late_slots += 1
        text = f"Slot overrun: {period_s * 1e3:.0f} ms between outputs, {point['step_ms'][0]:.0f} ms in the step."
        return [Notice(Level.WARN, "slot_overrun", text)]

    def figures(self) -> dict[str, float]:
        """The figures of the last few seconds, and the totals since the start."""
        recent = timing_figures(np.frombuffer(b"".join(self._window), dtype=TELEMETRY), self._slot_s)
        totals = {"total_slots": self._slots, "total_late_slots": self._late_slots}
        return recent | totals | {"first_setpoint_s": self._first_setpoint_s}
