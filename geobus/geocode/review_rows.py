"""The rows of a review file, and which of their cells the user has changed."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from geobus.geocode.vocabulary import DIRECTIONS, TYPES_AFTER
from geobus.geocode.words import split_words
from geobus.model.errors import InputError
from geobus.tables import read_sheets

ANSWER_COLUMNS = ("corrected_address", "corrected_lat", "corrected_lon")
DOUBT_COLUMNS = ("problem", "suggestions", "file", "row", "id")
COLUMNS = ("address", *ANSWER_COLUMNS, *DOUBT_COLUMNS, "check")

_COLUMN_BY_LETTERS = {column.replace("_", ""): column for column in COLUMNS} | {
    "correctedlatitude": "corrected_lat",
    "correctedlongitude": "corrected_lon",
    "correctedlong": "corrected_lon",
    "correctedlng": "corrected_lon",
}
_CHECK = re.compile(r"(k[0-9a-f]{12})-[0-9a-f]{6}")
_NO_ANSWER = re.compile(r"(?i)[-–—?.]*|n/?a|null|none|nan|\\n|#[a-z/0]+[!?]?")


class ReviewRow(NamedTuple):
    """A row: its number, its cells under `COLUMNS`, and those in the columns that the user added."""

    number: int
    cells: Mapping[str, str]
    added: tuple[str, ...] = ()

    @property
    def answer(self) -> tuple[str, ...]:
        """The cells under `ANSWER_COLUMNS`, without what only stands for an empty cell."""
        return tuple("" if _NO_ANSWER.fullmatch(self.cells[c]) else self.cells[c] for c in ANSWER_COLUMNS)

    @property
    def is_retyped(self) -> bool:
        """Whether the user typed the correction over the address itself."""
        address, (corrected, *point) = self.cells["address"], self.answer
        is_changed = bool(address) and self.written_key not in ("", correction_key(address))
        # With another answer beside it, the row was copied to correct another address.
        return is_changed and (corrected == address or not any((corrected, *point)))

    @property
    def key(self) -> str:
        """The `correction_key` of the address that the row is about."""
        return self.written_key if self.is_retyped else correction_key(self.cells["address"])

    @property
    def is_ours(self) -> bool:
        """Whether geobus wrote the row, as against the user."""
        return bool(self.written_key or (self.cells["file"] and self.cells["row"]))

    @property
    def is_intact(self) -> bool:
        """Whether the cells that geobus fills in are known to hold nothing of the user's."""
        if not any(self.cells[column] for column in (*DOUBT_COLUMNS, "check")):
            return True
        return self.cells["check"].lower() == check_code(self.cells)

    @property
    def written_key(self) -> str:
        """The key of the address that geobus wrote in the row, or nothing."""
        found = _CHECK.fullmatch(self.cells["check"].lower())
        return found[1] if found else ""


class ReviewSheet(NamedTuple):
    """A review file: its rows, the headers of the user's own columns, and whether text stands above them."""

    rows: tuple[ReviewRow, ...] = ()
    added: tuple[str, ...] = ()
    has_title: bool = False


def correction_key(address: str) -> str:
    """Return what stays the same when an address is exported in other case, punctuation or abbreviation."""
    words = (word for word in split_words(address) if word != ",")
    plain = " ".join(TYPES_AFTER.get(word) or DIRECTIONS.get(word, word) for word in words)
    # The letter keeps a spreadsheet from taking it for a number.
    return f"k{_digest(plain or address.strip())[:12]}"


def check_code(cells: Mapping[str, str]) -> str:
    """Return the code by which a later run tells which address a row was for, and whether it was edited."""
    # Spreadsheets change spaces, and drop the zeros at the start of an id.
    told = (re.sub(r"\W", "", cells[column].casefold()).lstrip("0") for column in DOUBT_COLUMNS)
    return f"{correction_key(cells['address'])}-{_digest('|'.join(told))[:6]}"


def read_review(path: Path) -> ReviewSheet:
    """Read a review file, on any sheet of a workbook. A missing or empty file has no rows."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return ReviewSheet()
    try:
        sheets = [[(0, sheet.header), *sheet.rows] for sheet in read_sheets(path).values()]
    except InputError as error:
        # The settings for tables do not apply to a review file, so neither does their remedy.
        cause, setting, _ = str(error).partition(", or name its code page")
        raise InputError(f"{cause}." if setting else cause) from error
    headers = ((lines, at) for lines in sheets for at, (_, cells) in enumerate(lines) if _is_header(cells))
    lines, start = next(headers, (None, 0))
    if lines is None:
        raise InputError(
            f"{path} is not a review file: it needs the columns address and corrected_address "
            "(or corrected_lat and corrected_lon). Restore them, or move the file away."
        )
    titles = lines[start][1]
    columns = list(map(_column, titles))
    if twice := next((column for column in ("address", *ANSWER_COLUMNS) if columns.count(column) > 1), None):
        raise InputError(f"{path} has two columns named {twice}. Rename or delete one.")
    ours = {column: columns.index(column) for column in COLUMNS if column in columns}
    added = [position for position in range(len(titles)) if position not in ours.values()]
    rows = [
        ReviewRow(
            number,
            {column: cells[ours[column]] if column in ours else "" for column in COLUMNS},
            tuple(cells[position] for position in added),
        )
        for number, cells in lines[start + 1 :]
        if cells != titles
    ]
    return ReviewSheet(tuple(rows), tuple(titles[position] for position in added), start > 0)


def _column(title: str) -> str:
    return _COLUMN_BY_LETTERS.get(re.sub(r"[\W_]", "", title.casefold()), "")


def _is_header(cells: Sequence[str]) -> bool:
    columns = set(map(_column, cells))
    return "address" in columns and not columns.isdisjoint(ANSWER_COLUMNS)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
