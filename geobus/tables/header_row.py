"""Finds the header among a grid's first rows."""

import re
from collections import Counter
from itertools import zip_longest
from typing import NamedTuple

from geobus.tables.columns import Mapped, claim_columns
from geobus.tables.grid import Grid, Line
from geobus.tables.headers import Claim, Kind
from geobus.tables.kinds import is_known_header

_WITHIN_ROWS = 50
# An address, a decimal, or a number too long to be a year.
_DATA = re.compile(r"\d+\w? \w+ \w.*|-?\d+[.,]\d+|\d{5,}|(?!19|20)\d+", re.DOTALL)


class HeaderRow(NamedTuple):
    """A grid's likeliest header. `place` counts in `grid.lines`, and is -1 where there is no header row."""

    grid: Grid
    place: int
    cells: list[str]
    claims: dict[int, Claim]
    lacks: tuple[str, ...]

    @property
    def body(self) -> list[Line]:
        """The rows below the header."""
        return self.grid.lines[self.place + 1 :]

    @property
    def fields(self) -> set[str]:
        """The fields that the header names."""
        return {claim.field for claim in self.claims.values()}

    @property
    def fits(self) -> bool:
        """Whether the grid has the columns that it needs, and rows."""
        return not self.lacks and self.place + 1 < len(self.grid.lines)


def find_header(grid: Grid, kind: Kind, mapping: dict[str, Mapped]) -> HeaderRow:
    """Return the row that names the most fields. With none, columns that are mapped by number still count."""

    def read_as_header(place: int, cells: list[str], mapped: dict[str, Mapped]) -> HeaderRow:
        claims = claim_columns(cells, kind, mapped)
        fields = {claim.field for claim in claims.values()}
        lacks = next((group for group in kind.needs if fields.isdisjoint(group)), ())
        return HeaderRow(grid, place, cells, claims, lacks)

    top = [line.cells for line in grid.lines[:_WITHIN_ROWS]]
    # A column number fits any row, so it cannot help to find the header.
    by_name = {field: mapped for field, mapped in mapping.items() if not mapped.header.isdecimal()}
    rows = [read_as_header(place, _with_row_above(top, place), by_name) for place in range(len(top))]
    best = max(
        (row for row in rows if not _is_data(row)),
        key=lambda row: len(row.fields) + 0.5 * (not row.lacks),
        default=None,
    )
    if best and (best.claims or by_name == mapping):
        return read_as_header(best.place, best.cells, mapping)
    if top[1:] and not _has_digits(top[0]) and all(map(_has_digits, top[1:])):
        return read_as_header(0, top[0], mapping)
    lengths = Counter(len(line.cells) for line in grid.lines)
    width = lengths.most_common(1)[0][0] if grid.separator else max(lengths)
    return read_as_header(-1, [f"column {number + 1}" for number in range(width)], mapping)


def _with_row_above(rows: list[list[str]], place: int) -> list[str]:
    """Complete a header of two rows, where only some columns have a name in the lower one."""
    if place and all(sum(map(is_known_header, row)) > 1 for row in rows[place - 1 : place + 1]):
        return [own or above for own, above in zip_longest(rows[place], rows[place - 1], fillvalue="")]
    return rows[place]


def _is_data(row: HeaderRow) -> bool:
    """Tell a student's row from a header, though it may hold a word such as "Y" or "Home"."""
    if "address" in row.fields:
        return False
    unclaimed = [cell for column, cell in enumerate(row.cells) if column not in row.claims]
    return sum(bool(_DATA.fullmatch(cell)) for cell in unclaimed) >= max(len(row.fields), 1)


def _has_digits(cells: list[str]) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)
