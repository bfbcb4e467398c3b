"""Units of length, as people spell them."""

import re

FOOT_M = 0.3048
NAUTICAL_MILE_M = 1852.0

_SPELLINGS = {
    1.0: "m mtr mtrs meter meters metre metres metros metri",
    1000.0: "km kms kilometer kilometers kilometre kilometres",
    FOOT_M: "ft foot feet",
    3 * FOOT_M: "yd yds yard yards",
    5280 * FOOT_M: "mi sm mile miles statutemile statutemiles",
    NAUTICAL_MILE_M: "nm nmi nmile nmiles nauticalmile nauticalmiles",
}
_LENGTHS_M = {word: metres for metres, words in _SPELLINGS.items() for word in words.split()}


def length_unit_m(text: str) -> float | None:
    """The metres in a unit such as `NM`, `Feet` or `nautical miles`; None if it is not one.

    Three letters or more may also be the start of a name, because shapefiles cut their column names short.
    """
    word = re.sub(r"[\W_]", "", text.lower())
    completed = (metres for name, metres in _LENGTHS_M.items() if len(word) >= 3 and name.startswith(word))
    return _LENGTHS_M.get(word) or next(completed, None)
