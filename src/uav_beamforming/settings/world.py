"""Settings of the simulated world. The controller never reads them."""

from typing import Literal

from pydantic import Field

from uav_beamforming.settings.base import Count, Number, Pair, Section


class WorldSettings(Section):
    """The truth of a simulated flight."""

    duration_s: Number = Field(120.0, gt=0, le=86400, description="Length of an offline flight.")
    seed: Count = Field(0, ge=0, description="Drives all chance.")
    start_m: Pair = Field((0.0, 0.0), description="[east, north] where the vehicle starts, at rest.")
    wind_m_s: Pair = Field((0.0, 0.0), description="[east, north] mean velocity of the air.")
    users_m: tuple[Pair, ...] = Field((), description="[east, north] that each user reports.")
    plant: Literal["autopilot", "drift"] = Field("autopilot", description="How the vehicle follows the setpoint.")
