"""Geocoding alone: any table in, the same table with coordinates out."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from geobus.folders import write_file
from geobus.model.errors import InputError
from geobus.model.located import Located
from geobus.model.settings.plan import Settings
from geobus.model.text import guard_cell
from geobus.planning.prepare.input_tables import InMemory
from geobus.planning.prepare.locating import (
    REVIEW_FILE,
    Locator,
    Review,
    named_review_file,
    note_with_suggestions,
)
from geobus.planning.prepare.streets import load_streets
from geobus.tables import TableSource, read_locations

ADDED_COLUMNS = ("lat", "lon", "match", "matched_address", "note")


class LocatedRow(NamedTuple):
    """A row's number, its cells as they were, and where it is."""

    row: int
    cells: tuple[str, ...]
    located: Located

    @property
    def reason(self) -> str:
        """The geocoder's note, with the service that answered and the likely meanings."""
        service = self.located.service and f"from {self.located.service}"
        return "; ".join(filter(None, (service, note_with_suggestions(self.located))))


@dataclass(frozen=True)
class LocatedTable:
    """A table with every row located, or the reason why not."""

    source: str
    header: tuple[str, ...]
    rows: tuple[LocatedRow, ...]
    review: Review

    @property
    def columns(self) -> list[str]:
        """The input's columns, renamed where they clash, then the added ones."""
        kept = [f"input_{name}" if name.strip().casefold() in ADDED_COLUMNS else name for name in self.header]
        return [*kept, *ADDED_COLUMNS]

    def save(self, path: Path, review: Path) -> None:
        """Write the table as CSV, and the review file if there is anything to review."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(guard_cell, self.columns))
        for row in self.rows:
            point = [f"{degrees:.7f}" for degrees in row.located.point] if row.located.point else ["", ""]
            found = [row.located.match, guard_cell(row.located.matched_address), guard_cell(row.reason)]
            writer.writerow([*map(_number_or_text, row.cells), *point, *found])
        # Excel needs the byte-order mark to read accents; other tools are happier without one.
        contents = text.getvalue()
        write_file(path, contents.encode("utf-8" if contents.isascii() else "utf-8-sig"))
        if to_review := self.review.contents(review):
            write_file(review, to_review)


def _number_or_text(cell: str) -> str:
    """Guard a cell against being run as a formula, but leave a negative number a number."""
    return cell if re.fullmatch(r"-\d+([.,]\d+)?", cell) else guard_cell(cell)


def locate_table(
    source: TableSource, settings: Settings, in_memory: InMemory, review: Path | None
) -> LocatedTable:
    """Locate every row, applying the corrections in the review file."""
    table = read_locations(source, settings.tables)
    usable = [row for row in table.rows if not row.fault]
    locator = Locator(load_streets(settings, in_memory, [row.where for row in usable]), settings, review)
    found = iter(locator.locate(table.source, usable, kind="stop"))
    rows = (
        LocatedRow(row.row, row.cells, Located("none", note=row.fault) if row.fault else next(found))
        for row in table.rows
    )
    return LocatedTable(table.source, table.header, tuple(rows), locator.review())


def review_beside(out: Path, table: Path, settings: Settings) -> Path:
    """Return the review file that goes with an output file, which must not replace an input."""
    if out.is_dir() or out.suffix.lower() != ".csv":
        raise InputError(f"--out: {out} is not the name of a .csv file.")
    review = named_review_file(settings) or out.with_name(REVIEW_FILE)
    if out.resolve() in (table.resolve(), review.resolve()):
        raise InputError(f"--out: {out} would replace the table or its review file. Name another file.")
    return review
