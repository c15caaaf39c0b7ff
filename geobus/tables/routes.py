"""An office's present routes, or the sheet `stops` of our own routes.xlsx."""

import logging
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

from geobus.model.inputs import SESSIONS, BadRow, RouteRow, Session, Stop, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.kinds import ROUTES
from geobus.tables.points import Points
from geobus.tables.route_columns import is_own_workbook, session_view, settle_columns
from geobus.tables.route_days import keep_usual_day
from geobus.tables.route_sections import join_sections
from geobus.tables.route_sessions import RouteNames, RowSessions
from geobus.tables.rows import Ids, Row, RowError, Sheet, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.stops import check_counts, read_stop
from geobus.tables.student_lists import drop_personal_columns, kept_private, lists_students, may_name_students
from geobus.tables.unread import report

log = logging.getLogger(__name__)

_LONGEST_LEG_S = 3600


def read_routes(source: TableSource, settings: TableSettings, *, counted: bool = True) -> Table[RouteRow]:
    """Read the visits of each row: one, or one for each session where it has columns for both.

    Without `counted`, the riders come from a roster, so the table needs no counts.
    """
    sheet = open_sheet(source, ROUTES, settings, join_sections)
    is_own = is_own_workbook(sheet.header)
    is_roster = not is_own and (lists_students(sheet) or _names_riders(sheet))
    at_homes = is_roster and drop_personal_columns(sheet)
    if is_roster:
        log.warning("%s has a row for each student. Their names are not used.", sheet.source)
    if not is_own:
        settle_columns(sheet, fill_down=not is_roster)
        keep_usual_day(sheet)
    views = {session: session_view(sheet, session) for session in SESSIONS}
    check_counts(views["am"], warn=counted and not is_roster, sessions=len(SESSIONS))
    rows = {session: {row.number: row for row in view.rows} for session, view in views.items()}
    names = RouteNames(views.values(), as_written=is_own)
    sessions, stops = RowSessions(names), _Stops(views, is_own=is_own)

    def build(row: Row) -> list[RouteRow]:
        times_s = sessions.of(row, {session: rows[session][row.number] for session in SESSIONS})
        visits = []
        for session, time_s in times_s.items():
            own = rows[session][row.number]
            if not (bus := names.bus(own)):
                raise own.error("bus", "the cell is empty; write the bus or route in every row")
            order = own.value("order", cells.parse_number)
            if session == "pm" and len(times_s) > 1 and not sheet.has("pm_order"):
                # The rows are in the morning's order. With no times of its own, the afternoon runs back.
                order = None if time_s is not None else -(row.number if order is None else order)
            stop = stops.of(own, session)
            stop = kept_private(stop, at_homes=at_homes) if is_roster else stop
            visits.append(
                RouteRow(
                    stop=stop, bus=bus, trip=names.trip(own), session=session, order=order, time_s=time_s
                )
            )
        return visits

    table = read_rows(sheet, build, lambda row, reason: BadRow(row.number, stops.ids.given(row), reason))
    visits = list(chain.from_iterable(table.records))
    if not is_own:
        visits = _in_trips(visits, sheet, is_roster=is_roster)
        _warn_of_unpaired_routes(visits, sheet)
    else:
        sheet.ignored.update(range(len(sheet.header)))
    report(sheet, ROUTES)
    return Table(sheet.source, tuple(visits), table.bad_rows)


def _names_riders(sheet: Sheet) -> bool:
    """Routes can do without names beside their locations, so any that may be people's are left out."""
    return may_name_students(sheet) and sheet.has("address", "street", "lat", "coordinates")


class _Stops:
    """Reads each visit's stop. Rows without a stop id share one where they share a place and a school."""

    def __init__(self, views: dict[Session, Sheet], *, is_own: bool) -> None:
        self.ids = Ids(views["am"], "S")
        self._points = {session: Points(view) for session, view in views.items()}
        self._is_own = is_own
        self._first: dict[str, Stop] = {}
        self._made_up: dict[object, str] = {}

    def of(self, row: Row, session: Session) -> Stop:
        stop = read_stop(row, self._points[session], _students(row))
        own_id = self.ids.given(row)
        if not own_id:
            place = (stop.where, stop.school)
            own_id = self._made_up[place] = self._made_up.get(place) or self.ids.of(row)
        first = self._first.setdefault(own_id, stop)
        # In our own workbook, a stop that differs in some of its rows has been edited there.
        if not self._is_own and _elsewhere(first, stop):
            raise RowError(f"stop {own_id} is another place in row {first.row}; give each place its own id")
        return replace(stop, id=own_id)


def _students(row: Row) -> int:
    students = row.amount("students", cells.parse_count)
    if students is not None:
        return students
    if not row.sheet.has("students"):
        return 1
    row.note(f"{row.sheet.title('students')} is empty, and is taken as 0")
    return 0


def _elsewhere(first: Stop, later: Stop) -> bool:
    if first.where.point and later.where.point:
        return first.where.point != later.where.point and first.where.text != later.where.text
    return first.where.text.casefold() != later.where.text.casefold()


def _in_trips(visits: list[RouteRow], sheet: Sheet, *, is_roster: bool) -> list[RouteRow]:
    """Part the rows of a bus that names no trips, where its stop numbers restart or an hour passes."""
    groups: defaultdict[object, list[int]] = defaultdict(list)
    for at, visit in enumerate(visits):
        groups[visit.bus, visit.trip, visit.session, visit.stop.school].append(at)
    parted = list(visits)
    for members in groups.values():
        if all(visits[at].time_s is not None for at in members):
            members.sort(key=lambda at: visits[at].time_s or 0)
        trip, first, last, seen = 1, visits[members[0]], visits[members[0]], set[str]()
        for at in members:
            visit = visits[at]
            restarts = not is_roster and visit.order is not None and visit.order == first.order != last.order
            waits = visit.time_s is not None and visit.time_s - (last.time_s or visit.time_s) > _LONGEST_LEG_S
            if not visit.trip and (restarts or waits):
                trip, first, seen = trip + 1, visit, set()
                sheet.note(
                    visit.stop.row,
                    "taken as the start of another trip. If it is not, add a column `trip` or `session`",
                )
            if visit.stop.id in seen and not is_roster and visit.stop.students:
                text = "the trip has this stop already, so the students are added. If the row is for the "
                sheet.note(visit.stop.row, text + "afternoon, say so in a column `session`")
            seen.add(visit.stop.id)
            parted[at], last = replace(visit, trip=str(trip)) if trip > 1 else visit, visit
    return parted


def _warn_of_unpaired_routes(visits: list[RouteRow], sheet: Sheet) -> None:
    sessions = defaultdict(set)
    for visit in visits:
        sessions[visit.bus].add(visit.session)
    one_way = Counter(next(iter(own)) for own in sessions.values() if len(own) == 1)
    if len(one_way) > 1:
        log.warning(
            "%s: %d of the buses or routes run only in the morning, and %d only in the afternoon. Each is "
            "counted as a bus. If they share buses, give the bus in a column `bus`.",
            *(sheet.source, one_way["am"], one_way["pm"]),
        )
