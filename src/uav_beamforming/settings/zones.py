"""Settings that say where the vehicle may fly."""

from typing import Annotated

from pydantic import Field

from uav_beamforming.settings.base import File, Number, Pair, Section

Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-180, le=180)]


class ZoneSettings(Section):
    """No-fly zones and fences."""

    margin_m: Number = Field(2.0, ge=0, le=1000, description="Distance kept from every zone and fence.")
    polygons_m: dict[str, Annotated[tuple[Pair, ...], Field(min_length=3)]] = Field(
        default_factory=dict, description="Keep-out polygons by name, as lists of [east, north]."
    )
    files: tuple[File, ...] = Field((), description="Zone files, recognised by their content.")
    origin_deg: tuple[Latitude, Longitude] | None = Field(None, description="[latitude, longitude] of the map origin.")
