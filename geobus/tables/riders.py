"""The roster, and the table of stops."""

import logging
import re
from dataclasses import replace

from geobus.model.inputs import SESSIONS, Session, Stop, Student, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.headers import STOPS, STUDENTS, header_key
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Ids, Row, RowError, Sheet, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.status import is_inactive

log = logging.getLogger(__name__)

_AT_THE_DOOR = frozenset(("d2d", "door", "doortodoor", "home", "house", "curbtocurb", "homestop"))
_AFTERNOON_ADDRESS = re.compile(r"(pm|afternoon|dropoff)+(address|street|location|stop)")
_AT_A_STOP = frozenset(("corner", "stop", "busstop", "cornerstop", "regular", "standard", "group", "hub"))


def read_students(source: TableSource, settings: TableSettings) -> Table[Student]:
    """Read a roster. Each row gives a student or a bad row, withdrawn students included."""
    sheet = open_sheet(source, STUDENTS, settings)
    points, ids = Points(sheet), Ids(sheet, "R")
    if not sheet.has("id"):
        log.info("%s has no id column, so ids are made from row numbers: R2 is row 2.", sheet.source)
    _warn_of_unread_needs(sheet)
    return read_rows(sheet, lambda row: _student(row, points, ids), ids.of)


def _warn_of_unread_needs(sheet: Sheet) -> None:
    """Point out unused columns that an office may expect the plan to obey."""
    for column, title in enumerate(sheet.header):
        if column in sheet.columns.values():
            continue
        filled = [row for row in sheet.rows if column < len(row.cells) and row.cells[column]]
        if filled and _AFTERNOON_ADDRESS.fullmatch(header_key(title)):
            log.warning("%s: %r is not used. A student has one address for both rides.", sheet.source, title)
        for row in filled if not sheet.has("wheelchair") else ():
            if "wheelchair" in row.cells[column].lower().replace(" ", ""):
                row.note(f"{title} is not used. To plan for wheelchairs, add a yes-or-no column `wheelchair`")


def _student(row: Row, points: Points, ids: Ids) -> Student:
    if is_inactive(row):
        raise row.error("status", "the student is withdrawn or inactive; delete the row, or mark it active")
    if row.label("withdrawal_date") and not row.sheet.has("status"):
        row.note("planned despite a withdrawal date. Delete the rows of students who have left")
    household = cells.parse_code(row.text("household"))
    return Student(
        row=row.number,
        where=need_where(row, points),
        name=_name(row),
        grade=_grade(row),
        school=cells.parse_code(row.text("school")),
        household="" if household == "0" else household,  # Student systems write 0 for no family.
        sessions=_sessions(row),
        wheelchair=bool(row.value("wheelchair", _parse_wheelchair)),
        door_to_door=_door_to_door(row),
        curb_side=row.value("curb_side", cells.parse_flag),
        max_walk_m=cells.distance_m(row, "max_walk"),
        id=ids.claim(row),  # Last, so that a bad row leaves its id to a later good one.
    )


def _name(row: Row) -> str:
    name, first, last = row.label("name"), row.label("first_name"), row.label("last_name")
    if not row.sheet.has("last_name") and first not in name:
        return f"{first} {name}".strip()  # Beside a first name, "Name" is the surname.
    return name or f"{first} {last}".strip() or row.label("last_first")


def _grade(row: Row) -> int | None:
    """An odd grade, such as "UG", is no reason to leave a child without a bus."""
    try:
        return row.value("grade", cells.parse_grade_cell)
    except RowError:
        title = row.sheet.title("grade")
        row.note(f"{title} is not PK, K or a number up to 14, so the limits of the youngest grades apply")
        return None


def _sessions(row: Row) -> tuple[Session, ...]:
    sessions = row.value("session", cells.parse_sessions)
    # These columns often hold last year's bus numbers, so only a plain no counts.
    declined = [session for session in SESSIONS if cells.keyword(row.text(f"rides_{session}")) in cells.NO]
    if ridden := tuple(s for s in (SESSIONS if sessions is None else sessions) if s not in declined):
        return ridden
    raise RowError("the student is marked as riding neither morning nor afternoon; correct or delete the row")


def _parse_wheelchair(text: str) -> bool:
    return header_key(text) in ("wc", "wheelchair", "lift", "manual", "power") or cells.parse_flag(text)


def _door_to_door(row: Row) -> bool:
    key, title = header_key(row.text("door_to_door")), row.sheet.title("door_to_door")
    if key in _AT_THE_DOOR | _AT_A_STOP:
        return key in _AT_THE_DOOR
    if key and header_key(title).endswith("type"):
        row.note(f"{title} is neither corner nor door-to-door, and is taken as corner")
        return False
    return bool(row.value("door_to_door", cells.parse_flag))


def read_stops(source: TableSource, settings: TableSettings, *, approved: bool = False) -> Table[Stop]:
    """Read a table of stops. `approved` stops get their riders from a roster, so counts are not read."""
    sheet = open_sheet(source, STOPS, settings)
    if "stop_number" in sheet.columns:
        sheet.columns.setdefault("id", sheet.columns.pop("stop_number"))
    if approved:
        sheet.columns.pop("students", None)
        sheet.columns.pop("wheelchairs", None)
    else:
        warn_if_uncounted(sheet)
    points, ids = Points(sheet), Ids(sheet, "S")

    def build(row: Row) -> Stop:
        students = row.amount("students", cells.parse_count)
        if students is None and sheet.has("students"):
            raise row.error("students", "the cell is empty; write the number of students, or 0")
        stop = read_stop(row, points, 1 if students is None else students)
        return replace(stop, id=ids.claim(row))

    return read_rows(sheet, build, ids.of)


def warn_if_uncounted(sheet: Sheet) -> None:
    """Say what is assumed of a table of stops that does not count its students."""
    if sheet.has("students"):
        return
    log.warning("%s has no `students` column, so 1 student is assumed at each stop.", sheet.source)
    if sheet.has("grade", "last_name"):
        message = (
            "%s looks like a roster. Give it with --students, or its names and homes will be on the map."
        )
        log.warning(message, sheet.source)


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
