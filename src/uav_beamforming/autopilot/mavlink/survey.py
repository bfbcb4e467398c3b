"""A few seconds of listening to an autopilot, for the pre-flight check. No setpoint is sent."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from uav_beamforming.autopilot.firmware import Firmware, Parameters
from uav_beamforming.autopilot.mavlink.session import Session
from uav_beamforming.autopilot.status import AutopilotStatus

_HEARD_WITHIN_S = 10.0
# Time to ask for the streams, to ask again for any that were lost, and to count a whole second of them.
_LISTEN_S = 3.2


@dataclass(frozen=True)
class Survey:
    """What the autopilot said. If it was not heard, `status.mode` is empty and `status.reason` says why."""

    status: AutopilotStatus
    parameters: Parameters
    rates_hz: Mapping[str, float]
    round_trip_s: float


def survey(session: Session, parameters: Mapping[Firmware, Sequence[str]]) -> Survey:
    """Listen, asking for these parameters besides the limits; then close the link."""
    session.extra_parameters = parameters
    try:
        end_s = session.clock() + _HEARD_WITHIN_S
        while not session.vehicle and session.clock() < end_s:
            session.poll(0.01)
        end_s = session.clock() + _LISTEN_S
        while session.vehicle and session.clock() < end_s:
            session.poll(0.01)
    finally:
        session.transport.close()
    if not session.vehicle:
        return Survey(session.status(), {}, {}, float("inf"))
    return Survey(session.status(), session.vehicle.parameters, session.rates_hz, session.vehicle.clock.round_trip_s)
