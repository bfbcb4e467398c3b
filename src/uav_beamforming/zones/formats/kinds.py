"""Whether a feature's properties call it a keep-out zone or a keep-in fence."""

import re

from uav_beamforming.errors import InputError
from uav_beamforming.zones.formats.json_values import Members, words
from uav_beamforming.zones.zone import Kind

_KIND_KEY = re.compile(r"((zone|fence|geofence|area)[\W_]*)?(kind|type|category|class|role|mode)|restrictio(n)?")
_MEANINGS = {
    Kind.KEEP_OUT: re.compile(
        r"(keepout|stayout|exclu(sion|de|ded)|nofly|nogo|nfz|prohibited|restricted|forbidden|danger|obstacle"
        r"|reqauthori[sz]ation|conditional)(zone|area|fence|polygon|circle)?"
    ),
    Kind.KEEP_IN: re.compile(r"(keepin|stayin|inclusion)(zone|area|fence|polygon|circle)?"),
}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def kind_of(properties: Members, doubts: list[str]) -> Kind | None:
    """The kind stated by a word, as in `"type": "no-fly"`, or by a switch, as in `"inclusion": false`."""
    kinds = set()
    for key, value in properties.items():
        if _KIND_KEY.fullmatch(key):
            kinds.add(_meaning(words(value)))
        elif (truth := _TRUTH.get(words(value).lower())) is not None and (named := _meaning(key)):
            kinds.add(named if truth else Kind.KEEP_OUT if named is Kind.KEEP_IN else None)
    kinds.discard(None)
    if len(kinds) > 1:
        raise InputError("its properties call it both keep-out and keep-in")
    if not kinds and words(properties.get("kind")):
        doubts.append(f"its kind, {words(properties['kind'])[:40]!r}, is neither keep_out nor keep_in, and is ignored")
    return next(iter(kinds), None)


def _meaning(text: str) -> Kind | None:
    word = re.sub(r"[\W_]", "", text.lower())
    return next((kind for kind, pattern in _MEANINGS.items() if pattern.fullmatch(word)), None)
