"""The bounds on what is not known exactly."""

from typing import Annotated, Literal

from pydantic import Field

from uav_beamforming.settings.base import Number, Section, Switch


class UncertaintySettings(Section):
    """The guarantees hold while errors stay within these bounds."""

    user_radius_m: Number = Field(20.0, ge=0, le=1e4, description="A user is within this distance of its report.")
    user_speed_m_s: Number = Field(
        1.5, ge=0, le=100, description="A user's disc grows at this rate with the age of its report."
    )
    attitude_deg: Number = Field(
        1.0, ge=0, le=30, description="Least bound on the error of the predicted attitude; it widens by itself."
    )
    heading_deg: Annotated[Number, Field(ge=0, le=45)] | None = Field(
        None, description="A separate bound on the error about the vertical; null leaves it in attitude_deg."
    )
    attitude_prediction: Literal["gyro", "hold", "level"] = Field(
        "gyro", description="gyro extrapolates the attitude; hold and level are naive rules for comparison."
    )
    widen_attitude: Switch = Field(True, description="Widen the attitude bound when recent predictions missed.")
    position_m: Number = Field(0.0, ge=0, le=100, description="Bound on the error of the odometry's position.")
    wind_m_s: Number = Field(0.6, ge=0, le=50, description="Bound on the error of the wind estimate.")
    unknown_wind_m_s: Number = Field(3.0, ge=0, le=50, description="The wider bound used without a wind estimate.")
