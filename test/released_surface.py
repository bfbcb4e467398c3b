"""Everything that a user's program can depend on, as JSON. `python surface.py` on a release writes its record."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import json
import re
from importlib.metadata import distribution
from pathlib import Path

import uav_beamforming
from uav_beamforming.cli.main import COMMANDS
from uav_beamforming.resources import share_directory


def _arguments(function):
    return [
        [name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
    ]


def signatures():
    """Each public callable's arguments in order, with their defaults."""
    found = {}
    for name in uav_beamforming.__all__:
        thing = getattr(uav_beamforming, name)
        if inspect.isfunction(thing) or dataclasses.is_dataclass(thing) or name == "Controller":
            found[name] = _arguments(thing)
    for name, method in inspect.getmembers(uav_beamforming.Controller, inspect.isfunction):
        if not name.startswith("_"):
            found[f"Controller.{name}"] = _arguments(method)
    return found


def enums():
    things = {name: getattr(uav_beamforming, name) for name in uav_beamforming.__all__}
    return {
        f"{name}.{member.name}": member.value
        for name, thing in things.items()
        if isinstance(thing, enum.EnumMeta)
        for member in thing
    }


def commands():
    """Each command's flags and positional arguments, and whether they must be given."""
    found = {}
    for name in COMMANDS:
        parser = argparse.ArgumentParser()
        importlib.import_module(f"uav_beamforming.cli.{name}").add_arguments(parser)
        for action in parser._actions:
            for word in action.option_strings or [action.metavar or action.dest]:
                found[f"{name} {word}"] = action.required
                found.update({f"{name} {word} {choice}": False for choice in action.choices or ()})
    return found


def executables():
    return {entry.name: entry for entry in distribution("uav_beamforming").entry_points}


def launch_arguments():
    files = sorted((share_directory() / "launch").glob("*.launch.py"))
    return [f"{file.name} {name}" for file in files for name in _declared_in(file)]


def _declared_in(file):
    """Read as text, since `launch` may be missing."""
    text = file.read_text(encoding="utf-8")
    if "*common_arguments()" in text:
        text += (Path(uav_beamforming.__file__).parent / "nodes" / "launch_actions.py").read_text(encoding="utf-8")
    return re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', text)


def defaults():
    """Every setting, and so every dotted ROS parameter, with its default."""
    sections = uav_beamforming.Settings().model_dump(mode="json")
    return {f"{name}.{key}": value for name, section in sections.items() for key, value in section.items()}


def topics():
    """Each topic's message type. Needs ROS."""
    module = importlib.import_module("uav_beamforming.ros.topics")
    return {
        topic.name: f"{topic.message_type.__module__.partition('.')[0]}/{topic.message_type.__name__}"
        for topic in vars(module).values()
        if isinstance(topic, module.Topic)
    }


if __name__ == "__main__":
    record = {part.__name__: part() for part in (signatures, enums, commands, launch_arguments, defaults, topics)}
    print(json.dumps({"names": uav_beamforming.__all__, "executables": sorted(executables()), **record}, indent=1))
