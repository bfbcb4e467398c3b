"""What the control loop asks of every link to an autopilot."""

from abc import ABC, abstractmethod
from dataclasses import replace

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.signals import Notice

# MAVROS repeats the mode with each heartbeat, which may come only once a second.
_STATE_LOST_S = 3.0


class Link(ABC):
    """Sensors and setpoints use the same topics with every link. A link adds all else that the autopilot says."""

    def __init__(self, *inboxes: Inbox) -> None:
        self.status = AutopilotStatus()
        self.notices: list[Notice] = []
        self._inboxes = inboxes
        self._heard_s: float | None = None

    def poll(self, now_s: float) -> AutopilotStatus:
        """Read what has come, and bring `status` up to date."""
        self.status = self._read(now_s)
        if self._heard_s is not None and abs(now_s - self._heard_s) > _STATE_LOST_S:
            self.status = replace(self.status, following=None, reason=f"nothing for {_STATE_LOST_S:g} s", date_s=None)
        return self.status

    def passes(self, setpoint_m_s: Floats, now_s: float) -> bool:
        """Whether to publish this setpoint."""
        return True

    def close(self) -> None:
        """Give up the topics."""
        for inbox in self._inboxes:
            inbox.close()

    @abstractmethod
    def _read(self, now_s: float) -> AutopilotStatus:
        """The newest status. Sets `_heard_s` if the mode was heard."""
