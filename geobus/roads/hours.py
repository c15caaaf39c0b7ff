"""Reads hours and dates, as in OpenStreetMap's `opening_hours`, against the hours in which buses run.

A span of time is a set of minutes of the coming year, held as the bits of an integer.
"""

import datetime
import re
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from opening_hours import OpeningHours, State, validate

_DAYS = 396  # A full year from any day of the present month.
_MINUTE = datetime.timedelta(minutes=1)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH = "|".join(_MONTHS)
_WEEKDAY = "Mo|Tu|We|Th|Fr|Sa|Su"
# Common slips, in the order in which they are put right.
_REPAIRS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"\b(\d{4})-(0[1-9]|1[0-2])-(\d\d)\b(?!:)", lambda m: f"{m[1]} {_MONTHS[int(m[2]) - 1]} {m[3]}"),
    (r"\s*(?:[-–—]|\bto\b)\s*", "-"),
    (r"\b(Mon|Tues?|Wed|Wednes|Thu|Thurs?|Fri|Sat|Satur|Sun)(?:days?)?\b\.?", lambda m: m[1][:2].title()),
    (rf"\b({_MONTH})(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?\b\.?", lambda m: m[1].title()),
    (rf"(?<![:\d])(?<!(?:{_MONTH}) )\b(\d\d?)(?:st|nd|rd|th|\.)? ({_MONTH})\b", r"\2 \1"),
    (r"\bweekdays\b", "Mo-Fr"),
    (r"\bweekends?\b", "Sa,Su"),
    (r"\b24 ?h\b", "00:00-24:00"),
    (r"\b(\d\d?)[.h](\d\d)\b", r"\1:\2"),
    (
        r"\b(\d\d?)(?::(\d\d))? ?([ap])\.?m\b\.?",
        lambda m: f"{int(m[1]) % 12 + 12 * (m[3].lower() == 'p')}:{m[2] or '00'}",
    ),
    (r"\b(?!20[1-9]\d-2[01])([0-2]\d)([0-5]\d)-([0-2]\d)([0-5]\d)\b", r"\1:\2-\3:\4"),
    (rf"(^|\b(?:{_WEEKDAY}) |, ?)(\d\d?)h?-(\d\d?)h?(?![\w:])", r"\1\2:00-\3:00"),
    (r"[;, ]+$", ""),
)


def first_day() -> datetime.date:
    """Return the day from which dates count. It moves only monthly, so that prepared maps can be reused."""
    return datetime.date.today().replace(day=1)


def minutes_of(text: str) -> int | None:
    """Return the minutes that some hours or dates cover, or None if they cannot be read."""
    return _minutes_from(text, first_day())


@lru_cache(maxsize=256)
def _minutes_from(text: str, day: datetime.date) -> int | None:
    if (hours := _parse(text) or _parse(_repaired(text))) is None:
        return None
    start = datetime.datetime.combine(day, datetime.time())
    covered = np.zeros(_DAYS * 24 * 60, bool)
    for begin, end, state, _ in hours.intervals(start, start + len(covered) * _MINUTE):
        if state != State.CLOSED:
            covered[(begin - start) // _MINUTE : end and (end - start) // _MINUTE] = True
    return int.from_bytes(np.packbits(covered).tobytes())


def _parse(text: str) -> OpeningHours | None:
    return OpeningHours(text) if validate(text) else None


def _repaired(text: str) -> str:
    for pattern, replacement in _REPAIRS:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    return text
