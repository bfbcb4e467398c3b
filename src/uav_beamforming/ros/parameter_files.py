"""What a node needs to know of the parameter files on its command line, beyond the values that ROS hands it."""

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path

import yaml

from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings
from uav_beamforming.text import read_text

_LIMIT_BYTES = 16 * 2**20
_MARK = "ros__parameters"
# Likeness as difflib has it: one slip in a name of seven letters scores 0.86, and unrelated names under 0.6.
_SLIP, _RELATED = 0.85, 0.6
_ENDS_IN_UNIT = re.compile(r".+_(m|m_s|m_s2|db|dbm|deg|w)")


def shared_names(arguments: Sequence[str]) -> set[str]:
    """The parameters that `--params-file`s give under a wildcard such as `/**`. Refuses a file that is no such file."""
    names: set[str] = set()
    for flag, file in pairwise(arguments):
        if flag == "--params-file":
            paths = (path.partition(f".{_MARK}.") for path in _leaves(_load(Path(file))))
            names.update(name for node, _, name in paths if "*" in node)
    return names


def _load(file: Path) -> object:
    try:
        document = yaml.safe_load(read_text(file, _LIMIT_BYTES))
    except yaml.YAMLError as error:
        raise InputError(f"--params-file {file}: not YAML: {' '.join(str(error).split())}") from None
    sections = [key for key in document if key in Settings.model_fields] if isinstance(document, dict) else []
    if sections and not any(_MARK in path for path in _leaves(document)):
        raise InputError(
            f"--params-file {file}: this is a settings file (it has `{sections[0]}:` and no `{_MARK}:`); "
            f"give it as `-p config_file:={file}`, or to a launch file as scenario:= or config_file:="
        )
    return document


def _leaves(tree: object, path: str = "") -> Iterator[str]:
    if not isinstance(tree, dict):
        yield path
        return
    for key, branch in tree.items():
        yield from _leaves(branch, f"{path}.{key}" if path else str(key))


def _likeness(first: str, second: str) -> float:
    first, second = (re.sub("[_-]", "", name.lower()) for name in (first, second))
    return difflib.SequenceMatcher(None, first, second).ratio()


def is_misspelt(name: str, known: Collection[str]) -> bool:
    """Whether an unknown name among those of several nodes was probably meant as one of these."""
    section, _, key = name.rpartition(".")
    for other in known:
        other_section, _, other_key = other.rpartition(".")
        # Ignoring a key of `zones` could leave a zone out.
        if other_section == "zones" == name.partition(".")[0] or _likeness(name, other) >= _SLIP:
            return True
        if section and section == other_section and _likeness(key, other_key) >= _RELATED:
            return True
        if key == other_key and _ENDS_IN_UNIT.fullmatch(key) and section in ("", *Settings.model_fields):
            return True
    return False
