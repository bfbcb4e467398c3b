"""The settings and zones of a flight as one text, so that its record can be read where their files are not."""

import json
from typing import Any

import shapely
from pydantic import ValidationError

from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace, Area

# These name files on the machine that flew. The zones that they held are kept as geometry instead.
_LOCAL = {"zones": {"files"}, "world": {"attitude_file"}}


def dump_scene(settings: Settings, airspace: Airspace) -> str:
    """JSON with the settings, and the zones in force as well-known text in map metres."""

    def areas(group: tuple[Area, ...]) -> list[dict[str, str]]:
        return [{"name": area.name, "wkt": shapely.to_wkt(area.geometry, rounding_precision=-1)} for area in group]

    return json.dumps(
        {
            "settings": settings.model_dump(mode="json", exclude=_LOCAL),
            "keep_out": areas(airspace.keep_out),
            "keep_in": areas(airspace.keep_in),
            "notes": airspace.notes,
        }
    )


def load_scene(text: str, source: str) -> tuple[Settings, Airspace]:
    """The reverse of `dump_scene`. Errors name `source`."""
    try:
        scene = json.loads(text)
        settings = Settings.model_validate_json(json.dumps(scene["settings"]))
        airspace = Airspace(_areas(scene["keep_out"]), _areas(scene["keep_in"]), tuple(map(str, scene["notes"])))
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{source}: the stored setting {key} cannot be used: {first['msg']}") from None
    except (ValueError, KeyError, TypeError, RecursionError, shapely.errors.ShapelyError) as error:
        raise InputError(f"{source}: the stored settings and zones are damaged ({error!r})") from None
    return settings, airspace


def _areas(entries: list[dict[str, Any]]) -> tuple[Area, ...]:
    return tuple(Area(str(entry["name"]), shapely.from_wkt(str(entry["wkt"]))) for entry in entries)
