"""The one place that decides what the controller is doing. docs/safety.md draws it."""

from typing import NamedTuple

from uav_beamforming.signals import FlightState, Mode


class Conditions(NamedTuple):
    """What the monitors say in one step. The defaults are those of undisturbed service."""

    mode: Mode = Mode.AUTOMATIC
    has_odometry: bool = True
    position_trusted: bool = True
    on_ground: bool = False
    unresponsive: bool = False
    """The position is frozen, or the vehicle is deaf to its setpoints."""
    acknowledged: bool = False
    """The operator has just resumed after a pause."""
    overrunning: bool = False
    """No stop is proven, and one within the acceleration limit would end past the margin."""
    at_rest: bool = True
    """The setpoint is zero, and the velocity is within the tracking error of it."""
    carried_off: bool = False
    must_wait: bool = False
    """The estimate is settling, the steps are too rare, or the zones here are unknown."""
    off_altitude: bool = False
    clear: bool = True
    """Outside every margin, with a proven stop."""
    too_windy: bool = False
    battery_low: bool = False


def next_state(state: FlightState, now: Conditions) -> FlightState:
    """The first rule that applies. Three of them depend on the present state, and make it outlast its cause."""
    rules = (
        (FlightState.WAITING, state is FlightState.WAITING and not now.has_odometry),
        (FlightState.PILOTED, now.mode is Mode.PILOTED and now.has_odometry),
        (FlightState.UNRESPONSIVE, state is FlightState.UNRESPONSIVE and not now.acknowledged),
        (FlightState.GROUNDED, now.on_ground),
        (FlightState.BLIND, not now.position_trusted),
        (FlightState.UNRESPONSIVE, now.unresponsive),
        (FlightState.OVERPOWERED, now.carried_off),
        (FlightState.BRAKING, now.overrunning or (state is FlightState.BRAKING and not now.at_rest)),
        (FlightState.PAUSED, now.mode is Mode.PAUSED),
        (FlightState.HOLDING, now.must_wait),
        (FlightState.CHANGING_HEIGHT, now.off_altitude),
        (FlightState.RECOVERING, not now.clear),
        (FlightState.HOLDING, now.too_windy),
        (FlightState.RETURNING, now.battery_low),
    )
    for following, applies in rules:
        if applies:
            return following
    return FlightState.SERVING
