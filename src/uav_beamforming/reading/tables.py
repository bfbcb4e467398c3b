"""Tables in text, as spreadsheets and logging tools save them."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from uav_beamforming.errors import InputError
from uav_beamforming.text import plain_text, read_bytes, unicode_encoding

_DELIMITERS = ",;\t| "
# Titles and comments may come before the header.
_HEADER_WITHIN_LINES = 50
# A unit in brackets follows the name. An index, as in `q[0]`, is part of it.
_HEADING = re.compile(r"(.*?)\s*(?:[(\[](?!\d+\])(.*?)[)\]]?)?", re.DOTALL)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_SUMMARY = re.compile(r"((grand|sub)[ -]?)?(totals?|totale|sum|summe|gesamt|average|mean|合計|总计)\W*", re.IGNORECASE)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Column(NamedTuple):
    """A column's place in each row, and its heading in lower case."""

    place: int
    name: str
    unit: str
    """From brackets after the name, or from a row of units; empty if not stated."""


@dataclass(frozen=True)
class Table:
    """The lines of a file from its header on."""

    path: Path
    header_line: int
    delimiter: str
    columns: list[Column]
    units_line: int
    """The last line before the data: the header's, unless a row of units follows it."""
    lines: Sequence[str]

    def column(self, pattern: str) -> Column | None:
        """The column whose whole name matches a regular expression."""
        found = [column for column in self.columns if re.fullmatch(pattern, column.name)]
        if len(found) > 1:
            names = " and ".join(dict.fromkeys(column.name for column in found))
            raise self.fault(self.header_line, f"a column is named twice ({names}); keep one")
        return found[0] if found else None

    def rows(self, columns: Sequence[Column]) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and its cells in these columns. Blank rows, comments and repeated headers are none."""
        header, needed = _split(self.lines[self.header_line - 1], self.delimiter), max(c.place for c in columns) + 1
        for line, cells in self._records():
            if any(_SUMMARY.fullmatch(cell) for cell in cells[:2] if cell[:1].isalpha()):
                raise self.fault(line, "this row sums up the others; delete it")
            # A spreadsheet's "#N/A" in a full row is a bad value, not a comment.
            if not any(cells) or cells == header or (cells[0].startswith("#") and not any(cells[needed - 1 :])):
                continue
            if len(cells) < needed or any(cells[len(self.columns) :]):
                raise self.fault(line, f"has {len(cells)} values for {len(self.columns)} columns")
            yield line, [cells[column.place] for column in columns]

    def fault(self, line: int, cause: str) -> InputError:
        """A refusal that names the file and the line."""
        return InputError(f"{self.path}, line {line}: {cause}")

    def _records(self) -> Iterator[tuple[int, list[str]]]:
        body, line = self.lines[self.units_line :], self.units_line + 1
        if self.delimiter == " ":
            yield from enumerate(map(str.split, body), line)
            return
        # Strict, or a stray quotation mark would swallow the rows after it.
        unpadded = (re.sub(rf'" +(?=[{self.delimiter}]|$)', '"', text) + "\n" for text in body)
        reader = csv.reader(unpadded, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield line, [cell.strip() for cell in cells]
                line = self.units_line + reader.line_num + 1
        except csv.Error:
            raise self.fault(line, "a quotation mark is not closed, or stands in the wrong place") from None


def read_spreadsheet_text(path: Path, limit_bytes: int) -> str:
    """The text with plain newlines. A wrong guess at a code page spoils only names, since numbers are ASCII."""
    content = read_bytes(path, limit_bytes)
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook or an archive; save the sheet as CSV")
    encoding = unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    return plain_text(text)


def possible_tables(path: Path, text: str) -> Iterator[Table]:
    """The text as a table, for each line that may be its header and each delimiter. The caller knows its columns."""
    lines = text.split("\n")
    for line, header in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for delimiter in _DELIMITERS:
            headings = _split(header.lstrip("# "), delimiter)
            below = _split(lines[line], delimiter) if lines[line : line + 1] else []
            units = below if _is_row_of_units(below, headings) else []
            columns = [_column(place, heading, units[place : place + 1]) for place, heading in enumerate(headings)]
            yield Table(path, line, delimiter, columns, line + bool(units), lines)


def find_table(path: Path, text: str, is_header: Callable[[Table], object]) -> Table | None:
    """The first reading of the text that has the columns wanted."""
    return next(filter(is_header, possible_tables(path, text)), None)


def number(cell: str) -> float | None:
    """A finite number, with a decimal point or comma."""
    cell = cell.removeprefix("'")  # A spreadsheet's mark for "keep as text".
    value = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan
    return value if math.isfinite(value) else None


def _column(place: int, heading: str, units: list[str]) -> Column:
    parts = _HEADING.fullmatch(heading.lower()[:200])
    name, unit = parts.groups("") if parts else (heading, "")
    return Column(place, name, unit or "".join(units).lower().strip("()[]-"))


def _is_row_of_units(cells: list[str], headings: list[str]) -> bool:
    """No digits, and a unit or only dashes. A first row of "n/a" is bad data, and must not pass for one."""
    is_unit = re.compile(r"[(\[]?(m|km|ft|feet|met(er|re)s|[mµu]?s|sec.*|°.*|deg.*|dps|rad.*)[)\]]?", re.I).fullmatch
    text = "".join(cells)
    return cells != headings and not re.search(r"\d", text) and (any(map(is_unit, cells)) or set(text) == {"-"})


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return text.split()
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])]
    except csv.Error:
        return [text]
