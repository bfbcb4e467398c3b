"""Settings that only the ROS nodes read."""

from pydantic import Field

from uav_beamforming.settings.base import Number, Section


class NodeSettings(Section):
    """How the controller meets the autopilot and the radio."""

    weights_lead_s: Number = Field(
        0.005, ge=0, le=0.2, description="Time from the start of a step to the start of the slot its weights are for."
    )
