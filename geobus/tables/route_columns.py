"""Decides what the columns of a route sheet stand for, where only their cells can say."""

import logging
import re
from collections import defaultdict
from contextlib import suppress

from geobus.model.inputs import Session
from geobus.tables.cells import parse_count, parse_number
from geobus.tables.headers import LOCATION, header_key, header_words
from geobus.tables.rows import Row, RowError, Sheet
from geobus.tables.sessions import are_sessions, parse_sessions, says_time_of_day
from geobus.tables.times import are_days, is_time, parse_days, parse_time_s

log = logging.getLogger(__name__)

_OWN_HEADER = frozenset(("bus", "trip", "session", "school", "order", "stop", "name", "time", "lat", "lon"))
_STOP_NUMBER = re.compile(r"(?i)(?:stop|no\.?|#)? ?(\d{1,3}(?:\.\d*)?(?:e\+\d\d)?)")
_AT_SCHOOL = re.compile(r"(?i)((arrive|depart|leave|unload)\b|(arrival|departure)( at | from |$))(?!.*&)")
_PLACE = ("id", "name", *LOCATION)


def is_own_workbook(header: list[str]) -> bool:
    """Say whether a table has the columns of the sheet `stops` in routes.xlsx."""
    return _OWN_HEADER.issubset(header)


def settle_columns(sheet: Sheet, *, fill_down: bool) -> None:
    """Leave the sheet with the fields that a visit is read from."""
    for prefix in ("", "am_", "pm_"):
        if (route := sheet.columns.pop(f"{prefix}route", None)) is not None:
            # A route is a bus, or beside a bus its trip.
            field = "trip" if sheet.has("bus", f"{prefix}bus") else "bus"
            if sheet.columns.setdefault(prefix + field, route) != route:
                sheet.columns[f"{prefix}route"] = route
        if (label := sheet.columns.pop(f"{prefix}label", None)) is not None:
            sheet.columns[f"{prefix}label"] = label
            field = "order" if sheet.mostly(f"{prefix}label", _STOP_NUMBER.fullmatch) else "name"
            sheet.columns.setdefault(prefix + field, sheet.columns.pop(f"{prefix}label"))
    _settle_times(sheet)
    _settle_stop_numbers(sheet)
    is_vague = not re.search(r"session|ampm", header_key(sheet.title("session")))
    if is_vague and not sheet.mostly("session", parse_sessions):  # "Direction" may be north or south.
        sheet.columns.pop("session", None)
    if not sheet.mostly("days", parse_days):
        sheet.columns.pop("days", None)
    sheet.find("session", are_sessions)
    sheet.find("days", are_days)
    if fill_down:
        _fill_down(sheet)
    _leave_out_schools(sheet)
    _warn_of_running_total(sheet)


def session_view(sheet: Sheet, session: Session) -> Sheet:
    """Return the rows as one session reads them: its own columns, or the plain ones where those are empty."""
    own = sheet.columns_of(session)
    view = sheet.view(sheet.columns | own)
    for at, row in enumerate(sheet.rows if own else ()):
        cells = [*row.cells, *[""] * (len(sheet.header) - len(row.cells))]
        filled = {field for field in own if row.label(f"{session}_{field}")}
        is_elsewhere = any(
            row.label(f"{session}_{field}") != row.label(field) for field in filled & {*_PLACE}
        )
        for field in view.columns.keys() - filled - {"city", "state"}:
            if is_elsewhere and field in _PLACE:
                cells[view.columns[field]] = ""
            elif field in own and (field != "time" or session == "am"):
                cells[own[field]] = row.raw(field) or cells[own[field]]
        view.rows[at] = Row(view, row.number, cells, row.fault)
    return view


def _settle_times(sheet: Sheet) -> None:
    for column, title in enumerate(sheet.header):
        if (key := header_key(title)) and says_time_of_day(title) and column not in sheet.columns.values():
            try:
                (session,) = parse_sessions(key)
            except ValueError:
                continue
            own = sheet.view({"time": column})
            sheet.columns.setdefault(
                f"{session}_{'time' if own.mostly('time', is_time) else 'students'}", column
            )
    for session in ("am", "pm"):
        field = f"{session}_time"
        if sheet.has(field) and not sheet.mostly(field, parse_time_s):
            column = sheet.columns.pop(field)
            if "time" not in header_key(sheet.header[column]) and not sheet.has("name", "address", "lat"):
                sheet.columns[f"{session}_name"] = column
    timed = [field for field in ("am_time", "pm_time") if sheet.has(field)]
    if len(timed) == 1 and not sheet.has("time") and not says_time_of_day(sheet.title(timed[0])):
        sheet.columns["time"] = sheet.columns.pop(timed[0])  # "Pickup Time" alone serves the afternoon too.
    elif timed == ["pm_time"] and sheet.has("time"):
        sheet.columns["am_time"] = sheet.columns.pop("time")


def _settle_stop_numbers(sheet: Sheet) -> None:
    """A stop's number is its id, unless it restarts on each route: then it is the order."""
    if (number := sheet.columns.pop("stop_number", None)) is not None:
        sheet.columns.setdefault("order" if sheet.has("id") else "id", number)
    if not sheet.mostly("id", _STOP_NUMBER.fullmatch):
        return
    places = defaultdict(set)
    for row in sheet.rows:
        if found := _STOP_NUMBER.fullmatch(row.label("id")):
            places[parse_number(found[1])].add(
                tuple(map(row.label, ("name", "address", "street", "house_number", "lat")))
            )
    is_shared = [len(places[number]) > 1 for number in sorted(places)]
    if any(is_shared[:2]) or 3 * sum(is_shared) >= len(is_shared):
        column = sheet.columns["id"]
        sheet.ignore("id")
        if sheet.columns.setdefault("order", column) == column:
            for row in sheet.rows:
                if found := _STOP_NUMBER.fullmatch(row.label("order")):
                    row.cells[column] = found[1]


def _fill_down(sheet: Sheet) -> None:
    """Repeat a bus that is written only in its first row, with that row's trip, session, school and days."""
    buses = [row.raw("bus") for row in sheet.rows]
    if not buses[0] or 2 * buses.count("") < len(buses):
        return
    first = sheet.rows[0]
    for row in sheet.rows:
        if row.raw("bus"):
            first = row
        elif not row.fault:
            row.note(f"{sheet.title('bus')} is empty, and is taken from the rows above")
            for field in ("bus", "trip", "route", "session", "school", "days"):
                if first.raw(field) and not row.raw(field):
                    row.cells.extend([""] * (len(sheet.header) - len(row.cells)))
                    row.cells[sheet.columns[field]] = first.raw(field)


def _leave_out_schools(sheet: Sheet) -> None:
    """A row for the school may hold the trip's total, which would count every student twice."""

    def is_school(row: Row) -> bool:
        place = row.label("name") or row.label("address")
        return bool(_AT_SCHOOL.match(place) or (place and place.casefold() == row.label("school").casefold()))

    if at_school := {row.number for row in sheet.rows if not row.fault and is_school(row)}:
        for number in sorted(at_school):
            sheet.note(number, "left out as the school or the depot, where nobody is picked up")
        sheet.rows = [row for row in sheet.rows if row.number not in at_school]


def _warn_of_running_total(sheet: Sheet) -> None:
    if not re.search(r"load|total", header_words(sheet.title("students"))):
        return
    counts: defaultdict[object, list[int]] = defaultdict(list)
    for row in sheet.rows:
        with suppress(RowError):
            counts[tuple(map(row.label, ("bus", "trip", "session")))].append(
                row.value("students", parse_count) or 0
            )
    trips = [own for own in counts.values() if len(set(own)) > 2]
    if trips and all(own in (sorted(own), sorted(own, reverse=True)) for own in trips):
        message = "%s: %r is read as each stop's own. If it is the number on board, add a column `students`."
        log.warning(message, sheet.source, sheet.title("students"))
