"""The autopilot's time since boot, on our clock."""

import math

# The share by which each prompt exchange moves the offset toward its own estimate.
_GAIN = 0.1
_PROMPT_S = 0.01
_ANSWERED_WITHIN_S = 2.0
# Without exchanges, the offset may grow this fast: far more than any crystal drifts, and enough for a busy simulator.
_DRIFT = 0.01


class ClockSync:
    """Keeps the offset d = our time - the autopilot's.

    A `TIMESYNC` sent at s, stamped a by the autopilot and answered at r proves s - a <= d <= r - a. The offset is
    clamped to each such interval, so a delayed answer cannot move it and a real step moves it at once. Prompt answers
    also draw it toward their middle. If none come, d follows the least r - a of the ordinary messages.
    """

    def __init__(self) -> None:
        self.round_trip_s = math.inf
        """The shortest of late."""
        self._offset_s = math.inf
        self._answered_s = self._stamped_s = -math.inf

    def exchange(self, sent_s: float, remote_s: float, received_s: float) -> None:
        """Take in one answer."""
        trip_s = received_s - sent_s
        if not 0 <= trip_s <= _ANSWERED_WITHIN_S:
            return
        low_s, high_s = sent_s - remote_s, received_s - remote_s
        self._offset_s = min(max(self._offset_s, low_s), high_s)
        self.round_trip_s = min(trip_s, self.round_trip_s + _GAIN * _PROMPT_S)
        if trip_s <= self.round_trip_s + _PROMPT_S:
            self._offset_s += _GAIN * ((low_s + high_s) / 2 - self._offset_s)
        self._answered_s = received_s

    def local_s(self, remote_s: float, received_s: float) -> float:
        """When a sample was taken, which is never after it was received."""
        if received_s - self._answered_s > _ANSWERED_WITHIN_S:
            self._offset_s = min(self._offset_s + _DRIFT * (received_s - self._stamped_s), received_s - remote_s)
        self._stamped_s = received_s
        return min(remote_s + self._offset_s, received_s)
