"""Settings that say where the vehicle may fly."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, field_validator

from uav_beamforming.projection import Projection
from uav_beamforming.settings.base import File, Number, Pair, Section

Metres = Annotated[Number, Field(ge=-1e7, le=1e7)]


def checked_origin(origin_deg: tuple[float, float]) -> tuple[float, float]:
    """The same (latitude, longitude), or a `ValueError` that says why it is no place on Earth."""
    latitude, longitude = origin_deg
    if abs(latitude) <= 90 and abs(longitude) <= 180:
        return origin_deg
    if abs(longitude) <= 90 and abs(latitude) <= 180:
        raise ValueError(f"latitude {latitude:g} is past the pole: latitude and longitude look swapped")
    raise ValueError(f"{latitude:g}, {longitude:g} is not a latitude (-90 to 90) and a longitude (-180 to 180)")


class ZoneSettings(Section):
    """No-fly zones and fences."""

    margin_m: Number = Field(2.0, ge=0, le=1000, description="Distance kept from every zone and fence.")
    polygons_m: dict[str, Annotated[tuple[tuple[Metres, Metres], ...], Field(min_length=3)]] = Field(
        default_factory=dict, description="Keep-out polygons by name, as lists of [east, north]."
    )
    files: tuple[File, ...] = Field((), description="Zone files, recognised by their content.")
    keep_in_files: tuple[File, ...] = Field(
        (), description="Zone files whose shapes are fences to stay inside, unless the file itself says otherwise."
    )
    origin_deg: Pair | None = Field(None, description="[latitude, longitude] of the map origin.")
    ground_elevation_m: Annotated[Number, Field(ge=-500, le=9000)] | None = Field(
        None, description="Height of the ground at the origin above sea level; without it, sea-level limits all apply."
    )
    vertical_margin_m: Number = Field(
        5.0, ge=0, le=1e4, description="A zone applies if its floor or ceiling comes this close to the flight altitude."
    )
    lookahead_s: Number = Field(
        3600.0, ge=300, le=1e9, description="A zone with a time window is in force this long before the window opens."
    )
    projection: Projection = Field(
        "tangent_plane",
        description="How the autopilot turns degrees into metres: tangent_plane, px4, ardupilot or unknown.",
    )
    not_restrictions: tuple[str, ...] = Field(
        (), description="Names of features that cannot be read as zones, and that you know to forbid nothing."
    )

    @field_validator("origin_deg")
    @classmethod
    def _on_earth(cls, origin_deg: tuple[float, float] | None) -> tuple[float, float] | None:
        return origin_deg and checked_origin(origin_deg)

    @property
    def all_files(self) -> tuple[Path, ...]:
        """Every zone file, once. If there is any, the map needs an origin."""
        return tuple(dict.fromkeys(self.files + self.keep_in_files))
