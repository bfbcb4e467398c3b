"""JSON with keys in any letter case, and values checked as they are taken."""

import json
import math
import re
import reprlib
from typing import Any

from uav_beamforming.errors import InputError
from uav_beamforming.zones.zone import MAX_VERTICES, located

Members = dict[str, Any]

# Comments, trailing commas and capitalised literals. Strings are matched so that nothing inside them is.
_HAND_EDITS = re.compile(
    r'(?P<string>"[^"\\]*(?:\\.[^"\\]*)*"?)|(?P<word>True|False|Null|TRUE|FALSE|NULL)|//.*|,(?=\s*[\]}])'
)
_DECISIVE = re.compile("radius|floor|ceiling|lower|upper|unit|uom|kind|restriction|inclusion|time|permanent")
_NOT_BLANK = re.compile(r"\S")  # The record separator counts as blank.


def parse_json(text: str, source: str) -> object:
    """The document, with every key in lower case."""
    # Each vertex opens a bracket, so a flood of them shows before any memory is spent on it.
    if text.count("[") + text.count("{") > 2 * MAX_VERTICES or text.count(",") > 8 * MAX_VERTICES:
        raise InputError(f"too many values, or nested too deeply, for the limit of {MAX_VERTICES:,} vertices")
    try:
        return _load(text)
    except json.JSONDecodeError as error:
        with located(f"{source}, line {error.lineno}"):
            raise InputError(f"not valid JSON at column {error.colno}: {error.msg}" + _hint(error)) from None
    except RecursionError:
        raise InputError("nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None


def _hint(error: json.JSONDecodeError) -> str:
    if "escape" in error.msg:
        return "; is the file saved as UTF-8?"
    return "; the file is cut short" if not error.doc[error.pos :].strip() else ""


def _load(text: str) -> object:
    try:
        return _documents(text)
    except json.JSONDecodeError:
        tidied = _HAND_EDITS.sub(lambda found: found["string"] or (found["word"] or "").lower(), text)
        return _documents(tidied)


def _documents(text: str) -> object:
    """The one document; or a list of several, for a file with a feature on each line (RFC 8142)."""
    decoder = json.JSONDecoder(object_pairs_hook=lower_keys, strict=False)
    documents, end = [], 0
    while start := _NOT_BLANK.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        documents.append(document)
        if len(documents) > 1 and not all(isinstance(each, dict) and "type" in each for each in documents[-2:]):
            raise json.JSONDecodeError("more follows the end of the document", text, start.start())
    return documents[0] if len(documents) == 1 else documents


def lower_keys(pairs: list[tuple[str, Any]]) -> Members:
    """An object from its members, with the keys in lower case."""
    found = {key.strip().lower(): value for key, value in pairs}
    if len(found) < len(pairs):
        # The last would win, and zones would vanish. Labels such as `Name` beside `name` do no harm.
        exact = dict(pairs)
        for key, value in pairs:
            matters = isinstance(value, list | dict) or _DECISIVE.search(key.lower())
            if value != (found[key.strip().lower()] if matters else exact[key]):
                raise InputError(f"the key {key!r} is given twice in one object")
    return found


def refuse_first_page(collection: Members, count: int) -> None:
    """ArcGIS, WFS and OGC API servers answer a large query with its first `count` features, and say so."""
    for about in (each for each in (collection, collection.get("properties")) if isinstance(each, dict)):
        signs = [key for key in ("exceededtransferlimit",) if words(about.get(key)).lower() in ("true", "1")]
        totals = {key: about.get(key) for key in ("numbermatched", "totalfeatures", "totalcount")}
        signs += [key for key, total in totals.items() if isinstance(total, int) and total > count]
        links = [each for each in optional_items(about.get("links")) if isinstance(each, dict)]
        signs += ["a link to a next page" for link in links if link.get("rel") == "next" and not any(totals.values())]
        if signs:
            raise InputError(f"the server left zones out ({signs[0]}); download a smaller area")


def members(value: object, what: str) -> Members:
    """An object."""
    if not isinstance(value, dict):
        raise InputError(f"{what} should be an object, but is {_shown(value)}")
    return value


def items(value: object, what: str) -> list[Any]:
    """A list."""
    if not isinstance(value, list):
        raise InputError(f"{what} should be a list, but is {_shown(value)}")
    return value


def optional_items(value: object) -> list[Any]:
    """A list, where writers also put nothing, or one item bare."""
    return value if isinstance(value, list) else [] if value is None or value == "" else [value]


def number(value: Any, what: str) -> float:
    """A finite number, which may be in quotes."""
    try:
        if not isinstance(value, bool) and math.isfinite(float(value)):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} should be a number, but is {_shown(value)}")


def words(value: object) -> str:
    """A value as text; empty for null."""
    return "" if value is None else reprlib.repr(value) if isinstance(value, list | dict) else str(value).strip()


def _shown(value: object) -> str:
    return "missing" if value is None else reprlib.repr(value)
