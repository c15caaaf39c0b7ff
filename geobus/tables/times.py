"""Times of day, bells and weekdays as they stand in cells."""

import re
from functools import lru_cache

from geobus.model.units import (
    EARLIEST_BELL_S,
    EARLIEST_END_S,
    SECONDS_PER_DAY,
    format_clock,
    in_school_day_s,
    parse_clock_s,
)
from geobus.tables.cells import folded, parse_number, plain
from geobus.tables.rows import Row, mostly

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SCHOOL_WEEK = frozenset(range(5))
# The names of each day that are clear enough to look for in a header or in a route's name.
DAY_NAMES = (
    "mon|mondays?|lunes|lundi|montags?|segunda",
    "tues?|tuesdays?|martes|mardi|dienstags?|terca",
    "weds?|wednesdays?|miercoles|mercredi|mittwochs?|quarta",
    "thu|thurs?|thursdays?|jueves|jeudi|donnerstags?|quinta",
    "fri|fridays?|viernes|vendredi|freitags?|sexta",
    "saturdays?|sabado|samedi|samstags?",
    "sundays?|domingo|dimanche|sonntags?",
)
_SHORT_DAYS = (
    "mo|lun?|seg|m|l",
    "tu|di|mar?|ter|t",
    "we|mie?|mer?|qua|w|x",
    "th|do|jue?|jeu?|qui|r|h|j",
    "fr|vie?|ven?|sex|f|v",
    "sat?|sab|sam",
    "sun?|so|dom|dim",
)
_DAY = re.compile("|".join(f"({name})" for name in (*DAY_NAMES, *_SHORT_DAYS)))
_EVERY_DAY = re.compile(
    r"daily|all( days)?|every ?day|weekdays|regular|diario|todos( los dias)?|tous|taglich"
)
_EVENING_S = 16 * 3600
_SPAN = r" ?(?:-|\b(?:to|thru|through|a|au|bis)\b) ?"


@lru_cache
def parse_time_s(text: str, earliest_s: int = EARLIEST_BELL_S) -> int:
    """Read a time of day, also as `0730`, after a date, or as a spreadsheet's fraction of a day.

    Without AM or PM, a time before `earliest_s` is in the afternoon: a spreadsheet stores 2:45 as 02:45:00.
    """
    clock = re.sub(r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ t]|(?<=:\d\d:\d\d)\.\d+", "", plain(text))
    if re.fullmatch(r"0?[.,]\d+", clock):
        clock = format_clock(round(parse_number(clock) * SECONDS_PER_DAY))
    clock = re.sub(r"^(\d\d?)([0-5]\d)(?:\.0)?(?=$| ?[ap])", r"\1:\2", clock.replace("noon", "12:00"))
    try:
        clock_s = parse_clock_s(clock, earliest_s=0)
    except ValueError:
        clock_s = parse_clock_s(text, earliest_s=0)
    return clock_s if "a" in clock else in_school_day_s(clock_s, earliest_s)


def is_time(text: str) -> bool:
    """Say whether a cell can only be a time of day, unlike `730` or `7.30`."""
    return bool(
        re.fullmatch(r"\d\d?(:\d\d){1,2} ?([ap]\.? ?m?\.?|h|uhr)?|\d\d?h\d\d|\d\d? ?[ap]m", plain(text))
    )


def read_bells(row: Row) -> tuple[int | None, int | None]:
    """Return the start and the end of a school day, from two cells or from one such as "8:00-2:45"."""
    start_s, end_s = row.value("start", _parse_start_s), None
    hours = row.value("hours", _split_hours) if start_s is None else None
    if hours:
        start_s, end_s = hours
    end_s = row.value("end", lambda text: _parse_end_s(text, start_s)) or end_s
    return start_s, end_s


def _parse_start_s(text: str) -> int:
    if (start_s := parse_time_s(text)) < EARLIEST_BELL_S:
        raise ValueError(f"{text!r} is in the night; write it as 07:50 or 1:00 PM")
    return start_s


def _parse_end_s(text: str, start_s: int | None) -> int:
    # An evening class that starts at 18:00 and ends at "9:30" ends in the evening too.
    is_evening = start_s is not None and start_s >= _EVENING_S
    end_s = parse_time_s(text, SECONDS_PER_DAY if is_evening else EARLIEST_END_S)
    if start_s is not None and end_s <= start_s:
        times = f"{format_clock(end_s)[:5]} is not after the start, {format_clock(start_s)[:5]}"
        raise ValueError(f"{times}; write it as 14:45 or 2:45 PM")
    if end_s < EARLIEST_BELL_S:
        raise ValueError(f"{text!r} is in the night; write it as 14:45 or 2:45 PM")
    return end_s


def _split_hours(text: str) -> tuple[int, int]:
    parts = re.split(r" ?- ?| (?:to|a|as|bis) ", folded(text))
    if len(parts) != 2:
        raise ValueError(f"{text!r} is not a start and an end; write them as 8:00-14:45")
    start_s = _parse_start_s(parts[0])
    return start_s, _parse_end_s(parts[1], start_s)


def parse_days(text: str) -> frozenset[int]:
    """Read `M T W F`, `MTWRF`, `Mon-Thu`, `except Wed` or `daily`. Monday is 0."""
    words = re.sub(r"-feira|\bonly\b|\.", "", folded(text)).strip()
    if _EVERY_DAY.fullmatch(words):
        return SCHOOL_WEEK
    if found := re.fullmatch(r"(.*?) ?\b(?:except|not|sauf|excepto|exceto|ausser) (.+)", words):
        return (parse_days(found[1]) if found[1] else SCHOOL_WEEK) - parse_days(found[2])
    days: list[int] = []
    # "M-F" is a span, and "M-W-F" a list.
    spans = re.sub(_SPAN, "~" if not re.search(r"-\w+-", words) else " ", words)
    for part in re.split(r"[ ,;/&+]+(?:(?:and|y|e|et|und) )?", spans):
        ends = [_days_of(word) for word in part.split("~")]
        if not all(ends) or (ends[-1][-1] < ends[0][0] and ends[1:]):
            raise ValueError(f"{text!r} is not a list of weekdays; write them as Mon-Thu, or as M T W R F")
        for day in range(ends[0][0], ends[-1][-1] + 1) if ends[1:] else ends[0]:
            # In MTWTF the second T is Thursday, and in LMMJV each M is the next day.
            days.append(3 if day == 1 and 2 in days else days[-1] + 1 if day in days else day)
    return frozenset(days)


def are_days(cells: list[str]) -> bool:
    """Say whether a column holds weekdays. Cells such as "F" and "Regular" are no proof of that."""
    telling = [cell for cell in cells if len(cell) > 2 and not _EVERY_DAY.fullmatch(cell.lower())]
    return mostly(telling, parse_days) and mostly(cells, parse_days)


def _days_of(word: str) -> list[int]:
    """Return the day that a word names, or the days of a run of letters such as "tth"."""
    is_run = not _DAY.fullmatch(word) and re.fullmatch(r"(mo?|tu|th?|we?|fr?|[rhlxjv]){2,5}", word)
    names = map(_DAY.fullmatch, re.findall(r"mo?|t[uh]?|we?|fr?|.", word) if is_run else [word])
    return [(name.lastindex - 1) % len(WEEKDAYS) for name in names if name and name.lastindex]
