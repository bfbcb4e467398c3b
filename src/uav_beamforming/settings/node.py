"""Settings that only the ROS nodes read."""

from typing import Literal

from pydantic import Field

from uav_beamforming.settings.base import Number, Section


class NodeSettings(Section):
    """How the controller meets the autopilot and the radio."""

    weights_lead_s: Number = Field(
        0.01, ge=0, le=0.2, description="Time from the start of a step to the start of the slot its weights are for."
    )
    autopilot: Literal["generic", "mavros"] = Field(
        "generic", description="Whose messages give the flight mode and the map origin: generic or mavros."
    )
    takeoff_height_m: Number = Field(
        0.0, ge=-1e4, le=1e4, description="Height of the odometry's z = 0 above the ground on which the users stand."
    )
    map_frame: str = Field("map", min_length=1, description="Name of the east, north, up frame of the odometry.")
    body_frame: str = Field("base_link", min_length=1, description="Name of the forward, left, up frame.")
