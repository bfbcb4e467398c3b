"""The text of a zone file, however it was saved."""

import re
from collections.abc import Iterator
from contextlib import suppress

from uav_beamforming.errors import InputError
from uav_beamforming.text import plain_text, unicode_encoding
from uav_beamforming.zones.zone import MAX_VERTICES, ZoneFile

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", re.IGNORECASE)
_JAPANESE = re.compile(rb"[\x81-\x9f][\x40-\xfc][\x81-\x9f]")


def decode(content: bytes, file: ZoneFile) -> str:
    """Text with plain newlines. A wrong guess at a code page can spoil names only, since all else is ASCII."""
    encoding = unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if not encoding.startswith("utf-8"):
            raise InputError("not text, or damaged UTF-16 or UTF-32") from None
        text = _decode_code_page(content.removeprefix(b"\xef\xbb\xbf"), file)
    return plain_text(text)


def numbered_lines(text: str, comment: str) -> Iterator[tuple[int, str]]:
    """Each line's number and its text before any of the `comment` characters, unless that is blank."""
    if text.count("\n") > 2 * MAX_VERTICES:
        raise InputError(f"too many lines for the limit of {MAX_VERTICES:,} vertices")
    for number, line in enumerate(text.split("\n"), start=1):
        for mark in comment:
            line = line.partition(mark)[0]
        if line := line.strip():
            yield number, line


def _decode_code_page(content: bytes, file: ZoneFile) -> str:
    if declared := _DECLARED.match(content):
        with suppress(LookupError, ValueError):
            return content.decode(declared[1].decode())
    encoding = _likeliest_encoding(content)
    file.notes.append(f"not valid UTF-8, so names were read as {encoding}; if they look wrong, save the file as UTF-8")
    return content.decode(encoding, errors="replace")


def _likeliest_encoding(content: bytes) -> str:
    lenient = content.decode(errors="replace")
    if len(lenient) - len(lenient.encode("ascii", errors="ignore")) > 2 * lenient.count("\ufffd"):
        return "UTF-8"
    # Shift JIS hides backslashes in its characters, which would break JSON if read byte by byte.
    if _JAPANESE.search(content):
        with suppress(UnicodeDecodeError):
            content.decode("CP932")
            return "CP932"
    return "Windows-1252"
