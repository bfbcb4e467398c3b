"""Seeing a squall arrive, from the lean, before it is stronger than the vehicle.

The drag is the lean less the acceleration, and is k (v - w) for some k. A rise of it that no k can put down to a change
of the vehicle's own velocity v is a rise of the wind w.
"""

from collections import deque
from itertools import pairwise

from uav_beamforming.flight.monitors.response_trend import Sample, trend_of
from uav_beamforming.geometry.vectors import dot, nearest_on_segment, unit

_RISE_M_S2, _LOAD_M_S2 = 2.0, 2.5
"""On a sleek frame such a rise takes 11 m/s more wind, and on a draggy one 4. The load is a lean of 14 degrees."""
_LEAST_LEAN_M_S2 = 3.0
"""Against the push. A gust that moves the vehicle before it has leant says nothing of its strength."""
_WITHIN_S, _CONFIRMED_S = 5.0, 0.25
_MOST_DRAG_PER_S = 1.0
_KINK_M_S2 = 5.0
"""No lean changes the acceleration by this much from one sample to the next. The velocity estimate has jumped."""


class WindFront:
    """Compares the drag with that of the last few seconds."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, complex, complex]] = deque()
        self._calm_s = 0.0

    def interrupt(self) -> None:
        """Compare nothing across this moment."""
        self._seen.clear()

    def downwind(self, window: list[Sample]) -> complex | None:
        """Take the samples of the last half second. Returns the direction of a squall, if one is arriving."""
        time_s, trend = window[-1].time_s, trend_of(window)
        slopes = [(new.velocity_m_s - old.velocity_m_s) / (new.time_s - old.time_s) for old, new in pairwise(window)]
        if len(slopes) < 2 or any(abs(new - old) > _KINK_M_S2 for old, new in pairwise(slopes)):
            self._calm_s = time_s
            return None
        drag_m_s2, seen, rise_m_s2 = trend.lean_m_s2 - trend.achieved_m_s2, self._seen, 0.0
        while seen and seen[0][0] < time_s - _WITHIN_S:
            seen.popleft()
        upwind = unit(drag_m_s2)
        if abs(drag_m_s2) > _LOAD_M_S2 and dot(trend.lean_m_s2, upwind) > _LEAST_LEAN_M_S2:
            for _, velocity_m_s, before_m_s2 in seen:
                change_m_s2, most_m_s2 = drag_m_s2 - before_m_s2, _MOST_DRAG_PER_S * (trend.velocity_m_s - velocity_m_s)
                rise_m_s2 = max(rise_m_s2, dot(change_m_s2 - nearest_on_segment(change_m_s2, 0j, most_m_s2), upwind))
        seen.append((time_s, trend.velocity_m_s, drag_m_s2))
        if rise_m_s2 < _RISE_M_S2:
            self._calm_s = time_s
        return -upwind if time_s - self._calm_s > _CONFIRMED_S else None
