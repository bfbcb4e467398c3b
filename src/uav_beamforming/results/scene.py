"""The settings and zones of a flight as one text, so that its record can be read where their files are not."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pydantic import ValidationError

from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace, Area

_FARTHEST_M = 1e9


def dump_scene(settings: Settings, airspace: Airspace) -> str:
    """JSON with the settings, and the zones in force as well-known text in map metres."""

    def areas(group: tuple[Area, ...]) -> list[dict[str, str]]:
        return [{"name": area.name, "wkt": shapely.to_wkt(area.geometry, rounding_precision=-1)} for area in group]

    return json.dumps(
        {
            "settings": settings.model_dump(mode="json", exclude=_file_settings(settings)),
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


def _file_settings(settings: Settings) -> dict[str, set[str]]:
    """The keys, by section, that name files: those exist only on the machine that flew."""

    def names_file(value: object) -> bool:
        return isinstance(value, Path) or (isinstance(value, tuple) and any(map(names_file, value)))

    return {name: {key for key, value in section if names_file(value)} for name, section in settings}


def _areas(entries: list[dict[str, Any]]) -> tuple[Area, ...]:
    return tuple(Area(str(entry["name"]), _polygons(str(entry["wkt"]))) for entry in entries)


def _polygons(text: str) -> shapely.Geometry:
    with np.errstate(invalid="ignore"):
        geometry = shapely.from_wkt(text)
    is_area = geometry.is_empty or geometry.geom_type in ("Polygon", "MultiPolygon")
    if not (is_area and (np.abs(shapely.get_coordinates(geometry)) < _FARTHEST_M).all() and geometry.is_valid):
        raise ValueError("a zone is not a valid polygon")
    return geometry
