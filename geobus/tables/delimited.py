"""CSV and its kin: comma, semicolon, tab or pipe."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from geobus.model.errors import InputError
from geobus.tables.grid import MAX_CELLS, Grid, Line, check_size, clean_text, collect_lines
from geobus.tables.kinds import is_known_header

_SEPARATORS = ",;\t|"
_SAMPLE_CHARACTERS = 60_000
_SAMPLE_ROWS = 60


def read_delimited(text: str, source: str) -> Grid:
    """Split text into rows and cells. A line break inside quotes does not start a row."""
    text = text.replace("\0", "")
    # Excel obeys this line and does not show it, so it has no row number.
    if hint := re.match(r'"?sep=([^\r\n"])"?[,;\t]*(?:\r\n|\r|\n)', text, re.IGNORECASE):
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:_SAMPLE_CHARACTERS], candidate))
    check_size(source, text.count(separator), MAX_CELLS, "cells")
    return Grid(collect_lines(source, _split(text, separator, source)), separator=separator)


def _fit(sample: str, separator: str) -> tuple[int, int, int]:
    """Rate a separator: by the headers that it sets free, then by how even it makes the rows."""
    reader = csv.reader(io.StringIO(sample, newline=None), delimiter=separator, skipinitialspace=True)
    rows = [row for row in islice(reader, _SAMPLE_ROWS) if len(row) > 1]
    if not rows:
        return 0, 0, 0
    width, even_rows = Counter(map(len, rows)).most_common(1)[0]
    known = max(sum(map(is_known_header, row)) for row in rows)
    return known if known > 1 else 0, even_rows, width


def _split(text: str, separator: str, source: str) -> Iterator[Line]:
    lines = io.StringIO(text, newline=None).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_line = 0
    try:
        for cells in reader:
            if any("\n" in cell for cell in cells):
                # A stray quote swallows the rows after it. Only a strict reading tells it from a line break.
                record = lines[first_line : reader.line_num]
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            number, first_line = number + 1, reader.line_num
            if cells:
                yield Line(number, [clean_text(cell) for cell in cells])
    except csv.Error:
        raise InputError(
            f'{source}, row {number + 1}: a quotation mark (") is never closed, or a cell is far too long. '
            "Correct that row."
        ) from None
