"""GeoJSON (RFC 7946), and ED-318, which is GeoJSON with layers, circles and time windows."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from uav_beamforming.errors import InputError
from uav_beamforming.reading.crs import coordinate_system, geojson_definition
from uav_beamforming.zones.formats.features import SINGLE_TYPES, Feature, read_feature, type_of
from uav_beamforming.zones.formats.json_values import Members, items, members, refuse_first_page
from uav_beamforming.zones.zone import ZoneFile, check_depth, located

_GEOMETRIES = ("geometrycollection", *SINGLE_TYPES, *(f"multi{name}" for name in SINGLE_TYPES))


def recognises(document: object) -> bool:
    """Whether parsed JSON is GeoJSON, or a bare list of it."""
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and type_of(first) in ("featurecollection", "feature", *_GEOMETRIES)


def read(document: Any, file: ZoneFile) -> None:
    """One zone per feature, or per layer where its geometries have different ones."""
    file.format = "GeoJSON"
    system_named = cache(coordinate_system)
    for index, (value, crs) in enumerate(_features(document, "WGS84", 0), start=1):
        with located(f"{file.source}, feature {index}"):
            feature = members(value, "a feature")
            if type_of(feature) not in _GEOMETRIES and "geometry" not in feature:
                raise InputError("it has no `geometry`")
            geometry = feature.get("geometry", feature)
            system = system_named(_crs(geometry, crs))
            read_feature(Feature(f"feature {index}", _properties(feature), system), geometry, file)


def _properties(feature: Members) -> Members:
    """With the members that some writers put beside `properties`, such as `id` or `radius`."""
    beside = {key: value for key, value in feature.items() if key != "type" and not isinstance(value, list | dict)}
    return beside | members(feature.get("properties") or {}, "properties")


def _crs(value: object, inherited: str) -> str:
    return geojson_definition(value["crs"]) if isinstance(value, dict) and value.get("crs") else inherited


def _features(value: Any, crs: str, depth: int) -> Iterator[tuple[object, str]]:
    """Each feature, with the name of its coordinate system."""
    check_depth(depth)
    crs = _crs(value, crs)
    if isinstance(value, dict) and (type_of(value) == "featurecollection" or "features" in value):
        features = items(value.get("features"), "features")
        refuse_first_page(value, len(features))
        if value.get("geometry") or value.get("coordinates"):
            yield value, crs
        value = features
    if isinstance(value, list):
        for each in value:
            yield from _features(each, crs, depth + 1)
    else:
        yield value, crs
