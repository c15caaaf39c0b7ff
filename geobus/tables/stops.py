"""The table of stops, and the stop in a row of a table of routes."""

import logging
from contextlib import suppress
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.inputs import BadRow, Stop, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.grid import MAX_STUDENTS
from geobus.tables.kinds import STOPS
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Ids, Row, RowError, Sheet, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.student_lists import drop_personal_columns, kept_private, lists_students, may_name_students
from geobus.tables.unread import report

log = logging.getLogger(__name__)


def read_stops(source: TableSource, settings: TableSettings, *, approved: bool = False) -> Table[Stop]:
    """Read a table of stops. `approved` stops get their riders from a roster, so counts are not read."""
    sheet = open_sheet(source, STOPS, settings)
    if "stop_number" in sheet.columns:
        sheet.columns.setdefault("id", sheet.columns.pop("stop_number"))
    is_roster = lists_students(sheet, by_values=not approved)
    at_homes = is_roster and drop_personal_columns(sheet)
    if is_roster:
        log.warning(
            "%s looks like a roster, so its names are not used. Give it with --students. "
            "If its rows are stops, give it the columns `stop name` and `students`.",
            sheet.source,
        )
    if approved:
        sheet.ignore("students", "wheelchairs")
    else:
        check_counts(sheet, warn=not is_roster)
    points, ids = Points(sheet), Ids(sheet, "S")

    def build(row: Row) -> Stop:
        students = row.amount("students", cells.parse_count)
        if students is None and sheet.has("students"):
            raise row.error("students", "the cell is empty; write the number of students, or 0")
        stop = read_stop(row, points, 1 if students is None else students)
        return replace(kept_private(stop, at_homes=at_homes) if is_roster else stop, id=ids.claim(row))

    table = read_rows(sheet, build, lambda row, reason: BadRow(row.number, ids.of(row), reason))
    report(sheet, STOPS)
    return table


def check_counts(sheet: Sheet, *, warn: bool, sessions: int = 1) -> None:
    """Refuse more students than geobus can plan, and say what is assumed where they are not counted."""
    if warn and not sheet.has("students"):
        log.warning("%s has no `students` column, so 1 student is assumed at each stop.", sheet.source)
    if may_name_students(sheet):
        message = (
            "%s: %r is shown on the map, which is shared. If it holds students, rename it `student name`."
        )
        log.warning(message, sheet.source, sheet.title("name"))
    total = 0
    for row in sheet.rows:
        with suppress(RowError):
            total += row.value("students", cells.parse_count) or 0
    if total > MAX_STUDENTS * sessions:
        raise InputError(
            f"{sheet.source}: the column {sheet.title('students')!r} adds up to {total:,}, and the limit is "
            f"{MAX_STUDENTS:,} students. Check that it counts students, or plan the district in parts."
        )


def read_stop(row: Row, points: Points, students: int) -> Stop:
    """Read the stop that a row of the stops or the routes describes, as yet without its id."""
    wheelchairs = row.amount("wheelchairs", cells.parse_count_or_flag) or 0
    if wheelchairs > students:
        raise row.error(
            "wheelchairs", f"{wheelchairs} is more than the stop's {students} students; count them in"
        )
    return Stop(
        id="",
        row=row.number,
        where=need_where(row, points, place=row.label("name")),
        name=row.label("name"),
        students=students,
        wheelchairs=wheelchairs,
        school=cells.parse_code(row.text("school")),
        curb_side=row.value("curb_side", cells.parse_flag),
    )
