"""Tables with every column kept as text, for files that are written back with more columns."""

from dataclasses import dataclass
from typing import NamedTuple

from geobus.model.inputs import Where
from geobus.model.settings.tables import TableSettings
from geobus.tables.columns import claim_columns, user_mapping
from geobus.tables.grid import Grid
from geobus.tables.headers import header_key
from geobus.tables.kinds import LOCATIONS, STOPS, STUDENTS, is_personal_header
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Row, RowError, Sheet
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource, load_grids


class LocationRow(NamedTuple):
    """A row as given, and where it is. With a `fault`, `where` is empty."""

    row: int
    cells: tuple[str, ...]
    where: Where
    fault: str = ""
    id: str = ""


@dataclass(frozen=True)
class LocationTable:
    """Any table with locations. Each row has as many cells as the header."""

    source: str
    header: tuple[str, ...]
    rows: tuple[LocationRow, ...]


@dataclass(frozen=True)
class RawSheet:
    """A header, and the rows below it as (row number, cells). Each has as many cells as the header."""

    source: str
    header: tuple[str, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]


def read_locations(source: TableSource, settings: TableSettings) -> LocationTable:
    """Read the location of each row of a roster, or of a table of stops, schools or anything else."""
    sheet = open_sheet(source, LOCATIONS, settings)
    points, names_places = Points(sheet), _names_places(sheet)
    id_column = _id_column(sheet, settings)
    width = max(len(sheet.header), *(_filled_width(row.cells) for row in sheet.rows if not row.fault), 0)

    def locate(row: Row) -> LocationRow:
        where, fault = Where(), row.fault
        try:
            if not fault:
                where = need_where(row, points, place=row.label("name") if names_places else "")
        except RowError as error:
            fault = str(error)
        cells = _fitted(row.cells, width)
        return LocationRow(row.number, cells, where, fault, "" if id_column is None else cells[id_column])

    rows = tuple(map(locate, sheet.rows))
    sheet.report()
    return LocationTable(sheet.source, _fitted(sheet.header, width), rows)


def _id_column(sheet: Sheet, settings: TableSettings) -> int | None:
    """Find a roster's or stop table's ids. They only label the review file, so any rival will do."""
    ranked = [
        (claim, column)
        for kind in (STUDENTS, STOPS)
        for column, claim in claim_columns(sheet.header, kind, user_mapping(kind, settings)).items()
        if claim.field == "id"
    ]
    return min(ranked)[1] if ranked else sheet.columns.get("id")


def _names_places(sheet: Sheet) -> bool:
    """Say whether the names are those of places. A child's name must never be looked up as an address."""
    if sheet.has("grade") or any(map(is_personal_header, sheet.header)):
        return False
    is_stops = sheet.has("students") or header_key(sheet.title("name")) not in (
        "name",
        "nom",
        "nombre",
        "nome",
    )
    return is_stops or not sheet.has("address", "street", "lat", "coordinates")


def read_sheet(source: TableSource, *, encoding: str | None = None) -> RawSheet:
    """Read the first sheet of any table, taking its first row that is not blank as the header."""
    name, grids = load_grids(source, "given", encoding)
    return _raw_sheet(name, grids[0])


def read_sheets(source: TableSource, *, encoding: str | None = None) -> dict[str, RawSheet]:
    """Read each sheet that is not empty, by its name, as `read_sheet` does. A text file's one name is ""."""
    name, grids = load_grids(source, "given", encoding)
    return {grid.name: _raw_sheet(name, grid) for grid in grids}


def _raw_sheet(name: str, grid: Grid) -> RawSheet:
    header, *body = grid.lines
    width = max(_filled_width(line.cells) for line in grid.lines)
    rows = tuple((line.number, _fitted(line.cells, width)) for line in body)
    return RawSheet(name, _fitted(header.cells, width), rows)


def _filled_width(cells: list[str]) -> int:
    return max((column + 1 for column, cell in enumerate(cells) if cell), default=0)


def _fitted(cells: list[str], width: int) -> tuple[str, ...]:
    return (*map(str, cells[:width]), *[""] * (width - len(cells)))
