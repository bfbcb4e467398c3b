"""The `--set` option, which every command that takes settings has."""

import argparse
from collections.abc import Sequence

from uav_beamforming.errors import InputError
from uav_beamforming.settings import Settings, with_overrides
from uav_beamforming.settings.yaml_text import parse_yaml


def add_set_argument(parser: argparse.ArgumentParser) -> None:
    """Declare `--set`, whose values are for `apply_assignments`."""
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a setting, such as world.seed=7; the value is YAML, and the option may be repeated",
    )


def parse_assignments(assignments: Sequence[str]) -> dict[str, object]:
    """The value given for each dotted name."""
    changes = {}
    for assignment in assignments:
        key, _, value = (part.strip() for part in assignment.partition("="))
        if "." not in key or not value:
            raise InputError(f"--set {assignment}: should be SECTION.KEY=VALUE, such as world.seed=7")
        changes[key] = parse_yaml(value, f"--set {key}")
    return changes


def apply_assignments(settings: Settings, assignments: Sequence[str]) -> Settings:
    """Applied after the file, so that a path given here counts from the current folder."""
    changes = parse_assignments(assignments)
    try:
        return with_overrides(settings, changes) if changes else settings
    except InputError as error:
        raise InputError(f"--set: {str(error).removeprefix('settings: ')}") from None
