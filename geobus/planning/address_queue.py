"""The doubtful addresses of a district before it is planned, and their corrections in the review file."""

import csv
import io
import re
from dataclasses import dataclass, field
from pathlib import Path

from geobus.folders import Merged, write_file
from geobus.geocode import Doubt
from geobus.geocode.corrections import PLAIN_NUMBER
from geobus.geocode.review_rows import ANSWER_COLUMNS, COLUMNS, ReviewRow, correction_key, read_review
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.plan import PlanRecord
from geobus.model.text import guard_cell
from geobus.planning.prepare.input_tables import Inputs, read_tables
from geobus.planning.prepare.listed_stops import site_stops
from geobus.planning.prepare.locating import review_path, why_not_located
from geobus.planning.prepare.rides import rides_of_roster
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.tables import parse_where

# A suggestion that could mean several places ends with its own.
_ENDS_IN_POINT = re.compile(r".*\((-?\d+\.\d+, ?-?\d+\.\d+)\)")


def locate_text(sources: Sources, text: str) -> LatLon:
    """Find an address, an intersection or `lat,lon`, or say why not."""
    if not text.strip():
        raise InputError("The address is empty. Type an address, or two streets such as Oak Ave & Main St.")
    where = parse_where(found[1] if (found := _ENDS_IN_POINT.fullmatch(text)) else text)
    [located] = sources.locator.geocoder.locate([where], near=sources.centre, kind="home")
    if located.trusted_point is None:
        raise InputError(why_not_located(where, located))
    return located.trusted_point


@dataclass
class AddressQueue:
    """The rows that await a correction, by their address. `corrected` has the places given since."""

    sources: Sources
    doubts: dict[str, list[Doubt]]
    corrected: dict[str, LatLon] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, earlier: PlanRecord | None) -> "AddressQueue":
        """Locate every row of the tables. Homes that were pinned in `earlier` are not in doubt."""
        sources = load_sources(inputs, read_tables(inputs), earlier)
        if sources.tables.stops:
            site_stops(sources.tables.stops, sources)
        if sources.tables.students:
            rides_of_roster(sources.tables.students, sources)
        by_key: dict[str, list[Doubt]] = {}
        for doubt in sources.locator.review().doubts:
            by_key.setdefault(correction_key(doubt.where.text), []).append(doubt)
        return cls(sources, {rows[0].where.text: rows for rows in by_key.values()})

    def correct(self, address: str, answer: str | LatLon) -> None:
        """Store another address or a point for a doubtful address. Every later run uses it."""
        path = review_path(self.sources.inputs.settings)
        if address not in self.doubts or path is None:
            raise InputError(f"{address!r} is not in doubt. Check the addresses again.")
        point = locate_text(self.sources, answer) if isinstance(answer, str) else answer
        cells = (answer, "", "") if isinstance(answer, str) else ("", f"{point.lat:.7f}", f"{point.lon:.7f}")
        write_file(path, _with_answer(path, address, dict(zip(ANSWER_COLUMNS, cells, strict=True))))
        self.corrected[address] = point


def _with_answer(path: Path, address: str, answer: dict[str, str]) -> bytes:
    """Return the review file with this answer in each row of an address, or else in a new row."""
    sheet, key = read_review(path), correction_key(address)
    rows = list(sheet.rows)
    if all(row.key != key for row in rows):
        rows.append(ReviewRow(0, dict.fromkeys(COLUMNS, "") | {"address": address}, ("",) * len(sheet.added)))
    lines = [(*COLUMNS, *sheet.added)]
    for row in rows:
        cells = {**row.cells, "address": address, **answer} if row.key == key else row.cells
        lines.append((*(cells[column] for column in COLUMNS), *row.added))
    text = io.StringIO()
    csv.writer(text).writerows(
        [c if PLAIN_NUMBER.fullmatch(c) else guard_cell(c) for c in line] for line in lines
    )
    contents = text.getvalue().encode("utf-8-sig", errors="replace")
    return contents if sheet.has_title else Merged(contents)
