"""How far the live loop has handed the vehicle to the controller. The flight's own states are `FlightState`."""

from enum import Enum


class Engagement(Enum):
    """Where a slot's setpoint comes from."""

    WITHHELD = "withheld"
    """There is none until the zones are placed, so that the autopilot refuses a hand-over."""
    PICKING_UP = "picking_up"
    """The controller is told that a pilot flies, so that it starts from the vehicle's velocity once it has found it."""
    ENGAGED = "engaged"
    """It is the controller's."""
    FAILED = "failed"
    """A step has failed. The last setpoint is braked to zero before the controller is asked again."""


class Event(Enum):
    """What a slot can bring."""

    UNPLACED = "the zones are not placed, and no setpoint has ever been sent"
    PLACED = "the zones are placed"
    FOUND = "the controller has odometry"
    STEP_FAILED = "the step raised, or its outputs are not finite"
    STOPPED = "the last setpoint was zero, or there was none"
    RESTARTED = "the node has been activated"


def after(engagement: Engagement, event: Event) -> Engagement:
    """The one transition function. An event that is not listed for a state leaves it as it is."""
    match engagement, event:
        case _, Event.STEP_FAILED:
            return Engagement.FAILED
        case (_, Event.RESTARTED) | (Engagement.FAILED, Event.STOPPED) | (Engagement.WITHHELD, Event.PLACED):
            return Engagement.PICKING_UP
        case Engagement.PICKING_UP | Engagement.ENGAGED, Event.UNPLACED:
            return Engagement.WITHHELD
        case Engagement.PICKING_UP, Event.FOUND:
            return Engagement.ENGAGED
    return engagement
