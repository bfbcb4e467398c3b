"""Passing the controller's setpoints on to the autopilot, and stopping the vehicle when they cease."""

import math

from uav_beamforming.autopilot.authority import Vector
from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.mavlink.session import Session

_REST: Vector = (0.0, 0.0, 0.0)
_FASTEST_M_S = 200.0
_LATE_S = 0.3
# Long enough for PX4 to stop from its top speed. Its own failsafe then takes over from a hover.
_STOPPING_S = 5.0
_REPEAT_S = 0.1


class SetpointRelay:
    """Left alone, ArduCopter would fly the last setpoint for 3 s and PX4 for 1 s. This sends zero after 0.3 s.

    On ArduCopter each setpoint waits for the next report of its target. An operator's command then shows in a report
    before a setpoint can cancel it, unless it arrives in the few milliseconds between the two.
    """

    def __init__(self, session: Session, slot_s: float) -> None:
        self._session, self._late_s = session, max(_LATE_S, 3 * slot_s)
        self._velocity_m_s, self._is_new = _REST, False
        self._offered_s = self._sent_s = -math.inf

    def offer(self, velocity_m_s: Vector) -> None:
        """The controller's newest setpoint. One that is no velocity counts as none."""
        if math.hypot(*velocity_m_s) <= _FASTEST_M_S:
            self._velocity_m_s, self._is_new, self._offered_s = velocity_m_s, True, self._session.clock()

    def send(self) -> None:
        """Send a setpoint if one is due."""
        vehicle, now_s = self._session.vehicle, self._session.clock()
        age_s = now_s - self._offered_s
        if not vehicle or age_s > self._late_s + _STOPPING_S:
            return
        reported_s = vehicle.heard_s.get("POSITION_TARGET_LOCAL_NED", -math.inf)
        in_step = vehicle.firmware is Firmware.ARDUPILOT and now_s - reported_s < _REPEAT_S
        if (reported_s > self._sent_s if in_step else self._is_new) or now_s - self._sent_s > _REPEAT_S:
            # On the ground, the least upward setpoint makes PX4 take off.
            must_rest = age_s > self._late_s or vehicle.authority.landed_state == "on_ground"
            self._session.send_velocity(_REST if must_rest else self._velocity_m_s)
            self._is_new, self._sent_s = False, now_s

    def stop(self) -> None:
        """Leave the vehicle with a zero setpoint, if it has been getting ours."""
        if self._session.clock() - self._offered_s <= self._late_s + _STOPPING_S:
            self._session.send_velocity(_REST)
