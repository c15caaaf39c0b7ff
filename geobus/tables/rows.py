"""A table whose columns are known, and the loop that turns its rows into records."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TypeVar

from geobus.model.errors import InputError
from geobus.model.inputs import BadRow, Table
from geobus.tables.grid import Merged, Unsaved

log = logging.getLogger(__name__)

_Value = TypeVar("_Value")
_NOTHING = frozenset(("n/a", "na", "null", "<null>", "nan", "-", "--", "–", "—", "\\n"))
_SPREADSHEET_ERROR = re.compile(r"#(N/A|(DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC)!|NAME\?|#{3,})")
_ROWS_NAMED = 8
_LONGEST_VALUE = 500


class RowError(Exception):
    """A row cannot be used. The message gives the cause and the remedy."""


@dataclass
class Sheet:
    """A table's rows, the column of each field, and the warnings gathered while reading it."""

    source: str
    header: list[str]
    crs: str | None = None
    columns: dict[str, int] = field(default_factory=dict)
    rows: list["Row"] = field(default_factory=list)
    notes: dict[str, list[int]] = field(default_factory=dict)

    def has(self, *fields: str) -> bool:
        """Say whether any of the fields has a column."""
        return any(name in self.columns for name in fields)

    def title(self, name: str) -> str:
        """Return the user's own header for a field."""
        return " ".join(self.header[self.columns[name]].split()) if name in self.columns else name

    def note(self, row: int, text: str) -> None:
        """Keep a warning, to be shown once for all the rows that share it."""
        self.notes.setdefault(text, []).append(row)

    def report(self) -> None:
        """Log which columns were used, and the warnings."""
        titles = {name: self.title(name) for name in self.columns}
        if renamed := [f"{name} from {title!r}" for name, title in titles.items() if title.lower() != name]:
            log.info("%s: took %s.", self.source, ", ".join(renamed))
        for text, rows in self.notes.items():
            named = ", ".join(map(str, rows[:_ROWS_NAMED]))
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            log.warning("%s, %s %s%s: %s.", self.source, "rows" if rows[1:] else "row", named, more, text)


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """A row of data. `fault` is set where its cells cannot be trusted to be under their headers."""

    sheet: Sheet = field(repr=False)
    number: int
    cells: list[str] = field(repr=False)
    fault: str = ""

    def raw(self, name: str) -> str:
        """Return a field's cell, or "" where the table or the row has none."""
        column = self.sheet.columns.get(name)
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def label(self, name: str) -> str:
        """Return a field that is only shown, such as a name, on one line. Any text will do."""
        cell = self.raw(name)
        return _one_line(cell) if cell else ""

    def text(self, name: str, line_break: str = " ") -> str:
        """Return a field that the plan depends on, on one line. "n/a" and the like count as empty."""
        cell = self.raw(name)
        if not cell or cell.lower() in _NOTHING:
            return ""
        if isinstance(cell, Unsaved):
            raise self.error(name, "its formula has no saved result; open the workbook and save it again")
        if _SPREADSHEET_ERROR.fullmatch(cell):
            raise self.error(name, f"it holds the spreadsheet error {cell}; correct or empty the cell")
        if len(cell) > _LONGEST_VALUE:
            raise self.error(name, f"it has more than {_LONGEST_VALUE} characters; shorten it")
        return _one_line(re.sub(r",?\n+", line_break, cell) if "\n" in cell and line_break != " " else cell)

    def value(self, name: str, parse: Callable[[str], _Value]) -> _Value | None:
        """Return a field as `parse` reads it, or None where it is empty."""
        text = self.text(name)
        try:
            return parse(text) if text else None
        except ValueError as error:
            raise self.error(name, str(error)) from None

    def amount(self, name: str, parse: Callable[[str], int]) -> int | None:
        """Return a field that is added up over rows, which a merged cell would count twice."""
        if isinstance(self.raw(name), Merged) and self.raw(name):
            raise self.error(name, "it is merged with the cell above; give each row its own number")
        return self.value(name, parse)

    def error(self, name: str, text: str) -> RowError:
        """Return the error for one cell."""
        return RowError(f"{self.sheet.title(name)}: {text}")

    def note(self, text: str) -> None:
        """Warn of something in this row."""
        self.sheet.note(self.number, text)


def _one_line(cell: str) -> str:
    """Join a cell's lines, and undo a word processor's punctuation, so that equal names compare equal."""
    return " ".join(cell.split()).replace("’", "'").replace(" – ", " - ")


class Ids:
    """Gives each row its id, makes up the missing ones, and refuses repeats."""

    def __init__(self, sheet: Sheet, prefix: str) -> None:
        cells = [cell for row in sheet.rows if (cell := row.label("id"))]
        # A column that passed through floating point has ".0" on every id. Elsewhere 12.0 is an id.
        self._padding = ".0" if all(re.fullmatch(r"\d+\.0", cell) for cell in cells) else ""
        self._taken = {cell.removesuffix(self._padding) for cell in cells}
        self._prefix = prefix
        self._first_rows: dict[str, int] = {}

    def given(self, row: Row) -> str:
        """Return the id that a row states, if any."""
        cell = row.label("id").removesuffix(self._padding)
        shifted = row.fault and row.sheet.columns.get("id")
        return "" if shifted or cell.lower() in _NOTHING else cell

    def make_up(self, stem: str) -> str:
        """Return an id that no row has."""
        made, copy = stem, 1
        while made in self._taken:
            copy += 1
            made = f"{stem}-{copy}"
        self._taken.add(made)
        return made

    def of(self, row: Row) -> str:
        """Return the id that a row states, or one made from its number."""
        return self.given(row) or self.make_up(f"{self._prefix}{row.number}")

    def claim(self, row: Row) -> str:
        """Return a row's id, which no earlier usable row may have."""
        if re.fullmatch(r"\d[.,]\d+E\+\d\d", row.text("id")):
            raise row.error("id", "a spreadsheet has rounded this id; export the column as text")
        own = self.of(row)
        first = self._first_rows.setdefault(own, row.number)
        if first != row.number:
            raise RowError(f"duplicate id: {own} is also in row {first}; give each row its own id")
        return own


def read_rows(
    sheet: Sheet, build: Callable[[Row], _Value | None], id_of: Callable[[Row], str]
) -> Table[_Value]:
    """Build a record from each row, and keep the reason for each row that gives none."""
    records, bad_rows = [], []
    for row in sheet.rows:
        try:
            if row.fault:
                raise RowError(row.fault)
            if (record := build(row)) is not None:
                records.append(record)
        except RowError as error:
            bad_rows.append(BadRow(row.number, id_of(row), str(error)))
    sheet.report()
    return Table(sheet.source, tuple(records), tuple(bad_rows))


def all_or_nothing(table: Table[_Value]) -> Table[_Value]:
    """Return a table that no plan can do without a row of. Raises InputError that lists its bad rows."""
    if table.bad_rows:
        raise InputError(
            "\n".join([f"{table.source} has rows that cannot be used:", *_listed(table.bad_rows)])
        )
    if not table.records:
        raise InputError(f"{table.source} has no row that can be used.")
    return table


def _listed(bad_rows: Iterable[BadRow]) -> list[str]:
    return [f"  row {bad.row}{f' ({bad.id})' if bad.id else ''}: {bad.reason}" for bad in bad_rows]
