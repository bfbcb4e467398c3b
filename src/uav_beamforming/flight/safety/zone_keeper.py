"""The guard as it flies: on bounds and boundaries that change, and on both sides of a jump of the estimate."""

from uav_beamforming.flight.safety.guard import Guard, Verdict
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, anchor_offset_m, spread_m
from uav_beamforming.geometry.boundary import Boundary, cone_gap, room_at
from uav_beamforming.geometry.vectors import unit

_CLOSER_M = 0.05
"""From within the margin, only a path that comes this much closer still counts as running into it."""
_LEAST_WAY_M = 1.0
"""So that it cannot creep up on a boundary in steps too small to count."""


class ZoneKeeper:
    """One guard for the present estimate, and after a jump a second for the estimate as it was before.

    The first one's margin covers the jump, so the second matters only while the first has no proof. It then keeps the
    way out of one estimate's margin from leading into the other's. Likewise, when the bounds widen and leave no proof,
    the second guard is the one of the old bounds: its stop is no longer sure, but it is the best that is known.
    """

    def __init__(self, boundary: Boundary, stopping: Stopping) -> None:
        self._guard = Guard(boundary, stopping)
        self._former: Guard | None = None
        self._shift_m = 0j

    def configure(self, boundary: Boundary, stopping: Stopping, position_m: complex, shift_m: complex) -> None:
        """Take this step's boundaries and bounds. `stopping` already allows for the jump of `shift_m`."""
        guard = self._guard
        if guard.stopping is stopping and guard.boundary is boundary and shift_m == self._shift_m:
            return
        if guard.stopping is stopping:
            guard.recheck(boundary, position_m)
        else:
            self._guard = Guard(boundary, stopping)
        if shift_m:
            self._former = Guard(boundary, stopping._replace(keep_m=stopping.keep_m - abs(shift_m)))
        elif self._shift_m or guard.boundary is not boundary:
            self._former = None
        elif guard.has_stop:
            self._former = guard
        self._shift_m = shift_m

    def forget(self) -> None:
        """Drop the manoeuvres, because the position that they were checked from no longer means the same."""
        self._guard.forget()
        if self._former:
            self._former.forget()

    def proves(self, position_m: complex, setpoint_m_s: complex) -> bool:
        """Whether a stop that is clear is in hand, or begins with this setpoint."""
        return self._guard.proves(position_m, setpoint_m_s)

    def filter(self, position_m: complex, previous_m_s: complex, proposed_m_s: complex | None) -> Verdict:
        """As `Guard.filter`."""
        verdict = self._guard.filter(position_m, previous_m_s, proposed_m_s)
        if self._former is None:
            return verdict
        if verdict.proven:
            self._former.forget()
            self._former = self._former if self._shift_m else None
            return verdict
        former = self._former.filter(position_m - self._shift_m, previous_m_s, verdict.setpoint_m_s)
        if self._shift_m and not former.proven and self._nears(self._former, position_m - self._shift_m, former):
            return Verdict(0j, proven=False)
        return Verdict(former.setpoint_m_s, proven=False)

    def runs_into(self, position_m: complex, way_m: complex, keep_m: float) -> complex | None:
        """A point of a boundary that a straight run comes within `keep_m` of, by either estimate."""
        for start_m in (position_m, position_m - self._shift_m) if self._shift_m else (position_m,):
            if (place_m := _runs_into(self._guard.boundary, start_m, way_m, keep_m)) is not None:
                return place_m
        return None

    @staticmethod
    def _nears(guard: Guard, position_m: complex, verdict: Verdict) -> bool:
        """Whether the setpoint leads toward a boundary that is too close for a proof."""
        stopping, setpoint_m_s = guard.stopping, verdict.setpoint_m_s
        way_m = anchor_offset_m(stopping, setpoint_m_s) + _LEAST_WAY_M * unit(setpoint_m_s)
        keep_m = stopping.keep_m + spread_m(stopping, abs(setpoint_m_s))
        return _runs_into(guard.boundary, position_m, way_m, keep_m) is not None


def _runs_into(boundary: Boundary, start_m: complex, way_m: complex, keep_m: float) -> complex | None:
    gap_m, edge = cone_gap(boundary, start_m, start_m + way_m, 0.0, keep_m)
    if edge >= 0 and (room_m := room_at(boundary, start_m)) > 0 and gap_m < room_m - _CLOSER_M:
        return (boundary.starts.item(edge) + boundary.ends.item(edge)) / 2
    return None
