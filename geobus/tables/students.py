"""The roster."""

import logging
import re
from contextlib import suppress
from dataclasses import replace

from geobus.model.inputs import SESSIONS, BadRow, Session, Student, Table
from geobus.model.settings.tables import TableSettings
from geobus.model.units import KINDERGARTEN
from geobus.tables import cells
from geobus.tables.grades import Grades
from geobus.tables.grid import MAX_STUDENTS, check_size
from geobus.tables.headers import header_key
from geobus.tables.homes import Homes
from geobus.tables.kinds import STUDENTS
from geobus.tables.locations import address_line
from geobus.tables.rows import Ids, NoRideError, Row, RowError, Sheet, read_rows
from geobus.tables.sessions import are_sessions, parse_sessions
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.status import is_inactive, is_status
from geobus.tables.times import parse_time_s, read_bells
from geobus.tables.unread import report

log = logging.getLogger(__name__)

_AT_THE_DOOR = frozenset(("d2d", "door", "doortodoor", "home", "house", "curbtocurb", "homestop"))
_AT_A_STOP = frozenset(("corner", "stop", "busstop", "cornerstop", "regular", "standard", "group", "hub"))
_NO_STOP = frozenset(("none", "no", "0", "tbd", "tba", "unassigned", "same", "?"))
_TWO_ROWS = "give each student their own id, or mark one student's two rows AM and PM in a column `session`"


def read_students(source: TableSource, settings: TableSettings) -> Table[Student]:
    """Read a roster. Each row gives a student, a student's afternoon, or a bad row."""
    sheet = open_sheet(source, STUDENTS, settings)
    check_size(sheet.source, len(sheet.rows), MAX_STUDENTS, "students")
    _settle_columns(sheet)
    if not sheet.has("id"):
        log.info("%s has no id column, so ids are made from row numbers: R2 is row 2.", sheet.source)
    homes, grades, ids = Homes(sheet), Grades(sheet), Ids(sheet, "R")
    students: dict[str, Student] = {}

    def build(row: Row) -> None:
        student = _student(row, homes, grades)
        earlier = students.get(ids.given(row))
        if earlier and _are_two_halves(earlier, student):
            students[earlier.id] = _joined(earlier, student)
        else:
            own = ids.claim(row, _TWO_ROWS)  # Last, so that a bad row leaves its id to a later good one.
            students[own] = replace(student, id=own)

    table: Table[None] = read_rows(
        sheet, build, lambda row, reason: _bad_row(row, ids.of(row), reason, grades)
    )
    _warn_of_half_days(sheet, list(students.values()))
    report(sheet, STUDENTS)
    return Table(sheet.source, tuple(students.values()), table.bad_rows)


def _settle_columns(sheet: Sheet) -> None:
    """Keep headers such as "Start", "Bus" and "Session" only where the cells bear them out."""
    if sheet.values("am_stop"):
        if sheet.values("stop"):
            sheet.columns.setdefault("pm_stop", sheet.columns["stop"])
        sheet.columns["stop"] = sheet.columns["am_stop"]
    sheet.columns.pop("am_stop", None)
    tests = {
        "start": _parse_bell_s,
        "end": _parse_bell_s,
        "rides": cells.parse_count_or_flag,
        "stop": lambda text: text.isdigit() or cells.keyword(text) not in cells.YES,
    }
    if header_key(sheet.title("session")) in ("session", "sessions"):
        tests["session"] = lambda text: not re.search(r"\d{4}", text)  # A school year.
    if header_key(sheet.title("status")) == "estado":  # Also a state.
        tests["status"] = is_status
    for field, test in tests.items():
        if sheet.values(field) and not sheet.mostly(field, test):
            del sheet.columns[field]
    if len(set(ids := sheet.values("id"))) < len(ids):  # Some column may tell a student's two rows apart.
        sheet.find("session", are_sessions)


def _parse_bell_s(text: str) -> int | None:
    """A year is no bell, and neither is the moment at which an online form was started."""
    return None if re.search(r"(19[89]|20\d)\d|\d[/.-]\d\d?[/.-]\d\d ", text) else parse_time_s(text)


def _student(row: Row, homes: Homes, grades: Grades) -> Student:
    if is_inactive(row):
        title = row.sheet.title("status")
        raise NoRideError(f"{title}: the student is withdrawn or inactive; delete the row, or mark it active")
    sessions = _sessions(row)
    if row.label("withdrawal_date") and not row.sheet.has("status"):
        row.note("planned despite a withdrawal date. Delete the rows of students who have left")
    where, pm_where = homes.of(row, sessions)
    start_s, end_s = _bells(row)
    stop, pm_stop = _stop(row, "stop"), _stop(row, "pm_stop")
    return Student(
        id="",
        row=row.number,
        where=where,
        pm_where=pm_where,
        name=_name(row),
        grade=grades.of(row),
        school=cells.parse_code(row.text("school")),
        household=_household(row),
        sessions=sessions,
        wheelchair=bool(row.value("wheelchair", _parse_wheelchair)),
        door_to_door=_door_to_door(row),
        curb_side=row.value("curb_side", cells.parse_flag),
        max_walk_m=cells.distance_m(row, "max_walk"),
        stop=stop,
        pm_stop=pm_stop,
        start_s=start_s,
        end_s=end_s,
    )


def _bad_row(row: Row, own_id: str, reason: str, grades: Grades) -> BadRow:
    if row.fault:  # Any cell may stand under a wrong header, and could be a birth date or a phone number.
        return BadRow(row.number, own_id, reason, name="" if re.search(r"[\d@]", _name(row)) else _name(row))
    address = row.label("address") or row.label("street")
    with suppress(RowError):
        address = address_line(row)
    school = cells.parse_code(row.label("school"))
    return BadRow(row.number, own_id, reason, _name(row), school, grades.of(row), _household(row), address)


def _are_two_halves(one: Student, other: Student) -> bool:
    """Say whether two rows of one id are the same student's morning and afternoon."""
    facts = ((one.name, other.name), (one.school, other.school))
    agree = all(not a or not b or a.casefold() == b.casefold() for a, b in facts)
    return agree and {one.sessions, other.sessions} == {("am",), ("pm",)}


def _joined(first: Student, second: Student) -> Student:
    """Join two such rows. A need that either states holds for both rides."""
    am, pm = (first, second) if first.sessions == ("am",) else (second, first)
    limits_m = [row.max_walk_m for row in (am, pm) if row.max_walk_m is not None]
    return replace(
        am,
        id=first.id,
        sessions=SESSIONS,
        pm_row=pm.row,
        pm_where=None if pm.where == am.where else pm.where,
        pm_stop=pm.pm_stop or pm.stop,
        name=am.name or pm.name,
        grade=pm.grade if am.grade is None else am.grade,
        school=am.school or pm.school,
        household=am.household or pm.household,
        wheelchair=am.wheelchair or pm.wheelchair,
        door_to_door=am.door_to_door or pm.door_to_door,
        curb_side=pm.curb_side if am.curb_side is None else am.curb_side or bool(pm.curb_side),
        max_walk_m=min(limits_m, default=None),
        start_s=am.start_s or pm.start_s,
        end_s=pm.end_s or am.end_s,
    )


def _name(row: Row) -> str:
    name, first, last = row.label("name"), row.label("first_name"), row.label("last_name")
    if not row.sheet.has("last_name") and first not in name:
        return f"{first} {name}".strip()  # Beside a first name, "Name" is the surname.
    if not row.sheet.has("first_name") and last not in name:
        return f"{name} {last}".strip()
    return name or f"{first} {last}".strip() or row.label("last_first")


def _household(row: Row) -> str:
    household = cells.parse_code(row.label("household"))
    return "" if household.lower() in ("0", "none") else household  # Student systems write 0 for no family.


def _stop(row: Row, field: str) -> str:
    stop = cells.parse_code(row.text(field))
    return "" if stop.lower() in _NO_STOP else stop


def _bells(row: Row) -> tuple[int | None, int | None]:
    try:
        return read_bells(row)
    except RowError:
        titles = " and ".join(row.sheet.title(field) for field in ("start", "end") if row.sheet.has(field))
        row.note(f"{titles} cannot be read as a school day, so the school's own bells apply")
        return None, None


def _sessions(row: Row) -> tuple[Session, ...]:
    sessions = row.value("session", parse_sessions)
    # These columns often hold last year's bus numbers, so only a plain no counts.
    declined = [f for f in ("rides", "rides_am", "rides_pm") if cells.keyword(row.text(f)) in cells.NO]
    wanted = SESSIONS if sessions is None else sessions
    if "rides" not in declined and (ridden := tuple(s for s in wanted if f"rides_{s}" not in declined)):
        return ridden
    titles = ", ".join(map(row.sheet.title, declined or ["session"]))
    raise NoRideError(f"{titles}: the student rides neither morning nor afternoon; correct or delete the row")


def _warn_of_half_days(sheet: Sheet, students: list[Student]) -> None:
    """A column "Session" may be the class that a child attends, and not the ride that they take."""
    title = sheet.title("session")
    marked = {row.number for row in sheet.rows if row.label("session")}
    one_way = [student for student in students if len(student.sessions) == 1 and student.row in marked]
    is_young = all(student.grade is not None and student.grade <= KINDERGARTEN for student in one_way)
    has_full_days = any("day" in cell.lower() for cell in sheet.values("session"))
    is_vague = title != "session" and not re.match(r"bus|trans|ride", header_key(title))
    for student in one_way if is_young or has_full_days or is_vague else ():
        sheet.note(
            student.row,
            f"these students ride one way only, by the column {title}. If it means a half-day class, give "
            'each class its own row in the schools table, and set session = "" under [tables.columns]',
        )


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
