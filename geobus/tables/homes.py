"""Where a student is picked up, and where they go in the afternoon."""

import re

from geobus.model.inputs import Session, Where
from geobus.tables.columns import warn_of_pickup_address
from geobus.tables.headers import LOCATION
from geobus.tables.locations import NO_LOCATION, find_where, where_of_line
from geobus.tables.points import Points
from geobus.tables.rows import Row, RowError, Sheet
from geobus.tables.sessions import says_time_of_day, split_addresses

_PLACES = ("address", "street", "lat", "coordinates", "map_link")
_NO_AFTERNOON = "the row has an address only for the morning; add the home, or one for the afternoon"
_AT_HOME = re.compile(
    r"(?i)(same|home|none|no|idem|igual|mism[oa]|mesm[oa]|casa|gleich)( as \D+| address)?\.?"
)


class Homes:
    """The locations of a roster's rows. A session's own columns win over the home where they are filled."""

    def __init__(self, sheet: Sheet) -> None:
        if _is_the_schools(sheet):
            for field in LOCATION:
                sheet.columns.pop(f"pm_{field}", None)
        morning = next((sheet.title(f"am_{field}") for field in _PLACES if sheet.has(f"am_{field}")), "")
        has_afternoon = sheet.has(*(f"pm_{field}" for field in _PLACES))
        if morning and not has_afternoon and not says_time_of_day(morning):
            # By itself, a pickup address may be meant for the morning or for both rides.
            warn_of_pickup_address(sheet.source, morning)
            sheet.ignore(*(f"am_{field}" for field in LOCATION))
        self._points = Points(sheet)
        self._own: dict[str, tuple[dict[int, Row], Points]] = {}
        for session in ("am", "pm"):
            if sheet.has(*(f"{session}_{field}" for field in _PLACES)):
                view = sheet.view(sheet.columns_of(session))
                self._own[session] = {row.number: row for row in view.rows}, Points(view)

    def of(self, row: Row, sessions: tuple[Session, ...]) -> tuple[Where, Where | None]:
        """Return the place of a student's first ride, and that of the afternoon if it is another."""
        marked = split_addresses(row.label("address") or row.label("street"))
        home = None if marked else find_where(row, self._points)
        places: list[Where] = []
        for session in sessions:
            place = self._in_own_columns(row, session) or (
                where_of_line(row, marked[session]) if marked else home
            )
            if place is None:
                raise RowError(_NO_AFTERNOON if places else NO_LOCATION)
            places.append(place)
        return places[0], None if _is_same(places[0], places[-1]) else places[-1]

    def _in_own_columns(self, row: Row, session: Session) -> Where | None:
        if session not in self._own:
            return None
        rows, points = self._own[session]
        own = rows[row.number]
        line = own.label("address") or own.label("street")
        if _AT_HOME.fullmatch(line):
            return None
        repeats_home = line.casefold() == (row.label("address") or row.label("street")).casefold()
        if (
            line
            and repeats_home
            and not own.sheet.has("house_number", "city", "postcode", "lat", "coordinates")
        ):
            return None
        return find_where(own, points)


def _is_same(one: Where, other: Where) -> bool:
    if one.point and other.point:
        return one.point == other.point
    return one.text.casefold() == other.text.casefold()


def _is_the_schools(sheet: Sheet) -> bool:
    """Say whether a "drop-off" column is where the morning ends: one place for everyone at each school."""
    field = next((name for name in (f"pm_{field}" for field in _PLACES) if sheet.has(name)), "")
    if not field or says_time_of_day(sheet.title(field)):
        return False
    pairs = {(row.label("school"), row.label(field)) for row in sheet.rows}
    schools = {school for school, _ in pairs}
    return len(sheet.rows) > len(pairs) == len(schools) and all(place for _, place in pairs)
