"""Which velocity to ask the SCA step for: the planner's course, a way back to the flyable area, or a hold."""

from dataclasses import dataclass

from uav_beamforming.flight import notices
from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.planning.planner import Planner
from uav_beamforming.flight.recovery import WayBack
from uav_beamforming.flight.safety.limits import Envelope
from uav_beamforming.flight.safety.stopping_manoeuvre import approach_m_s
from uav_beamforming.geometry.boundary import Boundary
from uav_beamforming.model.coverage import Coverage
from uav_beamforming.settings import Settings


@dataclass(frozen=True)
class Situation:
    """The state from which one slot's setpoint is chosen."""

    position_m: complex
    room_m: float
    """Distance to the nearest boundary of the flyable area; negative outside it."""
    boundary: Boundary
    """The boundaries to stay clear of."""
    setpoint_m_s: complex
    """The one in force until now."""
    wind_m_s: complex
    power_slope_w_m: complex


class BehaviourSelector:
    """Chooses among the sources of guidance, and keeps their state."""

    def __init__(
        self, settings: Settings, region: Region, envelope: Envelope, notice_buffer: notices.NoticeBuffer
    ) -> None:
        self._settings, self._region, self._envelope, self._notices = settings, region, envelope, notice_buffer
        self._planner = Planner(settings, region, envelope)
        self._way_back: WayBack | None = None
        self._hold_m: complex | None = None

    def set_coverage(self, coverage: Coverage | None) -> None:
        """Plan for another snapshot of the users."""
        self._planner.set_coverage(coverage)

    def restart(self, region: Region, envelope: Envelope) -> None:
        """Start afresh with other zones or limits."""
        self._region, self._envelope = region, envelope
        self._planner.restart(region, envelope)
        self._way_back = None

    def interrupt(self) -> None:
        """Forget whatever was worked out from a position that the vehicle may since have left."""
        self._planner.reroute()
        self._way_back = self._hold_m = None

    def velocity_m_s(self, situation: Situation) -> complex:
        """The ground velocity wanted in automatic flight."""
        planner, position_m = self._planner, situation.position_m
        if situation.room_m <= self._settings.zones.margin_m:
            if self._way_back is None:
                self.interrupt()
                self._way_back = WayBack(self._settings, self._region, self._envelope)
            return self._way_back.velocity_m_s(position_m, situation.setpoint_m_s, situation.wind_m_s)
        self._way_back = None
        planner.step(position_m, situation.setpoint_m_s, situation.wind_m_s)
        if planner.course is None and planner.nowhere:
            self._notices.post(notices.NOWHERE)
            return self._hold_m_s(situation)
        self._hold_m = None
        if planner.course is None:
            return situation.setpoint_m_s
        if planner.course.loiter.orbit.cramped:
            self._notices.post(notices.CRAMPED)
        return planner.course.velocity_m_s(position_m, situation.setpoint_m_s, situation.wind_m_s)

    def pause_m_s(self, situation: Situation) -> complex:
        """The ground velocity wanted while paused."""
        self._planner.reroute()
        self._way_back = None
        return self._hold_m_s(situation)

    def _hold_m_s(self, situation: Situation) -> complex:
        """Brake, then stay where the vehicle comes to rest."""
        if self._hold_m is None:
            if abs(situation.setpoint_m_s) > self._envelope.step_m_s:
                return 0j
            self._hold_m = situation.position_m
        return approach_m_s(self._envelope.stopping, self._hold_m - situation.position_m)
