"""The table of schools."""

import re
from collections.abc import Mapping
from dataclasses import replace

from geobus.model.inputs import BadRow, BellLimits, School, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.grid import MAX_SCHOOLS, check_size
from geobus.tables.kinds import SCHOOLS
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Row, RowError, Sheet, all_or_nothing, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.times import parse_time_s, read_bells
from geobus.tables.unread import report

_LONGEST_UNLOAD_S = 3600
_LONGEST_WINDOW_S = 3 * 3600


def read_schools(source: TableSource, settings: TableSettings) -> Table[School]:
    """Read the schools. A row that only repeats an earlier one is passed over.

    A bad row matters only if someone attends its school, so it is returned with the school's name and id.
    """
    sheet = _open(source, settings)
    points = Points(sheet)
    known: dict[tuple[str, str], School] = {}

    def build(row: Row) -> School | None:
        school = _school(row, points)
        for field, value in (("name", school.name), ("id", school.id)):
            first = known.setdefault((field, value.casefold()), school) if value else school
            if replace(first, row=school.row) != school:
                raise row.error(field, f"{value!r} is also in row {first.row}; give each school its own")
            if first is not school:
                return None
        return school

    table = read_rows(sheet, build, _bad_row)
    report(sheet, SCHOOLS)
    return table if table.records else all_or_nothing(table)


def read_bell_limits(
    source: TableSource, settings: TableSettings, rows: Mapping[int, str]
) -> dict[str, BellLimits]:
    """Read the limits on the starts of the schools in some rows, and return them by the names given.

    They are read apart from the schools, since a fault in them is no reason to refuse a plain plan.
    """

    def build(row: Row) -> tuple[str, BellLimits]:
        return rows[row.number], BellLimits(
            earliest_s=row.value("earliest_start", parse_time_s),
            latest_s=row.value("latest_start", parse_time_s),
            allowed_s=row.value("allowed_starts", _parse_times_s) or (),
            never_move=bool(row.value("never_move", cells.parse_flag)),
            group=cells.parse_code(row.text("bell_group")),
        )

    sheet = _open(source, settings)
    sheet.rows = [row for row in sheet.rows if row.number in rows]
    return dict(all_or_nothing(read_rows(sheet, build, _bad_row)).records)


def rewrite_schools(
    source: TableSource, settings: TableSettings, changes: Mapping[str, Mapping[str, str]]
) -> list[list[str]]:
    """Return the header and the rows, with every column. `changes` has each school's new cells, by name."""
    sheet = _open(source, settings)
    width = max(len(sheet.header), *(len(row.cells) for row in sheet.rows if not row.fault))
    fields = dict.fromkeys(field for own in changes.values() for field in own)
    added = [field for field in fields if not sheet.has(field)]
    columns = sheet.columns | {field: column for column, field in enumerate(added, width)}
    by_name = {name.casefold(): own for name, own in changes.items()}
    lines = [[*sheet.header, *[""] * (width - len(sheet.header)), *added]]
    for row in sheet.rows:
        line = [*row.cells, *[""] * (width - len(row.cells) + len(added))]
        own = dict(by_name.get(_name(row).casefold(), {}))
        if row.label("hours") and own.get("end"):
            own["hours"] = f"{own['start']}-{own['end']}"
        for field, text in own.items():
            line[columns[field]] = text
        lines.append(line)
    return lines


def _open(source: TableSource, settings: TableSettings) -> Sheet:
    sheet = open_sheet(source, SCHOOLS, settings)
    check_size(sheet.source, len(sheet.rows), MAX_SCHOOLS, "schools")
    if not sheet.mostly("hours", lambda text: len(re.findall(r"\d[:.h]\d\d", text)) == 2):
        sheet.columns.pop("hours", None)
    return sheet


def _parse_times_s(text: str) -> tuple[int, ...]:
    """Read a list such as `7:30, 8:15` or `7:30 AM or 8:15 AM`."""
    parts = re.split(r"\s*(?:[,;/|]\s*)?\bor\b\s*|\s*[,;/|]\s*|\s+(?=\d)", text)
    return tuple(parse_time_s(part) for part in parts if part)


def _name(row: Row) -> str:
    return row.label("name") or cells.parse_code(row.label("id"))


def _bad_row(row: Row, reason: str) -> BadRow:
    return BadRow(row.number, cells.parse_code(row.label("id")), reason, name=_name(row))


def _school(row: Row, points: Points) -> School:
    code = cells.parse_code(row.text("id"))
    name = row.label("name") or code
    if not name:
        raise RowError("the school has no name; add one")
    start_s, end_s = read_bells(row)
    unload_s, max_ride_s = cells.duration_s(row, "unload"), cells.duration_s(row, "max_ride")
    if unload_s is not None and unload_s > _LONGEST_UNLOAD_S:
        raise row.error("unload", "it is over an hour; write minutes, or a unit as in 150s")
    if max_ride_s == 0:
        raise row.error("max_ride", "no ride takes 0 minutes; leave it empty for the district's limit")
    if (window_s := cells.duration_s(row, "bell_window")) and window_s > _LONGEST_WINDOW_S:
        raise row.error("bell_window", "it is over three hours; write how many minutes early a bus may come")
    return School(
        name=name,
        row=row.number,
        where=need_where(row, points, place=row.label("name")),
        id=code,
        start_s=start_s,
        end_s=end_s,
        unload_s=unload_s,
        max_ride_s=max_ride_s,
        window_s=window_s,
        max_walk_m=cells.distance_m(row, "max_walk"),
        walk_zone_m=cells.distance_m(row, "walk_zone"),
    )
