"""YAML as people type it."""

import re
from typing import Any

import yaml

from uav_beamforming.errors import InputError

_INT, _FLOAT, _BOOL = (f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool"))
_MAX_NODES = 1_000_000


class _Loader(yaml.SafeLoader):
    """Scalars as in YAML 1.2 (`2.4e9` is a number, `010` is ten, `no` is a word), and no repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in (_INT, _FLOAT, _BOOL)]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver(_BOOL, re.compile(r"(true|false)$", re.IGNORECASE), list("tTfF"))
_Loader.add_implicit_resolver(_INT, re.compile(r"[-+]?\d[\d_]*$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    _FLOAT, re.compile(r"[-+]?((\d[\d_]*\.?\d*|\.\d+)(e[-+]?\d+)?|\.inf|\.nan)$", re.IGNORECASE), list("-+.0123456789")
)
_Loader.add_constructor(_INT, lambda _, node: int(node.value.replace("_", "")))


def _too_large(document: object) -> bool:
    """Aliases can make a short text stand for a huge or endless tree."""
    pending = [document]
    for _ in range(_MAX_NODES):
        if not pending:
            return False
        item = pending.pop()
        if isinstance(item, dict | list):
            pending.extend(item.values() if isinstance(item, dict) else item)
        if len(pending) > _MAX_NODES:
            break
    return True


def parse_yaml(text: str, source: str) -> object:
    """The document in `text`. Errors name `source` and the line."""
    try:
        document = yaml.load(text.replace("\u00a0", " "), Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; YAML indents with spaces" if "\\t" in str(error.problem) else ""
        raise InputError(f"{source}{line}: {error.problem}{hint}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: not YAML: {str(error).splitlines()[0]}") from error
    except RecursionError as error:
        raise InputError(f"{source}: nested too deeply") from error
    if _too_large(document):
        raise InputError(f"{source}: expands to more than {_MAX_NODES} values")
    return document
