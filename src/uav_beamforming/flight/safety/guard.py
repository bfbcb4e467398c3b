"""The last filter on the setpoint: pass it only if the vehicle can still stop clear. docs/safety.md holds the proof."""

from dataclasses import dataclass

from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, anchor_offset_m, approach_m_s, spread_m
from uav_beamforming.geometry.boundary import Boundary, cone_gap, contains


@dataclass(frozen=True)
class Verdict:
    """What the guard lets through."""

    setpoint_m_s: complex
    proven: bool
    """False while no manoeuvre is known to be clear. The proposal, which then steers away, goes through unchanged."""
    obstacle_m: complex | None = None
    """A point of the boundary because of which the proposal was replaced."""


class Guard:
    """Remembers the anchor of the last stopping manoeuvre that was clear, and flies it when a proposal is not."""

    def __init__(self, boundary: Boundary, stopping: Stopping) -> None:
        self.boundary = boundary
        self.stopping = stopping
        self._anchor_m: complex | None = None

    @property
    def has_stop(self) -> bool:
        """Whether a manoeuvre that is clear is in hand."""
        return self._anchor_m is not None

    def forget(self) -> None:
        """Drop the manoeuvre, because the position that it was checked from no longer means the same."""
        self._anchor_m = None

    def recheck(self, boundary: Boundary, position_m: complex) -> None:
        """Take other boundaries, and keep the manoeuvre if what is left of it is clear of them."""
        self.boundary, anchor_m, self._anchor_m = boundary, self._anchor_m, None
        if anchor_m is not None:
            self._try(position_m, approach_m_s(self.stopping, anchor_m - position_m))

    def proves(self, position_m: complex, setpoint_m_s: complex) -> bool:
        """Whether a manoeuvre that is clear is in hand, or begins with the setpoint in force."""
        return self._anchor_m is not None or self._try(position_m, setpoint_m_s) is None

    def filter(self, position_m: complex, previous_m_s: complex, proposed_m_s: complex | None) -> Verdict:
        """Judge a proposal that is within one slot's acceleration of the previous setpoint. None asks for a stop."""
        self.proves(position_m, previous_m_s)
        obstacle_m = None
        if proposed_m_s is not None:
            obstacle_m = self._try(position_m, proposed_m_s)
            if obstacle_m is None:
                return Verdict(proposed_m_s, proven=True)
        if self._anchor_m is None:
            return Verdict(proposed_m_s or 0j, proven=False)
        return Verdict(approach_m_s(self.stopping, self._anchor_m - position_m), proven=True, obstacle_m=obstacle_m)

    def _try(self, position_m: complex, setpoint_m_s: complex) -> complex | None:
        """Keep the manoeuvre that begins with this setpoint if it is clear. Otherwise return a point in its way."""
        if not contains(self.boundary, position_m):
            return position_m
        anchor_m = position_m + anchor_offset_m(self.stopping, setpoint_m_s)
        radius_m = spread_m(self.stopping, abs(setpoint_m_s))
        _, edge = cone_gap(self.boundary, position_m, anchor_m, radius_m, self.stopping.keep_m)
        if edge >= 0:
            return (self.boundary.starts.item(edge) + self.boundary.ends.item(edge)) / 2
        self._anchor_m = anchor_m
        return None
