"""Numbered rows of text, which every kind of file is read into, and the limits on their size."""

import datetime
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from geobus.model.errors import InputError
from geobus.model.text import unguard_cell
from geobus.model.units import format_clock

MEGABYTE = 1_000_000
MAX_FILE_MB = 100
MAX_UNPACKED_MB = 200
MAX_UNPACKED_WITH_EMPTY_MB = 2_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_CELLS = 4_000_000
# Rows times columns, with the empty cells between filled ones: it bounds memory for a very sparse table.
_MAX_AREA = 40_000_000
# More than a spreadsheet has. Most empty rows are skipped before they could be counted.
_MAX_BLANK_ROWS = 1_100_000
MAX_STUDENTS = 100_000
MAX_SCHOOLS = 2_000
MAX_BUSES = 20_000

# Terminal colours, control characters other than white space, and invisible marks from web pages.
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\ud800-\udfff\ufeff\ufffe\uffff]"
)
# Exports write ="007" to keep leading zeros.
_AS_TEXT = re.compile(r'="([^"]*)"')


class Unsaved(str):
    """The text of a formula whose result the workbook does not hold."""


class Merged(str):
    """The value of a merged cell, as seen from one of its later rows."""


class Line(NamedTuple):
    """A row, numbered as a spreadsheet shows it."""

    number: int
    cells: list[str]


class Merge(NamedTuple):
    """A cell that is merged downwards: its column from 0, and the numbers of its first and last rows."""

    column: int
    top: int
    bottom: int


@dataclass(frozen=True)
class Grid:
    """The rows of a text file, a worksheet, a GIS layer or a data frame, without the blank ones."""

    lines: list[Line]
    name: str = ""
    separator: str = ""
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()


def check_size(source: str, count: float, limit: int, what: str) -> None:
    """Refuse a table that has more of something than the limit."""
    if count > limit:
        raise InputError(
            f"{source} is too large: the limit is {limit:,} {what}. "
            "Save only the rows and columns that the plan needs in a new file."
        )


def collect_lines(source: str, lines: Iterable[Line]) -> list[Line]:
    """Gather the rows that are not blank, and stop as soon as a size limit is passed."""
    kept: list[Line] = []
    cells = area = blanks = 0
    for line in lines:
        if filled := len(line.cells) - line.cells.count(""):
            if len(line.cells) > MAX_COLUMNS and not any(line.cells[MAX_COLUMNS:]):
                del line.cells[MAX_COLUMNS:]
            kept.append(line)
            cells, area = cells + filled, area + len(line.cells)
            check_size(source, len(kept) - 1, MAX_ROWS, "rows")
            check_size(source, len(line.cells), MAX_COLUMNS, "columns")
            check_size(source, cells, MAX_CELLS, "cells")
            check_size(source, area, _MAX_AREA, "for rows times columns")
        else:
            blanks += 1
            check_size(source, blanks, _MAX_BLANK_ROWS, "empty rows")
    return kept


def fill_merged(lines: list[Line], merges: Iterable[Merge]) -> None:
    """Repeat a cell that is merged downwards in each row that it spans."""
    places = {line.number: place for place, line in enumerate(lines)}
    for column, top, bottom in merges:
        if top not in places or column >= len(lines[places[top]].cells):
            continue
        value = lines[places[top]].cells[column]
        for line in lines[places[top] + 1 : places[top] + 1 + bottom - top]:
            if line.number <= bottom:
                line.cells.extend([""] * (column + 1 - len(line.cells)))
                line.cells[column] = value if isinstance(value, Unsaved) else Merged(value)


def clean_text(text: str) -> str:
    """Trim a cell and drop what cannot be seen in it. Line breaks stay."""
    if not (text.isascii() and text.isprintable()):
        visible = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = "\n".join(" ".join(line.split()) for line in visible.splitlines())
    text = text.strip()
    if text.startswith("=") and (quoted := _AS_TEXT.fullmatch(text)):
        return quoted[1].strip()
    return unguard_cell(text).strip()


def value_text(value: object) -> str:
    """Write a typed value as it would stand in a clean CSV file."""
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float):
        # Spreadsheets keep 15 digits; the rest is the noise of binary fractions.
        return str(int(value)) if value.is_integer() else f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S").removesuffix(" 00:00:00")
    if isinstance(value, datetime.time):
        return format_clock(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    if isinstance(value, datetime.timedelta):
        return format_clock(value.total_seconds())
    return clean_text(str(value))
