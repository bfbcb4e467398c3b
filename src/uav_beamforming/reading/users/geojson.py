"""Users from GeoJSON, one at each point."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from uav_beamforming.errors import InputError
from uav_beamforming.reading.crs import coordinate_system, geojson_definition
from uav_beamforming.reading.tables import number
from uav_beamforming.reading.users.places import SITE_DEG, Places, check_count


def read_points(path: Path, text: str, most: int) -> Places:
    """GeoJSON is in degrees or in its `crs`. Without one, points too far apart for degrees are map metres."""
    try:
        found = list(_points(list(_documents(text)), "", ""))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON at column {error.colno}: {error.msg}") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: {error if isinstance(error, InputError) else 'not usable as JSON'}") from None
    check_count(path, len(found), most)
    labels, points = [label for label, _, _ in found], np.array([point for _, point, _ in found]).reshape(-1, 2)
    definitions = np.array([crs for _, _, crs in found])
    if not any(definitions):
        is_one_site = (np.abs(points) <= 180).all() and (np.abs(points - points[:1]) < SITE_DEG).all()
        return Places(path, labels, points, "degrees" if is_one_site else "unstated")
    for definition in set(definitions.tolist()):
        try:
            if system := coordinate_system(definition or "WGS84"):
                points[definitions == definition] = system.to_wgs84(points[definitions == definition])
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return Places(path, labels, points, "degrees")


def _documents(text: str) -> Iterator[Any]:
    """One, or one on each line."""
    decoder, end = json.JSONDecoder(object_pairs_hook=_members, strict=False), 0
    while start := re.compile(r"\S").search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        yield document


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = {key.strip().lower(): value for key, value in pairs}
    for key, value in pairs:
        if isinstance(value, list | dict) and value is not members[key.strip().lower()]:
            raise InputError(f"the key {key!r} is given twice in one object")
    return members


def _points(value: Any, label: str, crs: str) -> Iterator[tuple[str, list[float], str]]:
    """Each point, with its feature's number and its coordinate system."""
    if isinstance(value, list):
        for index, each in enumerate(value, start=1):
            yield from _points(each, f"feature {index}" if len(value) > 1 else label or "feature 1", crs)
        return
    members = value if isinstance(value, dict) else {}
    crs, kind = geojson_definition(members["crs"]) if members.get("crs") else crs, str(members.get("type")).strip()
    inner = {"featurecollection": "features", "feature": "geometry", "geometrycollection": "geometries"}
    if kind.lower() in inner:
        yield from _points(members.get(inner[kind.lower()]), label, crs)
    elif kind.lower() in ("point", "multipoint"):
        given = members.get("coordinates")
        for position in given if kind.lower() == "multipoint" and isinstance(given, list) else [given]:
            yield label, _position(position, label), crs
    else:
        what = f"is a {kind[:40]}" if "type" in members else "has no GeoJSON geometry"
        raise InputError(f"{label} {what}, but each user should be a Point")


def _position(given: object, label: str) -> list[float]:
    is_position = isinstance(given, list) and 2 <= len(given) <= 4
    values = [number(str(each).strip()) for each in given[:2]] if isinstance(given, list) and is_position else []
    point = [value for value in values if value is not None]
    if len(point) < 2:
        raise InputError(f"{label} should have a pair of numbers as its coordinates, but has {str(given)[:40]}")
    return point
