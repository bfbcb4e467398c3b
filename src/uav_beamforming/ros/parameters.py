"""Every setting as a ROS parameter under its dotted name."""

import difflib
import json
import sys
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from uav_beamforming.errors import InputError
from uav_beamforming.ros.parameter_files import is_misspelt, shared_names
from uav_beamforming.settings import Settings, load_settings, setting_fields, with_overrides
from uav_beamforming.settings.yaml_text import parse_yaml

# Parameters that rclpy declares for itself.
_BUILT_IN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
_CONFIG_FILE = {"config_file": ("", "YAML settings file; parameters with dotted names override it.")}
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
# `ros2 param load` crashes on any text that it can read as a YAML mapping. With a line break before its first colon, a
# mapping is still JSON but no longer YAML. An empty one has no colon, and is given as an empty list.
_FIRST_COLON = '"\n: '

OwnParameters = Mapping[str, tuple[str | float | bool, str]]
"""A node's parameters that are not settings: each one's default and description."""


@dataclass(frozen=True)
class SettingsSource:
    """The settings in force, and where they came from."""

    file: str | None
    overrides: Mapping[str, object]
    settings: Settings

    def changed(self, changes: Mapping[str, object]) -> "SettingsSource":
        """With more overrides. Raises `InputError`."""
        return SettingsSource(self.file, {**self.overrides, **changes}, with_overrides(self.settings, changes))


def declare_own_parameters(node: Node, own: OwnParameters, others: Collection[str] = ()) -> dict[str, Any]:
    """Declare a node's own parameters, and give the values that it was started with for the names in `others`.

    The node must have been made with `automatically_declare_parameters_from_overrides`, so that a misspelt name is seen
    and refused: a flight must not start without its zones because of `configfile`. Only a file's `/**` may hold other
    nodes' names.
    """
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if not name.startswith(_BUILT_IN)
    }
    known = [*own, *others]
    # A parameter file gives a group's entries one by one, such as `world.hardware.evm_db`.
    unknown = [name for name in given if name not in known and name.rpartition(".")[0] not in others]
    shared = shared_names(sys.argv)
    for name in unknown:
        if name not in shared or is_misspelt(name, known):
            nearest = difflib.get_close_matches(name, known, n=1, cutoff=0)[0]
            raise InputError(f"parameter {name}: unknown; the nearest known one is {nearest}")
    for name in given:
        node.undeclare_parameter(name)
    if unknown:
        node.get_logger().info(f"Left to other nodes: {', '.join(unknown)}")
    given = {name: value for name, value in given.items() if name not in unknown}
    for name, (default, description) in own.items():
        value = given.pop(name, default)
        value = float(value) if type(value) is int and type(default) is float else value
        if type(value) is not type(default):
            raise InputError(f"parameter {name}: should be of type {type(default).__name__}, but got {value!r}")
        # Not `read_only`, which would refuse even the same value, and so fail `ros2 param load`.
        descriptor = ParameterDescriptor(description=description, additional_constraints="read once, at the start")
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return given


def declare_parameters(node: Node, own: OwnParameters) -> SettingsSource:
    """Declare the node's own parameters, `config_file` and the settings. Raises `InputError`."""
    fields = setting_fields()
    given = declare_own_parameters(node, {**_CONFIG_FILE, **own}, fields)
    file, overrides = node.get_parameter("config_file").value or None, setting_values(given)
    source = SettingsSource(file, overrides, load_settings(file, overrides))
    for name, value in parameter_values(source.settings).items():
        node.declare_parameter(name, value, _descriptor(fields[name], value), ignore_override=True)
    return source


def parameter_values(settings: Settings) -> dict[str, object]:
    """Every setting by its dotted name, as a value that a parameter can hold."""
    return {
        f"{name}.{key}": _parameter_value(value)
        for name, section in settings.model_dump(mode="json").items()
        for key, value in section.items()
    }


def setting_values(parameters: Mapping[str, Any]) -> dict[str, object]:
    """Parameter values as settings. What ROS has no type for, such as a polygon, is given as YAML in a string."""
    fields = setting_fields()
    return {name: _setting_value(name, value, fields.get(name)) for name, value in parameters.items()}


def _setting_value(name: str, value: Any, field: FieldInfo | None) -> object:
    if isinstance(value, str):
        # `ros2 param load` takes a number such as 1e-05 for text.
        is_number = field is not None and type(field.default) is float
        if is_number or value.lstrip().startswith(("[", "{")) or value == "null":
            value = parse_yaml(value.replace(_FIRST_COLON, '": '), f"parameter {name}")
    elif isinstance(value, Sequence):
        value = list(value)
    kind = field and field.annotation
    if value == [] and get_origin(kind) is dict:
        return {}
    if isinstance(value, dict) and get_origin(kind) is dict and get_args(kind)[0] is not str:
        # JSON has only text for keys.
        return {int(key) if str(key).isdecimal() else key: each for key, each in value.items()}
    return value


def altered_parameters(node: Node, parameters: Sequence[Parameter]) -> list[Parameter]:
    """Those of a request that differ from the values in force. Loading a dump sets all of them again."""

    def meaning(name: str, value: object) -> object:
        return setting_values({name: value})[name]

    return [
        item
        for item in parameters
        if not node.has_parameter(item.name)
        or meaning(item.name, item.value) != meaning(item.name, node.get_parameter(item.name).value)
    ]


def changed_settings(parameters: Sequence[Parameter]) -> dict[str, object]:
    """The settings among the parameters of a request. Raises `InputError` for any of the node's own."""
    values = {item.name: item.value for item in parameters if not item.name.startswith(_BUILT_IN)}
    if fixed := [name for name in values if name not in setting_fields()]:
        raise InputError(f"{', '.join(fixed)}: read once, when the node starts")
    return setting_values(values)


def refuse_changes(node: Node) -> None:
    """Refuse every later change of a parameter, which the node would not act on."""

    def answer(parameters: Sequence[Parameter]) -> SetParametersResult:
        try:
            names = [item.name for item in altered_parameters(node, parameters) if not item.name.startswith(_BUILT_IN)]
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        reason = f"{', '.join(names)}: {node.get_name()} reads this once, at its start" if names else ""
        return SetParametersResult(successful=not names, reason=reason)

    node.add_on_set_parameters_callback(answer)


def _parameter_value(value: object) -> object:
    """ROS has flat lists of one type, and no empty list, mapping or null."""
    if isinstance(value, list) and len(kinds := {type(item) for item in value}) == 1 and kinds <= {int, float, str}:
        return value
    if isinstance(value, dict):
        return json.dumps(value).replace('": ', _FIRST_COLON, 1) if value else "[]"
    return value if isinstance(value, bool | int | float | str) else json.dumps(value)


def _descriptor(field: FieldInfo, value: object) -> ParameterDescriptor:
    """The type is dynamic, so that `80` is as good as `80.0`; the settings check every value themselves."""
    bounds = {key: getattr(rule, key) for rule in field.metadata for key in _BOUNDS if hasattr(rule, key)}
    descriptor = ParameterDescriptor(
        description=field.description or "",
        additional_constraints=", ".join(f"{_BOUNDS[key]} {bound:g}" for key, bound in bounds.items()),
        dynamic_typing=True,
    )
    low, high = bounds.get("ge", bounds.get("gt")), bounds.get("le", bounds.get("lt"))
    if low is not None and high is not None:
        if type(value) is int:
            descriptor.integer_range = [IntegerRange(from_value=int(low), to_value=int(high))]
        elif type(value) is float:
            descriptor.floating_point_range = [FloatingPointRange(from_value=float(low), to_value=float(high))]
    return descriptor
