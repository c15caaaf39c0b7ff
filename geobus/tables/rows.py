"""A table whose columns are known, and the loop that turns its rows into records."""

import logging
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

from geobus.model.errors import InputError
from geobus.model.inputs import BadRow, Table
from geobus.tables.grid import Merged, Unsaved
from geobus.tables.headers import LOCATION

log = logging.getLogger(__name__)

_Value = TypeVar("_Value")
_NOTHING = frozenset((
    "n/a", "na", "n.a.", "<na>", "null", "<null>", "(null)", "nan", "nat", "(blank)", "(empty)", "undefined",
    "-", "--", "---", "–", "—", "\\n", "n/d", "s/d", "k.a.",
))  # fmt: skip
_NO_PLACE = frozenset(("none", "unknown", "tbd", "tba", "?", "."))
# Excel's and LibreOffice's errors, in English, German, French, Spanish and Portuguese.
_SPREADSHEET_ERROR = re.compile(
    r"#(N/[AD]|NV|ERROR!?|#{3,}|¿?(NAME|NOM|NOMBRE|NOME)\?"
    r"|¡?(DIV/0|NULL?O?|N[UÚ]M|REF|VALUE|SPILL|CALC|BEZUG|WERT|ZAHL|VALEUR|NOMBRE|VALOR)!)|Err:\d{3}",
    re.IGNORECASE,
)
_OPTIONAL_LABELS = ("name", "first_name", "last_name", "household", "type", "trip", "days")
_ROWS_NAMED = 8
_SAMPLE_CELLS = 200
_LONGEST_VALUE = 500


class RowError(Exception):
    """A row cannot be used. The message gives the cause and the remedy."""


class NoRideError(RowError):
    """A row is sound, but its student has left or takes no bus."""


@dataclass
class Sheet:
    """A table's rows, the column of each field, and the warnings gathered while reading it."""

    source: str
    header: list[str]
    crs: str | None = None
    columns: dict[str, int] = field(default_factory=dict)
    rows: list["Row"] = field(default_factory=list)
    notes: dict[str, list[int]] = field(default_factory=dict)
    ignored: set[int] = field(default_factory=set)

    def has(self, *fields: str) -> bool:
        """Say whether any of the fields has a column."""
        return any(name in self.columns for name in fields)

    def title(self, name: str) -> str:
        """Return the user's own header for a field."""
        return " ".join(self.header[self.columns[name]].split()) if name in self.columns else name

    def note(self, row: int, text: str) -> None:
        """Keep a warning, to be shown once for all the rows that share it."""
        rows = self.notes.setdefault(text, [])
        if rows[-1:] != [row]:
            rows.append(row)

    def ignore(self, *fields: str) -> None:
        """Leave fields unread, with no need of a warning."""
        self.ignored.update(self.columns.pop(name) for name in fields if name in self.columns)

    def values(self, name: str) -> list[str]:
        """Return a field's cells that hold something."""
        return [cell for row in self.rows if (cell := row.label(name))] if self.has(name) else []

    def mostly(self, name: str, test: Callable[[str], object]) -> bool:
        """Say whether most of a field's cells pass a test. One that raises ValueError fails."""
        return mostly(self.values(name), test)

    def find(self, name: str, test: Callable[[list[str]], bool]) -> None:
        """Give a field that has no column the first unused one whose cells pass a test."""
        for column in range(len(self.header)):
            if not self.has(name) and column not in {*self.columns.values(), *self.ignored}:
                cells = [row.cells[column] for row in self.rows if column < len(row.cells)]
                if test([cell for cell in cells if not is_nothing(cell)]):
                    self.columns[name] = column

    def view(self, columns: dict[str, int]) -> "Sheet":
        """Return the same rows and warnings under other fields, as for the afternoon's columns."""
        sheet = replace(self, columns=columns, rows=[])
        sheet.rows = [Row(sheet, row.number, row.cells, row.fault) for row in self.rows]
        return sheet

    def columns_of(self, session: str) -> dict[str, int]:
        """Return the columns of fields such as `pm_time`, under their plain names."""
        return {name[3:]: column for name, column in self.columns.items() if name.startswith(f"{session}_")}

    def report(self) -> None:
        """Log which columns were used, and the warnings."""
        titles = {name: self.title(name) for name in self.columns}
        if renamed := [f"{name} from {title!r}" for name, title in titles.items() if title.lower() != name]:
            log.info("%s: took %s.", self.source, ", ".join(renamed))
        for name in filter(self.has, _OPTIONAL_LABELS):
            for row in self.rows:
                if _SPREADSHEET_ERROR.fullmatch(row.raw(name)):
                    row.note(f"{self.title(name)} holds a spreadsheet error, and is taken as empty")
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
        """Return a field that is only shown, such as a name, on one line. An error value counts as empty."""
        cell = self.raw(name)
        if not cell or not is_nothing(cell):
            return cell and _one_line(cell)
        # Na, Nan, Nat and Null are also names of people.
        return cell if name.endswith("name") and cell.isalpha() and cell.istitle() else ""

    def text(self, name: str, line_break: str = " ") -> str:
        """Return a field that the plan depends on, on one line. "n/a" and the like count as empty."""
        cell = self.raw(name)
        if not cell or cell.lower() in _NOTHING or (name in LOCATION and cell.lower() in _NO_PLACE):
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


def is_nothing(cell: str) -> bool:
    """Say whether a cell is empty, or holds only "n/a", an error value or the like."""
    return not cell or cell.lower() in _NOTHING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    """Say whether most cells pass a test, going by a sample. One that raises ValueError fails."""

    def passes(cell: str) -> bool:
        try:
            result = test(cell)
        except ValueError:
            return False
        return result is not None and result is not False

    sample = cells[:: len(cells) // _SAMPLE_CELLS + 1]
    return 2 * sum(map(passes, sample)) > len(sample)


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
        return "" if shifted else cell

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

    def claim(self, row: Row, remedy: str = "give each row its own id") -> str:
        """Return a row's id, which no earlier usable row may have."""
        if re.fullmatch(r"\d[.,]\d+E\+\d\d", row.text("id")):
            raise row.error("id", "a spreadsheet has rounded this id; export the column as text")
        own = self.of(row)
        first = self._first_rows.setdefault(own, row.number)
        if first != row.number:
            raise RowError(f"duplicate id: {own} is also in row {first}; {remedy}")
        return own


def read_rows(
    sheet: Sheet, build: Callable[[Row], _Value | None], reject: Callable[[Row, str], BadRow]
) -> Table[_Value]:
    """Build a record from each row. `reject` describes a row that gives none, with the reason."""
    records, bad_rows = [], []
    for row in sheet.rows:
        try:
            if row.fault:
                raise RowError(row.fault)
            if (record := build(row)) is not None:
                records.append(record)
        except RowError as error:
            bad_rows.append(replace(reject(row, str(error)), withdrawn=isinstance(error, NoRideError)))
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
    named = ((bad, bad.name or bad.id) for bad in bad_rows)
    return [f"  row {bad.row}{f' ({name})' if name else ''}: {bad.reason}" for bad, name in named]
