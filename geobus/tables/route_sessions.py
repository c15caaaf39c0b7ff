"""Whether a row of a route sheet is for the morning, the afternoon or both."""

import re
from collections.abc import Iterable, Mapping

from geobus.model.inputs import SESSIONS, Session
from geobus.model.units import NOON_S
from geobus.tables import cells
from geobus.tables.route_days import DAYS_IN_NAME
from geobus.tables.rows import Row, Sheet
from geobus.tables.sessions import parse_sessions, says_time_of_day, split_name, without
from geobus.tables.times import parse_time_s

# A bare time before these is in the afternoon.
_EARLIEST_S: dict[Session | None, int] = {"am": 4 * 3600, "pm": 10 * 3600, None: 5 * 3600}
_LONGEST_RIDE_S = 2 * 3600
_LONGEST_LEG_S = 3600
_NAMES = ("bus", "trip", "route")
_LETTER = re.compile(r"(?<=[\d _-])[A-Z]$|^[AP](?=[ _-]?\d)", re.IGNORECASE)


class RouteNames:
    """The names of buses and trips, less the session that they may carry: "101 AM", "101-P"."""

    def __init__(self, views: Iterable[Sheet], *, as_written: bool) -> None:
        self._parts: dict[tuple[str, str], tuple[str, Session | None]] = {}
        for view in () if as_written else views:
            for field in _NAMES:
                names = set(view.values(field))
                letters = {found[0].upper() for name in names if (found := _LETTER.search(name))}
                # 12A is a morning only beside some P, and never in a series A, B, C.
                has_letters = letters >= {"A", "P"} and not letters >= {"B", "C"}
                self._parts |= {(field, name): _split(name, has_letters=has_letters) for name in names}

    def bus(self, row: Row) -> str:
        """Return a row's bus."""
        name = row.label("bus")
        return cells.parse_code(self._parts.get(("bus", name), ("", None))[0] or name)

    def trip(self, row: Row) -> str:
        """Return a row's trip. A route and a trip side by side name it together."""
        return " ".join(filter(None, (cells.parse_code(row.label(field)) for field in ("route", "trip"))))

    def session(self, row: Row) -> Session | None:
        """Return the session that a row's names carry, if any."""
        found = (self._parts.get((field, row.label(field)), ("", None))[1] for field in _NAMES[::-1])
        return next(filter(None, found), None)


def _split(name: str, *, has_letters: bool) -> tuple[str, Session | None]:
    if days := DAYS_IN_NAME.search(name):
        name = without(name, days)
    bare, session = split_name(name)
    if not session and has_letters and (letter := _LETTER.search(name)) and letter[0] in "AaPp":
        return without(name, letter), "am" if letter[0] in "Aa" else "pm"
    return bare, session


class RowSessions:
    """Reads rows in their order, since a bare 5:05 after 4:55 PM is in the afternoon too."""

    def __init__(self, names: RouteNames) -> None:
        self._names = names
        self._last: tuple[str, int] = ("", 0)

    def of(self, row: Row, views: Mapping[Session, Row]) -> dict[Session, int | None]:
        """Return the time of each visit that a row gives. `views` is the row under each session's columns."""
        stated = row.value("session", parse_sessions)
        if stated == ():
            raise row.error("session", "the row is for no session; write AM, PM or both")
        if stated is None and (named := self._names.session(row)):
            stated = (named,)
        sessions = stated or _with_own_cells(row)
        if not sessions:
            time_s = self._bare_time_s(row)
            return {"pm" if time_s is not None and time_s >= NOON_S else "am": time_s}
        times_s = {session: _time_s(views[session], session) for session in sessions}
        if len(sessions) > 1 and not row.sheet.has("pm_time"):
            times_s["pm"] = None  # One time cannot serve both.
        return times_s if stated else _one_ride(row) or times_s

    def _bare_time_s(self, row: Row) -> int | None:
        bus, (last_bus, last_s) = row.label("bus"), self._last
        goes_on = bus == last_bus and last_s >= NOON_S
        time_s = row.value("time", parse_time_s)
        later_s = row.value("time", lambda text: parse_time_s(text, NOON_S))
        if goes_on and later_s is not None and last_s <= later_s < min(last_s + _LONGEST_LEG_S, 18.5 * 3600):
            time_s = later_s
        self._last = bus, time_s or 0
        return time_s


def _with_own_cells(row: Row) -> tuple[Session, ...]:
    """Return the sessions whose own columns, such as "PM Time", are filled in a row."""
    for field in ("bus", "time", "students", "trip", "order", "name", "address", "lat"):
        own = [session for session in SESSIONS if row.sheet.has(f"{session}_{field}")]
        if filled := [s for s in own if cells.keyword(row.text(f"{s}_{field}")) not in ("", "none", "no")]:
            # Beside "PM Bus", a plain "Bus" is the morning's.
            return tuple(s for s in SESSIONS if s in filled or (s not in own and row.label(field)))
    return ()


def _time_s(row: Row, session: Session | None) -> int | None:
    return row.value("time", lambda text: parse_time_s(text, _EARLIEST_S[session]))


def _one_ride(row: Row) -> dict[Session, int | None]:
    """A pickup and a drop-off soon after it are the two ends of one ride."""
    if not row.sheet.has("am_time") or says_time_of_day(row.sheet.title("pm_time")):
        return {}
    pickup_s, drop_off_s = row.value("am_time", parse_time_s), row.value("pm_time", parse_time_s)
    if pickup_s is None or drop_off_s is None or not 0 <= drop_off_s - pickup_s < _LONGEST_RIDE_S:
        return {}
    return {"am": pickup_s} if pickup_s < NOON_S else {"pm": drop_off_s}
