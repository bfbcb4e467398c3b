"""Settings that only the ROS nodes read."""

from typing import Literal

from pydantic import Field

from uav_beamforming.settings.base import Number, Switch
from uav_beamforming.settings.frames import FrameSettings


class NodeSettings(FrameSettings):
    """How the controller meets the autopilot and the radio."""

    weights_lead_s: Number = Field(
        0.01, ge=0, le=0.2, description="Time from the start of a step to the start of the slot its weights are for."
    )
    autopilot: Literal["generic", "mavros", "mavlink"] = Field(
        "generic", description="Whose messages give the flight mode and the map origin: generic, mavros or mavlink."
    )
    takeoff_height_m: Number = Field(
        0.0, ge=-1e4, le=1e4, description="Height of the odometry's z = 0 above the ground on which the users stand."
    )
    confirm_origin: Switch = Field(
        False, description="Make a generic link wait for the `origin` topic; mavros and mavlink always wait for theirs."
    )
