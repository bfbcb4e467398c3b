"""The keys of the `world` section that say who the users are."""

import difflib
from typing import Annotated, Any

from pydantic import Field, model_validator

from uav_beamforming.settings.base import Count, Number, Section

Metres = Annotated[Number, Field(ge=-1e6, le=1e6)]
Place = tuple[Metres, Metres]


class UserPlan(Section):
    """How one user differs from one who stands still throughout."""

    join_s: Number = Field(0.0, ge=0, description="When the user appears.")
    leave_s: Number | None = Field(None, gt=0, description="When the user falls silent and is gone.")
    radius_m: Number | None = Field(None, gt=0, le=1e4, description="The radius that the user reports as its own.")
    walk_m: tuple[Place, ...] = Field((), description="[east, north] points walked to in turn, then back to the start.")
    speed_m_s: Number = Field(1.2, gt=0, le=100, description="Walking speed.")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        # The loader's own hint knows only the top two levels of keys.
        for key in given if isinstance(given, dict) else ():
            if key not in cls.model_fields:
                nearest = difflib.get_close_matches(str(key), cls.model_fields, n=1, cutoff=0)[0]
                hint = "targets go in radio.user_targets_db" if "target" in str(key) else f"the nearest is {nearest}"
                raise ValueError(f"{key} is an unknown key; {hint}")
        return given

    @model_validator(mode="after")
    def _in_order(self) -> "UserPlan":
        if self.leave_s is not None and self.leave_s <= self.join_s:
            raise ValueError(f"leave_s ({self.leave_s:g}) must be after join_s ({self.join_s:g})")
        return self


class WorldUsers(Section):
    """The simulated users."""

    users_m: tuple[Place, ...] = Field((), description="[east, north] that each user reports; they count from 0.")
    user_plans: dict[Annotated[Count, Field(ge=0)], UserPlan] = Field(
        default_factory=dict, description="By user number: join_s, leave_s, radius_m, walk_m, speed_m_s."
    )

    @model_validator(mode="after")
    def _plans_have_users(self) -> "WorldUsers":
        for user in self.user_plans:
            if user >= len(self.users_m):
                raise ValueError(f"user_plans names user {user}, but users_m lists {len(self.users_m)}, counted from 0")
        return self
