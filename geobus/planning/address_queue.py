"""The doubtful addresses of a district before it is planned, and their corrections in the review file."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from geobus.folders import Merged, write_file
from geobus.geocode import Doubt
from geobus.geocode.corrections import PLAIN_NUMBER
from geobus.geocode.local import Kind
from geobus.geocode.review_rows import ANSWER_COLUMNS, COLUMNS, ReviewRow, correction_key, read_review
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Table, Where
from geobus.model.plan import PlanRecord
from geobus.model.settings.plan import Settings
from geobus.model.text import guard_cell
from geobus.osm.street_map import StreetMap
from geobus.planning.prepare.district_map import open_roads
from geobus.planning.prepare.input_tables import Inputs, InputTables, read_tables
from geobus.planning.prepare.listed_stops import site_stops
from geobus.planning.prepare.locating import Locator, review_path, why_not_located
from geobus.planning.prepare.rides import rides_of_roster
from geobus.planning.prepare.schools import find_grounds, find_position
from geobus.planning.prepare.sources import load_sources
from geobus.planning.prepare.streets import load_streets
from geobus.tables import parse_where

# A suggestion that could mean several places ends with its own.
_ENDS_IN_POINT = re.compile(r"(.*?)\s*\((-?\d+\.\d+, ?-?\d+\.\d+)\)")


def locate_text(locator: Locator, text: str, near: LatLon | None, kind: Kind = "home") -> LatLon:
    """Find an address, an intersection or `lat,lon`, or say why not."""
    if not text.strip():
        raise InputError("The address is empty. Type an address, or two streets such as Oak Ave & Main St.")
    where = parse_where(found[2] if (found := _ENDS_IN_POINT.fullmatch(text)) else text)
    [located] = locator.geocoder.locate([where], near=near, kind=kind)
    if located.trusted_point is None:
        raise InputError(why_not_located(where, located))
    return located.trusted_point


class Suggestion(NamedTuple):
    """A correction that may be right. Its `name` is the `answer` less any coordinates."""

    answer: str
    name: str
    point: LatLon


@dataclass(kw_only=True)
class AddressQueue:
    """The rows that await a correction.

    Attributes:
        schools: Where each school is, by name, of those that are found.
        doubts: The rows, by their address.
        is_of_places: Whether the doubts are of schools and depots. No home is sought until those are found.
        corrected: The places given since.
    """

    settings: Settings
    tables: InputTables
    street_map: StreetMap
    locator: Locator
    schools: dict[str, LatLon] = field(default_factory=dict)
    doubts: dict[str, list[Doubt]] = field(default_factory=dict)
    is_of_places: bool = False
    corrected: dict[str, LatLon] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, earlier: PlanRecord | None) -> "AddressQueue":
        """Locate every row of the tables. Homes that were pinned in `earlier` are not in doubt."""
        tables = read_tables(inputs)
        try:
            sources = load_sources(inputs, tables, earlier)
        except InputError:
            if (queue := cls._of_places(inputs, tables)).doubts:
                return queue
            raise
        if sources.tables.stops:
            site_stops(sources.tables.stops, sources)
        if sources.tables.students:
            rides_of_roster(sources.tables.students, sources)
        return cls(
            settings=inputs.settings,
            tables=tables,
            street_map=sources.district_map.street_map,
            locator=sources.locator,
            schools={school.name: school.position.point for school in sources.district.schools},
            doubts=_by_address(sources.locator.review().doubts),
        )

    @classmethod
    def _of_places(cls, inputs: Inputs, tables: InputTables) -> "AddressQueue":
        settings = inputs.settings
        street_map = load_streets(settings, inputs.in_memory, list(tables.wheres()))
        locator, roads = (
            Locator(street_map, settings, review_path(settings)),
            open_roads(street_map, settings, ()),
        )
        queue = cls(
            settings=settings, tables=tables, street_map=street_map, locator=locator, is_of_places=True
        )
        doubts = []

        def doubt(source: str, row: int, name: str, where: Where, kind: Kind, error: InputError) -> None:
            # A correction is for a text. Coordinates are put right in the table.
            if where.text and not where.point:
                [located] = locator.geocoder.locate([where], near=queue.centre, kind=kind)
                told = replace(located, note=str(error)) if located.trusted_point else located
                doubts.append(Doubt(source, row, name, where, told))

        for school in tables.schools.records:
            try:
                queue.schools[school.name] = find_grounds(school, locator, roads)[1].point
            except InputError as error:
                doubt(tables.schools.source, school.row, school.name, school.where, "school", error)
        fleet = tables.fleet or Table("", ())
        for row, where in [(0, tables.depot), *((each.row, each.depot) for each in fleet.records)]:
            if where:
                try:
                    find_position(where, "depot", locator, roads, queue.centre)
                except InputError as error:
                    doubt(fleet.source if row else "", row, "The depot", where, "stop", error)
        queue.doubts = _by_address(doubts)
        return queue

    @property
    def centre(self) -> LatLon | None:
        """The first school, near which an address with no town is sought."""
        return next(iter(self.schools.values()), None)

    def suggestions(self, address: str) -> Iterator[Suggestion]:
        """Yield the likely meanings of a doubtful address, of those that are on the map."""
        for answer in self.doubts[address][0].located.suggestions if address in self.doubts else ():
            with suppress(InputError):
                name = found[1] if (found := _ENDS_IN_POINT.fullmatch(answer)) else answer
                yield Suggestion(answer, name, self._locate(answer))

    def _locate(self, text: str) -> LatLon:
        return locate_text(self.locator, text, self.centre, "school" if self.is_of_places else "home")

    def correct(self, address: str, answer: str | LatLon) -> None:
        """Store another address or a point for a doubtful address. Every later run uses it."""
        path = review_path(self.settings)
        if address not in self.doubts or path is None:
            raise InputError(f"{address!r} is not in doubt. Check the addresses again.")
        point = self._locate(answer) if isinstance(answer, str) else answer
        cells = (answer, "", "") if isinstance(answer, str) else ("", f"{point.lat:.7f}", f"{point.lon:.7f}")
        write_file(path, _with_answer(path, address, dict(zip(ANSWER_COLUMNS, cells, strict=True))))
        self.corrected[address] = point


def _by_address(doubts: Iterable[Doubt]) -> dict[str, list[Doubt]]:
    by_key: dict[str, list[Doubt]] = {}
    for doubt in doubts:
        by_key.setdefault(correction_key(doubt.where.text), []).append(doubt)
    return {rows[0].where.text: rows for rows in by_key.values()}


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
