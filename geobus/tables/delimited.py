"""CSV and its kin: comma, semicolon, tab or pipe. The text is read in pieces, so limits are met early."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import TextIO

from geobus.model.errors import InputError
from geobus.tables.grid import MEGABYTE, Grid, Line, check_size, clean_text, collect_lines
from geobus.tables.kinds import is_known_header

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS = 60_000
_SAMPLE_ROWS = 60
_LONGEST_ROW = 1_000_000
# A sheet that is formatted to its last column saves thousands of empty cells in each row.
_EMPTY_COLUMNS_KEPT = 100


def read_delimited(text: TextIO, source: str) -> list[Grid]:
    """Split text into rows and cells. A line break inside quotes does not start a row."""
    # Excel obeys this line and does not show it, so it has no row number.
    if hint := re.fullmatch(r'"?sep=([^\n"])"?[,;\t]*\n', text.readline(_SAMPLE_CHARACTERS), re.IGNORECASE):
        separator = hint[1]
    else:
        text.seek(0)
        sample = text.read(_SAMPLE_CHARACTERS).replace("\0", "")
        separator = max(_SEPARATORS, key=lambda candidate: _fit(sample, candidate))
        text.seek(0)
    return [Grid(collect_lines(source, _Rows(text, separator, source)), separator=separator)]


def _fit(sample: str, separator: str) -> tuple[int, int, int]:
    """Rate a separator: by the headers that it sets free, then by how even it makes the rows."""
    reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
    rows = [row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
    if not rows:
        return 0, 0, 0
    width, even_rows = Counter(map(len, rows)).most_common(1)[0]
    known = max(sum(map(is_known_header, row)) for row in rows)
    return known if known > 1 else 0, even_rows, width


class _Rows:
    """The rows of a text. Runs of empty rows are counted and skipped without being parsed."""

    def __init__(self, text: TextIO, separator: str, source: str) -> None:
        self._text, self._separator, self._source = text, separator, source
        self._number = 0
        self._record: list[str] = []  # The lines of the row that is being read.

    def __iter__(self) -> Iterator[Line]:
        separator = self._separator
        try:
            for cells in csv.reader(self._lines(), delimiter=separator, skipinitialspace=True):
                if any("\n" in cell for cell in cells if cell):
                    # A stray quote swallows the rows after it. Only a strict reading shows that.
                    list(csv.reader(self._record, delimiter=separator, skipinitialspace=True, strict=True))
                self._number += 1
                self._record.clear()
                if len(cells) > _EMPTY_COLUMNS_KEPT and not any(cells[_EMPTY_COLUMNS_KEPT:]):
                    del cells[_EMPTY_COLUMNS_KEPT:]
                yield Line(self._number, [cell and clean_text(cell) for cell in cells])
        except csv.Error:
            raise InputError(
                f'{self._source}, row {self._number + 1}: a quotation mark (") is never closed, '
                "or a cell is far too long. Correct that row."
            ) from None

    def _lines(self) -> Iterator[str]:
        separator = re.escape(self._separator)
        empty_cells = re.compile(rf'(?:[\s{separator}]++|" *"(?=[\n{separator}]))*+')
        row_length = 0
        while piece := self._text.read(MEGABYTE):
            piece = (piece + self._text.readline(_LONGEST_ROW + 1)).replace("\0", "")
            start = 0
            while start < len(piece):
                if not self._record:
                    row_length, blank = 0, empty_cells.match(piece, start)
                    if blank and (end := piece.rfind("\n", start, blank.end()) + 1):
                        self._number += piece.count("\n", start, end)
                        start = end
                        continue
                end = piece.find("\n", start) + 1 or len(piece)
                row_length += end - start
                check_size(self._source, row_length, _LONGEST_ROW, "characters in a row")
                self._record.append(piece[start:end])
                start = end
                yield self._record[-1]
