"""An office's present routes, or the sheet `stops` of our own routes.xlsx."""

from dataclasses import replace

from geobus.model.inputs import RouteRow, Session, Stop, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.headers import ROUTES
from geobus.tables.points import Points
from geobus.tables.riders import read_stop, warn_if_uncounted
from geobus.tables.rows import Ids, Row, RowError, Sheet, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource

_EARLIEST_AFTERNOON_S = 10 * 3600


def read_routes(source: TableSource, settings: TableSettings) -> Table[RouteRow]:
    """Read one call of one bus from each row. Rows without a stop id share one where they share a place."""
    sheet = open_sheet(source, ROUTES, settings)
    _settle_columns(sheet)
    warn_if_uncounted(sheet)
    points, ids = Points(sheet), Ids(sheet, "S")
    first_calls: dict[str, Stop] = {}
    made_up: dict[object, str] = {}

    def build(row: Row) -> RouteRow:
        bus = cells.parse_code(row.label("bus"))
        if not bus:
            raise row.error("bus", "the cell is empty; write the bus or route in every row")
        stop = replace(read_stop(row, points, _students(row)), id=ids.given(row))
        if not stop.id:
            place = (stop.where, stop.school)
            made_up[place] = made_up.get(place) or ids.of(row)
            stop = replace(stop, id=made_up[place])
        first = first_calls.setdefault(stop.id, stop)
        if _elsewhere(first, stop):
            raise RowError(f"stop {stop.id} is another place in row {first.row}; give each place its own id")
        session, time_s = _session_and_time(row)
        order = row.value("order", cells.parse_number)
        trip = cells.parse_code(row.label("trip"))
        return RouteRow(stop=stop, bus=bus, trip=trip, session=session, order=order, time_s=time_s)

    return read_rows(sheet, build, ids.given)


def _settle_columns(sheet: Sheet) -> None:
    """A route is a bus, or beside a bus its trip. A stop's number is its id, unless it restarts on each."""
    if "route" in sheet.columns:
        sheet.columns.setdefault("trip" if sheet.has("bus") else "bus", sheet.columns.pop("route"))
    if "stop_number" in sheet.columns:
        places = {tuple(map(row.label, ("stop_number", "name", "address", "lat"))) for row in sheet.rows}
        restarts = len({place[0] for place in places}) < len(places)
        field = "order" if restarts or sheet.has("id") else "id"
        sheet.columns.setdefault(field, sheet.columns.pop("stop_number"))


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


def _session_and_time(row: Row) -> tuple[Session, int | None]:
    sessions, time_s = row.value("session", cells.parse_sessions), row.value("time", cells.parse_time_s)
    if sessions is None:
        return "pm" if time_s is not None and time_s >= cells.NOON_S else "am", time_s
    if len(sessions) != 1:
        raise row.error("session", "a row is one call of a bus; write AM or PM, with a row for each")
    if sessions == ("pm",):
        time_s = cells.afternoon_time_s(row, "time", not_before_s=_EARLIEST_AFTERNOON_S)
    return sessions[0], time_s
