"""Reading text files as editors and Windows save them."""

import codecs
from pathlib import Path

from uav_beamforming.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What word processors, web pages and DOS put in place of plain characters.
_PLAIN = {"\r\n": "\n", "\r": "\n", "\ufeff": "", "\u200b": "", "\x1a": "", "\u00a0": " ", "\u2212": "-"}


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """The file's content, or an `InputError` that says why it cannot be had."""
    try:
        with path.open("rb") as file:
            content = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from error
    if len(content) > limit_bytes:
        raise InputError(f"{path}: larger than the limit of {limit_bytes // 2**20} MB")
    return content


def unicode_encoding(content: bytes) -> str:
    """The Unicode encoding shown by a byte-order mark, or by the zero bytes of ASCII in UTF-16; otherwise UTF-8."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if content[:2].count(0) == 1:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8"


def plain_text(text: str) -> str:
    """With plain newlines, spaces and minus signs, and without invisible marks."""
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    return text


def read_text(path: Path, limit_bytes: int) -> str:
    """The file's text with plain newlines. Text that is not Unicode is refused rather than guessed at."""
    content = read_bytes(path, limit_bytes)
    try:
        text = content.decode(unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 or UTF-16 text; save the file as UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")
