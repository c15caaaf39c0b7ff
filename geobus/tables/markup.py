"""Web pages and Excel 2003 XML, which student systems often save under the name .xls."""

import email
import re
from collections.abc import Iterator
from html.parser import HTMLParser
from typing import TextIO

from geobus.model.errors import InputError
from geobus.tables.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    MEGABYTE,
    Grid,
    Line,
    Merge,
    check_size,
    clean_text,
    collect_lines,
    fill_merged,
)

_ROWS, _CELLS = ("tr", "row"), ("td", "th", "cell")
_UNSEEN = ("script", "style", "comment")
_TAGS_PER_CELL = 4
_EMPTY_ROWS = re.compile(r"(?i)(?:<tr\b[^<>]*>(?:</?td\b[^<>]*>|\s|&nbsp;)*+</tr>\s*){2,}+")
_FILLED = re.compile(r">[^<\s&]")


def read_markup(text: TextIO, source: str) -> list[Grid]:
    """Return the tables of a page as one sheet, as Excel shows them, or each worksheet of Excel's XML."""
    _refuse_too_many_cells(text, source)
    parser = _Tables(source)
    for piece in _pieces(text):
        parser.feed(piece)
        check_size(source, len(parser.rawdata), 10 * MEGABYTE, "characters in a tag")
    parser.close()
    parser.end_sheet()
    if not parser.grids:
        raise InputError(
            f"{source} is a web page or XML with no table in it. Open it, and save it as .xlsx or CSV."
        )
    return parser.grids


def unpack_archive(data: bytes) -> bytes:
    """Return the pages of a single-file web page (MHTML)."""
    parts = (part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html")
    return b"".join(page for part in parts if isinstance(page := part.get_payload(decode=True), bytes))


def _pieces(text: TextIO) -> Iterator[str]:
    """Yield the text in pieces, with each run of empty rows as one row that counts them."""
    text.seek(0)
    while piece := text.read(MEGABYTE):
        yield _EMPTY_ROWS.sub(lambda run: f"<tr repeats={run[0].lower().count('<tr')}></tr>", piece)


def _refuse_too_many_cells(text: TextIO, source: str) -> None:
    """Count marks in the raw text, which is much faster than parsing it."""
    rows = filled = tags = 0
    for piece in map(str.lower, _pieces(text)):
        rows += piece.count("<tr") + piece.count("<row")
        tags += piece.count("<")
        filled += len(_FILLED.findall(piece))
        check_size(source, rows - 1, MAX_ROWS, "rows")
        check_size(source, max(filled, tags / _TAGS_PER_CELL), MAX_CELLS, "cells")


class _Tables(HTMLParser):
    """Gathers rows. HTML may leave out end tags, so a start tag also ends the cell or the row before it."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self._source, self._name = source, ""
        self._lines: list[Line] = []
        self._merges: list[Merge] = []
        self._taken: dict[int, int] = {}  # By column, the last row that a merged cell covers.
        self._column = 0
        self._cell: list[str] | None = None
        self._span = 1
        self._unseen = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        values = {name.rpartition(":")[2]: value or "" for name, value in attrs}
        numbers = {name: int(value) for name, value in values.items() if re.fullmatch(r"[0-9]{1,7}", value)}
        if tag == "worksheet":
            self.end_sheet()
            self._name = clean_text(values.get("name", ""))
        elif tag in _ROWS:
            self._end_cell()
            last = self._lines[-1].number if self._lines else 0
            self._lines.append(Line(numbers.get("index") or last + numbers.get("repeats", 1), []))
            self._column = 0
        elif tag in _CELLS and self._lines:
            self._start_cell(numbers)
        elif tag in _UNSEEN:
            self._unseen = tag
        elif tag in ("br", "p", "div") and self._cell:
            self._cell.append("\n")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == self._unseen:
            self._unseen = ""
        elif tag in (*_CELLS, *_ROWS, "table"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._cell is not None and not self._unseen:
            self._cell.append(data if self._name else re.sub(r"\s+", " ", data))

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA["):
            self.handle_data(data.removeprefix("CDATA["))

    def end_sheet(self) -> None:
        """Make a grid of the rows so far."""
        self._end_cell()
        if lines := collect_lines(self._source, self._lines):
            fill_merged(lines, self._merges)
            self.grids.append(Grid(lines, self._name))
        self._lines, self._merges, self._taken = [], [], {}

    def _start_cell(self, numbers: dict[str, int]) -> None:
        self._end_cell()
        row = self._lines[-1].number
        self._column = (numbers.get("index") or self._column + 1) - 1
        while self._taken.get(self._column, 0) >= row:
            self._column += 1
        self._span = min(numbers.get("colspan") or numbers.get("mergeacross", 0) + 1, MAX_COLUMNS)
        if (height := numbers.get("rowspan") or numbers.get("mergedown", 0) + 1) > 1:
            self._merges.append(Merge(self._column, row, row + height - 1))
            self._taken |= dict.fromkeys(range(self._column, self._column + self._span), row + height - 1)
        self._cell = []

    def _end_cell(self) -> None:
        if self._cell is None:
            return
        if text := clean_text("".join(self._cell)):
            check_size(self._source, self._column + 1, MAX_COLUMNS, "columns")
            cells = self._lines[-1].cells
            cells += [""] * (self._column + 1 - len(cells))
            cells[self._column] = text
        self._column += self._span
        self._cell = None
