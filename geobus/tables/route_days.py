"""Route sheets with rows for different weekdays. geobus checks one day: the most usual."""

import logging
import re

from geobus.tables.cells import NO, folded, keyword
from geobus.tables.rows import Row, Sheet
from geobus.tables.times import DAY_NAMES, SCHOOL_WEEK, WEEKDAYS, parse_days

log = logging.getLogger(__name__)

_A_DAY = "|".join(DAY_NAMES)
# Weekdays within a route's name: "12 Wed", "12 (Mon-Thu)", "12 MWF".
DAYS_IN_NAME = re.compile(
    rf"(?i)(?<![a-z])((except |not )?({_A_DAY})([-/,& ]+({_A_DAY}))*( only)?"
    r"|mwf|tth|m-(th|f)|mt[whrtf]{2,4})(?![a-z])"
)
_SPECIAL_DAY = re.compile(r"\b(early (release|dismissal|out)|late start|half day|minimum day|snow)\b")


def keep_usual_day(sheet: Sheet) -> None:
    """Keep the rows of the weekday that is most like the others, and name the rest."""
    ticks = _tick_columns(sheet)
    days = {row.number: _days(row, ticks) for row in sheet.rows}
    rows_on = {day: {number for number, own in days.items() if day in own} for day in sorted(SCHOOL_WEEK)}
    rows_on = {day: rows for day, rows in rows_on.items() if rows}
    if not rows_on:
        return

    def rarity(day: int) -> tuple[int, int]:
        return sum(len(rows_on[day] ^ rows) for rows in rows_on.values()), -len(rows_on[day])

    usual = min(rows_on, key=rarity)
    for row in sheet.rows:
        if row.number not in rows_on[usual]:
            row.note(f"left aside as another day's. The routes of a usual {WEEKDAYS[usual]} are checked")
    sheet.rows = [row for row in sheet.rows if row.number in rows_on[usual]]


def _tick_columns(sheet: Sheet) -> dict[int, int]:
    """Return the column of each weekday, where the sheet has five such columns of ticks."""
    for start in range(len(sheet.header) - len(SCHOOL_WEEK) + 1):
        columns = range(start, start + len(SCHOOL_WEEK))
        try:
            is_week = parse_days(" ".join(sheet.header[column] for column in columns)) == SCHOOL_WEEK
        except ValueError:
            continue
        if is_week and not any(":" in cell for row in sheet.rows for cell in row.cells[start : columns.stop]):
            sheet.ignored.update(columns)
            return dict(enumerate(columns))
    return {}


def _days(row: Row, ticks: dict[int, int]) -> frozenset[int]:
    if row.fault:
        return SCHOOL_WEEK
    marks = {day: keyword(row.cells[column]) for day, column in ticks.items() if column < len(row.cells)}
    if ticked := frozenset(
        day for day, mark in marks.items() if (mark and mark not in NO | {"-"}) or (day, mark) == (4, "f")
    ):
        return ticked
    names = folded(" | ".join(map(row.label, ("bus", "trip", "route", "days"))))
    if _SPECIAL_DAY.search(names) and not DAYS_IN_NAME.search(names):
        return frozenset()
    text = row.label("days") or (found[0] if (found := DAYS_IN_NAME.search(names)) else "")
    try:
        return parse_days(text) if text else SCHOOL_WEEK
    except ValueError:
        row.note("the weekdays cannot be read, so the row counts for every day. Write them as Mon-Thu")
        return SCHOOL_WEEK
