"""Turning a file and overrides into `Settings`, or into one message that says what is wrong."""

import difflib
import reprlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from uav_beamforming.errors import InputError
from uav_beamforming.settings.schema import Settings
from uav_beamforming.settings.yaml_text import parse_yaml
from uav_beamforming.text import read_text

_LIMIT_BYTES = 4 * 2**20
_PLAIN_CAUSES = {
    "missing": "a value is missing",
    "tuple_type": "should be a list",
    "model_type": "should be a group of `key: value` lines",
    "dict_type": "should be a group of `key: value` lines",
    "path_type": "should be a file name",
}


def setting_fields() -> dict[str, FieldInfo]:
    """Every setting's definition, by its dotted name."""
    return {f"{name}.{key}": field for name, section in Settings() for key, field in type(section).model_fields.items()}


def load_settings(path: str | Path | None = None, overrides: Mapping[str, object] | None = None) -> Settings:
    """Read a settings file, if any, then apply overrides given by dotted name, such as `{"flight.altitude_m": 80}`.

    Raises `InputError` with the file, the key or line, and the cause.
    """
    if path is None:
        return _validate({}, overrides or {}, "settings", Path.cwd())
    file = Path(path)
    document = parse_yaml(read_text(file, _LIMIT_BYTES), str(file))
    if not isinstance(document, dict | None):
        raise InputError(f"{file}: should hold sections such as `radio:` and `flight:`")
    return _validate(document or {}, overrides or {}, str(file), file.parent)


def with_overrides(settings: Settings, overrides: Mapping[str, object]) -> Settings:
    """A validated copy with some settings changed, by dotted name."""
    # Users from a file are placed anew, since the origin may change.
    derived = {"world": {"users_m"}} if settings.world.users_file else {}
    return _validate(settings.model_dump(exclude=derived), overrides, "settings", Path.cwd())


def _validate(document: dict[Any, Any], overrides: Mapping[str, object], source: str, folder: Path) -> Settings:
    # A section heading with everything under it commented out reads as null.
    sections: dict[Any, Any] = {name: {} if section is None else section for name, section in document.items()}
    for dotted, value in sorted(_with_users_replaced(overrides).items(), key=lambda item: item[0].count(".")):
        name, _, key = dotted.partition(".")
        if isinstance(sections.setdefault(name, {}), dict):
            sections[name] = {**sections[name], **_entry(sections, name, key, value)}
    try:
        return Settings.model_validate(sections, context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{source}: {_explain(error.errors()[0])}") from None


def _entry(sections: dict[Any, Any], name: str, key: str, value: object) -> dict[str, object]:
    """What an override puts into its section. A key such as `hardware.evm_db` changes one entry of a group."""
    outer, _, inner = key.partition(".")
    field = setting_fields().get(f"{name}.{outer}") if inner else None
    if field is None:
        return {key: value}
    # A group that the world leaves out is as declared in the section of the same name.
    group = sections[name].get(outer)
    group = sections.get(outer, {}) if group is None else group
    is_numbered = get_origin(field.annotation) is dict and get_args(field.annotation)[0] is not str
    entry = int(inner) if is_numbered and inner.isdecimal() else inner
    return {outer: {**group, entry: value}} if isinstance(group, dict) else {key: value}


def _with_users_replaced(overrides: Mapping[str, object]) -> Mapping[str, object]:
    """Users given in either way take the place of those that were there."""
    if overrides.get("world.users_file"):
        return {"world.users_m": (), **overrides}
    return {"world.users_file": None, **overrides} if "world.users_m" in overrides else overrides


def _explain(error: ErrorDetails) -> str:
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    kind, context = error["type"], error.get("ctx", {})
    if kind == "extra_forbidden":
        return f"{key}: unknown key; the nearest known one is {_nearest(key)}"
    if kind == "value_error":
        return f"{key}: {context['error']}".removeprefix(": ")
    if kind == "too_short":
        cause = f"needs at least {context['min_length']} entries"
    elif kind == "too_long":
        cause = f"takes at most {context['max_length']} entries"
    else:
        cause = _PLAIN_CAUSES.get(kind, error["msg"].removeprefix("Input "))
    return f"{key}: {cause}, but got {reprlib.repr(error['input'])}"


def _nearest(key: str) -> str:
    """The known key most like this one, which may be right but in the wrong section."""

    def likeness(known: str) -> float:
        whole = difflib.SequenceMatcher(None, key.lower(), known).ratio()
        return whole + difflib.SequenceMatcher(None, key.lower().split(".")[-1], known.split(".")[-1]).ratio()

    fields = setting_fields()
    in_world = [f"world.{name}" for name in fields if f"world.{name.partition('.')[0]}" in fields]
    return max([*Settings.model_fields, *fields, *in_world], key=likeness)
