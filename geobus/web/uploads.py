"""The files that the user drops in: where they are kept, and how their columns are read."""

from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

from geobus.folders import write_file
from geobus.model.errors import InputError
from geobus.model.inputs import Table
from geobus.model.settings.plan import Settings
from geobus.osm.map_file import reading
from geobus.tables import read_fleet, read_schools, read_stops, read_students
from geobus.tables.grid import MAX_FILE_MB
from geobus.tables.kinds import KINDS
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import load_grids
from geobus.web.district_folder import DistrictFolder
from geobus.web.messages import LogLines, for_the_page

TABLES = ("students", "schools", "fleet", "stops")
# An upload is held in memory, so even a map has a limit.
LIMITS_MB = {**dict.fromkeys((*TABLES, "addresses"), MAX_FILE_MB), "osm": 1000}

_KINDS = {kind.name: kind for kind in KINDS}
_SUFFIXES = (
    ".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".html", ".xml", ".geojson", ".json",
    ".gpkg", ".kml", ".kmz", ".zip", ".osm", ".osm.pbf", ".osm.gz", ".osm.bz2",
)  # fmt: skip
_SAMPLE_ROWS = 3
_BAD_ROWS_SHOWN = 50


def store_upload(folder: DistrictFolder, role: str, given_name: str, contents: bytes) -> Path:
    """Keep a file under a new name of ours. The user's name for it only chooses among known endings."""
    suffix = next((each for each in _SUFFIXES if given_name.lower().endswith(each)), "")
    stem = "map" if role == "osm" else role
    names = (f"{stem}{f'-{number}' * (number > 1)}{suffix}" for number in count(1))
    path = next(path for name in names if not ((path := folder.path / name).exists() or path.is_symlink()))
    write_file(path, contents)
    try:
        if role == "osm":
            with reading(path):
                pass
        elif role in TABLES:
            load_grids(path, role, folder.settings().tables.encoding)
    except InputError as error:
        path.unlink()
        raise InputError(str(error).replace(str(path), given_name).replace(path.name, given_name)) from error
    return path


def use_file(folder: DistrictFolder, role: str, path: Path | None) -> None:
    """Name a file in the settings, or with None stop using it. Address files add to each other."""
    if role != "addresses":
        folder.change({role: path and path.name})
        return
    named = folder.written().get("geocoding", {}).get("address_files", [])
    folder.change({"geocoding.address_files": path and [*named, path.name]})


def choose_column(folder: DistrictFolder, role: str, column: int, field: str) -> None:
    """Read a column as a field, or with no field leave it unread."""
    columns = describe_table(folder.settings(), role)["columns"]
    if not (0 <= column < len(columns) and field in ("", *_KINDS[role].fields)):
        raise InputError("The table has no such column. Load the page again.")
    header, was = columns[column]["header"], columns[column]["field"]
    is_clear = header and not header.isdecimal() and sum(each["header"] == header for each in columns) == 1
    changes = {was: "", field: header if is_clear else str(column + 1)}
    folder.change({f"tables.columns.{role}.{name}": value for name, value in changes.items() if name})


def describe_table(settings: Settings, role: str) -> dict[str, Any]:
    """Say how a table is read: its columns, its count of rows, and what is wrong with it."""
    path: Path | None = getattr(settings, role)
    about: dict[str, Any] = {"columns": [], "fields": list(dict.fromkeys(_KINDS[role].fields)), "faults": []}
    if path is None:
        return about
    with LogLines().listening() as log:
        try:
            about["columns"] = _columns(path, role, settings)
            table = _read(path, role, settings)
        except InputError as error:
            return about | {"file": path.name, "error": for_the_page(str(error))}
    bad_rows = [bad for bad in table.bad_rows if not bad.withdrawn]
    return about | {
        "file": path.name,
        "rows": len(table.records),
        "badRows": len(bad_rows),
        "faults": [*(f"Row {bad.row}: {bad.reason}" for bad in bad_rows[:_BAD_ROWS_SHOWN]), *log.warnings],
    }


def _read(path: Path, role: str, settings: Settings) -> Table[Any]:
    if role == "stops":
        return read_stops(path, settings.tables, approved=settings.students is not None)
    readers: dict[str, Callable[..., Table[Any]]] = {
        "students": read_students,
        "schools": read_schools,
        "fleet": read_fleet,
    }
    return readers[role](path, settings.tables)


def _columns(path: Path, role: str, settings: Settings) -> list[dict[str, Any]]:
    try:
        sheet = open_sheet(path, _KINDS[role], settings.tables)
        header, rows = sheet.header, [list(row.cells) for row in sheet.rows[:_SAMPLE_ROWS]]
        fields = {column: field for field, column in sheet.columns.items()}
    except InputError:
        # The user can still say what the columns are.
        lines = load_grids(path, role, settings.tables.encoding)[1][0].lines[: _SAMPLE_ROWS + 1]
        header, *rows = ([str(cell) for cell in line.cells] for line in lines)
        chosen = settings.tables.columns.get(role)
        named = chosen.items() if isinstance(chosen, dict) else ()
        fields = {header.index(title): field for field, title in named if title and title in header}
    return [
        {"header": title, "field": fields.get(at, ""), "samples": [row[at] for row in rows if at < len(row)]}
        for at, title in enumerate(header)
    ]
