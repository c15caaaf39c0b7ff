"""The table of stops, and the stop in a row of a table of routes."""

import logging
import re
from contextlib import suppress
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.inputs import BadRow, Stop, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.grid import MAX_STUDENTS
from geobus.tables.headers import LOCATION, header_key
from geobus.tables.kinds import STOPS, is_personal_header
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Ids, Row, RowError, Sheet, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.unread import report

log = logging.getLogger(__name__)

_OF_A_STOP = re.compile(r"stop|parada|paragem|ponto|arret|haltestelle|place|landmark")
_PERSON = re.compile(
    r"[^\W\d][^\d\s&/@]*,?( [^\W\d][^\d\s&/@]*){1,3}|(student|child|pupil|rider) \w+", re.IGNORECASE
)
_PLACE_WORD = re.compile(
    r"(?i)\b(st|street|ave?|avenue|rd|road|dr|drive|ln|lane|ct|court|way|blvd|at|and|of|the|corner|stop|school"
    r"|library|church|park|cent(er|re)|hall|station|store|market|pool|office|apartments|apts|estates|farm"
    r"|square|plaza|club|house|village|entrance|gate|north|south|east|west|rue|calle|rua|place|platz)\b"
)
_HOUSE = re.compile(r"\d+\w? [^&]+|[^&\d]+ \d+\w?(,.*)?")


def read_stops(source: TableSource, settings: TableSettings, *, approved: bool = False) -> Table[Stop]:
    """Read a table of stops. `approved` stops get their riders from a roster, so counts are not read."""
    sheet = open_sheet(source, STOPS, settings)
    if "stop_number" in sheet.columns:
        sheet.columns.setdefault("id", sheet.columns.pop("stop_number"))
    is_roster = lists_students(sheet, by_values=not approved)
    at_homes = is_roster and drop_personal_columns(sheet)
    if is_roster:
        log.warning(
            "%s looks like a roster, so its names are not used. Give it with --students.", sheet.source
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
        return replace(stop, id=ids.claim(row), is_home=at_homes)

    table = read_rows(sheet, build, lambda row, reason: BadRow(row.number, ids.of(row), reason))
    report(sheet, STOPS)
    return table


def lists_students(sheet: Sheet, *, by_values: bool = True) -> bool:
    """Say whether a table that was given as stops or routes has a row for each student."""
    counts = sheet.columns.get("students")
    if sheet.values("students") and not sheet.mostly("students", re.compile(r"\d").match):
        if sheet.mostly("students", _PERSON.fullmatch):
            return True
    elif counts is not None and sheet.mostly("students", lambda text: text != "1") and not sheet.has("name"):
        return False
    if any(is_personal_header(title) for column, title in enumerate(sheet.header) if column != counts):
        return counts is None or not _OF_A_STOP.search(header_key(sheet.title("name")))
    if sheet.mostly("students", lambda text: text != "1"):
        return False
    if sheet.values("grade"):
        return True
    return (
        by_values
        and counts is None
        and not _OF_A_STOP.search(header_key(sheet.title("name")))
        and sheet.mostly("name", lambda name: _PERSON.fullmatch(name) and not _PLACE_WORD.search(name))
        and (
            sheet.has("house_number") or any(sheet.mostly(f, _HOUSE.fullmatch) for f in ("address", "street"))
        )
    )


def drop_personal_columns(sheet: Sheet) -> bool:
    """Drop the columns that name students. Return whether the locations that are left are their homes."""
    if not sheet.mostly("students", cells.parse_count):
        sheet.ignore("students")
    own = {f: c for f in ("id", "name") if (c := sheet.columns.get(f)) is not None}
    sheet.ignore("id", "name")
    for column, title in enumerate(sheet.header):  # The name of the stop may have lost to the student's.
        claim = STOPS.claims.get(header_key(title))
        if claim and claim.field in ("name", "label") and _OF_A_STOP.search(header_key(title)):
            sheet.columns["name"] = column
            if sheet.mostly("name", re.compile(r"\S*\d\S*").fullmatch):
                del sheet.columns["name"]
    homes = [f for f in LOCATION if sheet.has(f) and not _OF_A_STOP.search(header_key(sheet.title(f)))]
    has_stop_location = any(
        sheet.has(f) and f not in homes for f in ("address", "street", "lat", "coordinates")
    )
    if has_stop_location or (sheet.has("name") and len(sheet.values("name")) == len(sheet.rows)):
        sheet.ignore(*(field for field in homes if field not in ("city", "state")))
        if "id" in own and _OF_A_STOP.search(header_key(sheet.header[own["id"]])):
            sheet.columns["id"] = own["id"]
        return False
    sheet.ignore("name")
    return True


def check_counts(sheet: Sheet, *, warn: bool, sessions: int = 1) -> None:
    """Refuse more students than geobus can plan, and say what is assumed where they are not counted."""
    if warn and not sheet.has("students"):
        log.warning("%s has no `students` column, so 1 student is assumed at each stop.", sheet.source)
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
