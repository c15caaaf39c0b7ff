"""Distances, clock times and grades as people write them. Each parser raises ValueError with the remedy."""

import re

METRES_PER_UNIT = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}
MAX_DISTANCE_M = 25_000
SECONDS_PER_DAY = 86_400
NOON_S = SECONDS_PER_DAY // 2
# A bare time before these is in the afternoon: for a bell of either kind, and for the end of a school day.
EARLIEST_BELL_S, EARLIEST_END_S = 5 * 3600, 7 * 3600
KINDERGARTEN, PRE_KINDERGARTEN, LAST_GRADE = 0, -1, 14

_UNIT_WORDS = {"meter": "m", "metre": "m", "kilometer": "km", "kilometre": "km"}
_UNIT_WORDS |= {"feet": "ft", "foot": "ft", "yard": "yd", "mile": "mi"}
_GRADE_WORDS = dict.fromkeys(("k", "kg", "kf", "kh", "kn", "0k", "kinder", "kindergarten"), KINDERGARTEN)
_GRADE_WORDS |= dict.fromkeys(
    ("pk", "prek", "tk", "jk", "ps", "preschool", "prekindergarten"), PRE_KINDERGARTEN
)
_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth"
_GRADE_WORDS |= {word: grade for grade, word in enumerate(_ORDINALS.split(), start=1)}
_GRADE_WORDS |= {"freshman": 9, "sophomore": 10, "junior": 11, "senior": 12}


def parse_distance_m(text: str) -> float:
    """Read `400m` or `0.25mi`. Only zero may go without a unit."""
    if found := re.fullmatch(r"(\d+(?:[.,]\d*)?|\.\d+)\s*([a-z]*)", text.strip().lower()):
        number, word = found[1], found[2].removesuffix("s")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
            raise ValueError(f"the comma in {text!r} could mark thousands or decimals; write it without one")
        amount, unit = float(number.replace(",", ".")), _UNIT_WORDS.get(word, word)
        if unit in METRES_PER_UNIT:
            if amount * METRES_PER_UNIT[unit] > MAX_DISTANCE_M:
                shown = text if len(text) < 20 else f"{text[:12]}..."
                raise ValueError(
                    f"{shown!r} is over the limit of {MAX_DISTANCE_M // 1000} km for a distance; "
                    "check the unit, and write it as 400m or 0.25mi"
                )
            return amount * METRES_PER_UNIT[unit]
        if amount == 0 and not unit:
            return 0.0
    raise ValueError(f"{text!r} is not a distance; write a number and a unit, such as 400m or 0.25mi")


def parse_clock_s(text: str, *, earliest_s: int = EARLIEST_BELL_S) -> int:
    """Read `7:30`, `7.30`, `15h` or `2:45 PM` as seconds after midnight.

    Without AM or PM, a time from 1:00 up to `earliest_s` is in the afternoon. HH:MM:SS, which is how geobus
    stores times, is always on the 24-hour clock.
    """
    clock = text.strip().lower()
    pattern = (
        r"(\d{1,2})(?:(?:[:.]| ?h ?)([0-5]\d)(?:[:.]([0-5]\d))?)? ?(h|hrs?|hs|uhr)?\s*(?:([ap])\.?\s?m?\.?)?"
    )
    if (found := re.fullmatch(pattern, clock)) and (found[2] or found[4] or found[5]):
        hour, half = int(found[1]), found[5]
        if hour <= (12 if half == "a" else 23):
            hour = hour % 12 + 12 * (half == "p") if half else hour
            clock_s = hour * 3600 + int(found[2] or 0) * 60 + int(found[3] or 0)
            is_bare = not half and not re.fullmatch(r"\d\d:\d\d:\d\d", clock)
            return in_school_day_s(clock_s, earliest_s) if is_bare else clock_s
    raise ValueError(f"{text!r} is not a time of day; write it as 07:50 or 2:45 PM")


def in_school_day_s(clock_s: int, earliest_s: int) -> int:
    """Return the time that is meant by one without AM or PM, where none can be before `earliest_s`."""
    return clock_s + NOON_S if 3600 <= clock_s < min(earliest_s, NOON_S) else clock_s


def format_clock(clock_s: float) -> str:
    """Write seconds after midnight as HH:MM:SS."""
    minutes, seconds = divmod(round(clock_s) % SECONDS_PER_DAY, 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def parse_grade(text: str) -> int:
    """Read `PK`, `K`, `09` or `3rd`. Kindergarten is 0, and the years before it are -1."""
    word = re.sub(r"^(grade|gr\.?|year|[gy](?=\d))|grade$", "", text.strip().lower()).replace(" ", "")
    if (letters := word.replace("-", "")) in _GRADE_WORDS:
        return _GRADE_WORDS[letters]
    if re.fullmatch(r"(pk|prek|p)[2-5]|k[0-5]|[3-5]k", letters):
        return KINDERGARTEN if letters in ("k2", "k5", "5k") else PRE_KINDERGARTEN
    found = re.fullmatch(r"(-?\d{1,2})(?:[.,]0+|\.|st|nd|rd|th)?", word)
    if found and int(found[1]) <= LAST_GRADE:
        return max(int(found[1]), PRE_KINDERGARTEN)
    raise ValueError(f"{text!r} is not a grade; write PK, K or a number up to {LAST_GRADE}")


def format_grade(grade: int) -> str:
    """Write a grade as an office does."""
    return {PRE_KINDERGARTEN: "PK", KINDERGARTEN: "K"}.get(grade, str(grade))
