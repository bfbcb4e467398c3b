"""How often the controller really gets to step, and whether its clock can be believed."""

import math

from uav_beamforming.signals import ODOMETRY_LOST_S

_GAP_S = 0.5
"""A step this much overdue is a gap. PX4 fails safe after twice as long."""
_LONGEST_PERIOD_S = 5.0
"""No loop is merely slow at this period: the clock has been set, or the computer has stalled."""
_MEMORY_S = 10.0
"""A busy computer is late in bursts, so the longest period is allowed for until this long after it was last seen."""
_ROUNDING_S = 1e-6
"""A Unix time in a float is exact to a quarter of this."""


class StepTiming:
    """Measures the time between steps, and bounds the next one by the longest of late."""

    def __init__(self, slot_s: float) -> None:
        self.step_s = slot_s
        """The time over which the setpoint may change in this step. It is zero between two ticks of a coarse clock."""
        self.period_s = slot_s
        """The bound on the time until the next step: the slot, doubled as often as it takes."""
        self.jump_s = 0.0
        """The time since the last step if that is negative or a lone gap; otherwise zero."""
        self.paused = False
        """Whether the clock stands still, which would make the last odometry look fresh for ever."""
        self.flown_s = 0.0
        """The sum of all steps: a clock that never jumps."""
        self._slot_s = slot_s
        self._now_s: float | None = None
        self._still_steps = 0
        self._gap_s = self._recurred_s = -math.inf
        self._last_seen_s: dict[float, float] = {}

    @property
    def too_slow(self) -> bool:
        """Whether gaps keep coming."""
        return self.flown_s - self._recurred_s < _MEMORY_S

    def update(self, now_s: float) -> None:
        """Begin a step."""
        elapsed_s = self._slot_s if self._now_s is None else now_s - self._now_s
        self._now_s = now_s
        self._still_steps = self._still_steps + 1 if elapsed_s == 0 else 0
        self.paused = self._still_steps * self._slot_s > ODOMETRY_LOST_S
        is_gap = elapsed_s > self._slot_s + _GAP_S
        recurs = is_gap and elapsed_s < _LONGEST_PERIOD_S and self.flown_s - self._gap_s < _MEMORY_S
        self.jump_s = elapsed_s if elapsed_s < 0 or (is_gap and not recurs) else 0.0
        on_time = abs(elapsed_s - self._slot_s) < _ROUNDING_S
        self.step_s = self._slot_s if on_time or self.jump_s or self.paused else elapsed_s
        self.flown_s += self.step_s
        if is_gap:
            self._gap_s = self.flown_s
        if recurs:
            self._recurred_s = self.flown_s
        if self.step_s > self._slot_s or self.period_s > self._slot_s:
            self._bound_period()

    def _bound_period(self) -> None:
        doublings = math.ceil(math.log2(max(self.step_s - _ROUNDING_S, self._slot_s) / self._slot_s))
        self._last_seen_s[self._slot_s * 2**doublings] = self.flown_s
        self.period_s = max(period for period, seen_s in self._last_seen_s.items() if self.flown_s - seen_s < _MEMORY_S)
