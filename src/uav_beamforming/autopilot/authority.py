"""Who has the vehicle: we, or the operator.

PX4 obeys setpoints in OFFBOARD, and nothing else uses that mode. ArduCopter's GUIDED also carries out the operator's
take-off and "fly to here", and any setpoint cancels those. What it is doing shows in the target that it reports.
"""

import math
from collections import deque

from uav_beamforming.autopilot.firmware import FOLLOWING_MODES, Firmware

Vector = tuple[float, float, float]

_IGNORES_POSITION, _IGNORES_VELOCITY = 0b111, 0b111000
# Targets are reported 25 times a second, and destinations 10 times, so this is several reports of each.
_REPORTED_WITHIN_S = 0.5
# By now the reports have been asked for three times, and the mode alone has to do.
_NEVER_REPORTED_S = 2.5
_REMEMBERED_SETPOINTS = 50
# Fence avoidance backs away at up to `AVOID_BACKUP_SPD`, 0.75 m/s as shipped.
_AVOIDANCE_M_S = 1.0
_AT_REST_M_S = 0.01


class Authority:
    """Both links tell it what they hear. Velocities and positions may be in any one frame."""

    def __init__(self) -> None:
        self.firmware = Firmware.UNKNOWN
        self.mode, self.armed = "", False
        self.landed_state: str | None = None
        self._sent: deque[Vector] = deque(maxlen=_REMEMBERED_SETPOINTS)
        self._target: str | None = None
        self._take_off_target: Vector = (0.0, 0.0, 0.0)
        self._changed_s = self._destination_s = -math.inf

    def hear_mode(self, mode: str, armed: bool, now_s: float) -> None:
        """The mode's name, as MAVROS has it."""
        if mode != self.mode:
            self._target, self._changed_s = None, now_s
            self._sent.clear()
        self.mode, self.armed = mode, armed

    def hear_target(self, type_mask: int, position: Vector, velocity: Vector, now_s: float) -> None:
        """A `POSITION_TARGET_LOCAL_NED`."""
        if type_mask & _IGNORES_POSITION:
            target = "ours" if not type_mask & _IGNORES_VELOCITY and self._is_ours(velocity) else "operator's"
        else:
            # A take-off reports whatever position was last asked for, and goes on doing so once it has arrived.
            if self.landed_state in ("on_ground", "taking_off"):
                self._take_off_target = position
            target = "take-off" if position == self._take_off_target and type_mask & _IGNORES_VELOCITY else "operator's"
        if target != self._target:
            self._target, self._changed_s = target, now_s

    def hear_destination(self, now_s: float) -> None:
        """A `POSITION_TARGET_GLOBAL_INT`, which ArduCopter sends for "fly to here" and never for a take-off."""
        self._destination_s = now_s

    def note_sent(self, velocity: Vector) -> None:
        """A setpoint has gone out."""
        self._sent.append(velocity)

    def refusal(self, now_s: float) -> str:
        """Why the vehicle is not ours to fly, or nothing if it is."""
        if not self.armed:
            return "the vehicle is disarmed"
        if self.mode not in FOLLOWING_MODES:
            return f"the mode is {self.mode}"
        return self._guided_refusal(now_s) if self.firmware is Firmware.ARDUPILOT else ""

    def may_send(self, now_s: float) -> bool:
        """PX4 enters OFFBOARD only while setpoints flow. ArduCopter needs none beforehand."""
        return self.firmware is not Firmware.ARDUPILOT or not self.refusal(now_s)

    def _guided_refusal(self, now_s: float) -> str:
        if self.landed_state not in (None, "in_air"):
            return f"the vehicle is {self.landed_state}".replace("_", " ").replace("on ground", "on the ground")
        if self._target == "operator's" or (
            self._target != "ours" and now_s - self._destination_s < _REPORTED_WITHIN_S
        ):
            return "it is flying the operator's own guided command; leave GUIDED and enter it again to hand over"
        waited_s = abs(now_s - self._changed_s)
        has_climbed = self._target == "take-off" and self.landed_state == "in_air" and waited_s > _REPORTED_WITHIN_S
        if self._target == "ours" or has_climbed or (self._target is None and waited_s > _NEVER_REPORTED_S):
            return ""
        return "it has not yet said what it is doing in GUIDED"

    def _is_ours(self, velocity: Vector) -> bool:
        """Whether a target is rest, a recent setpoint v, or what fence avoidance leaves of one.

        Avoidance projects v onto a convex set that holds zero, and the result lies in the ball whose diameter is v.
        """
        return math.hypot(*velocity) < _AT_REST_M_S or any(
            math.dist(velocity, [part / 2 for part in sent]) <= math.hypot(*sent) / 2 + _AVOIDANCE_M_S
            for sent in reversed(self._sent)
        )
