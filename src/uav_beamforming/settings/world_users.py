"""The keys of the `world` section that say who the users are."""

import difflib
from itertools import accumulate
from typing import Annotated, Any, TypeVar

from pydantic import Field, model_validator

from uav_beamforming.errors import InputError
from uav_beamforming.reading.users import read_users
from uav_beamforming.settings.base import Count, File, Number, Section
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.settings.zones import ZoneSettings

Metres = Annotated[Number, Field(ge=-1e6, le=1e6)]
Place = tuple[Metres, Metres]
_World = TypeVar("_World", bound="WorldUsers")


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
    users_file: File | None = Field(
        None, description="The users as CSV or GeoJSON, in degrees or metres, in place of users_m."
    )
    user_plans: dict[Annotated[Count, Field(ge=0)], UserPlan] = Field(
        default_factory=dict, description="By user number: join_s, leave_s, radius_m, walk_m, speed_m_s."
    )

    @model_validator(mode="after")
    def _plans_have_users(self) -> "WorldUsers":
        if not self.users_file:
            self._check_plans(len(self.users_m), "users_m")
        return self

    def _check_plans(self, count: int, source: str) -> None:
        for user in self.user_plans:
            if user >= count:
                raise ValueError(f"user_plans names user {user}, but {source} lists {count}, counted from 0")

    def with_file_read(self: _World, zones: ZoneSettings) -> _World:
        """With the users of `users_file` in `users_m`. Users in degrees wait for an origin, which `--set` may bring."""
        if not self.users_file:
            return self
        places = read_users(self.users_file, MAX_USERS)
        self._check_plans(len(places.labels), self.users_file.name)
        places_m = places.on_map_m(zones.origin_deg, zones.projection)
        # To the millimetre, so that a dump of the settings, which has both keys, reads back on any machine.
        users_m = () if places_m is None else tuple(map(tuple, places_m.round(3).tolist()))
        if self.users_m and self.users_m != users_m:
            raise ValueError("users_m and users_file both say where the users are; give one of them")
        return self.model_copy(update={"users_m": users_m})

    def check_users(self) -> None:
        """Refuse users who cannot be flown for. Settings that hold them still open, as those of an old trace must."""
        if self.users_file and not self.users_m:
            raise InputError(
                f"{self.users_file}: its users are in latitude and longitude, but the map has no origin; "
                "set zones.origin_deg to [latitude, longitude]"
            )
        plans = self.user_plans.values()
        changes = [(plan.join_s, 1) for plan in plans] + [(plan.leave_s, -1) for plan in plans if plan.leave_s]
        most = len(self.users_m) - len(plans) + max(accumulate((step for _, step in sorted(changes)), initial=0))
        if most > MAX_USERS:
            raise InputError(
                f"world.users_m: too many users: {most:,} are there at once, and at most {MAX_USERS} can be served"
            )
