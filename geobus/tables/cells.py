"""Numbers, lengths and choices as they stand in cells. Each parser raises ValueError with the remedy."""

import math
import re
import unicodedata
from functools import lru_cache

from geobus.model.units import parse_clock_s, parse_distance_m
from geobus.tables.rows import Row

YES = frozenset(("y", "yes", "true", "t", "x", "1", "✓", "✔", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"))
YES |= {"s", "j", "verdadero", "verdadeiro"}
NO = frozenset(("n", "no", "false", "f", "0", "none", "nein", "non", "não", "nao", "falsch", "faux", "falso"))

_MAX_COUNT = 10_000
_LENGTH_UNIT = r"m|km|mi|ft|yd|meters|metres|kilometers|kilometres|miles|feet|yards"
_SECONDS_PER_UNIT = {"s": 1, "m": 60, "h": 3600}
_TIME_UNIT = r"s|secs?|seconds?|m|mins?|minutes?|h|hrs?|hours?"
# No limit is 1.2 m, so "1.200" counts thousands there; 402.336 m is a quarter mile.
_THOUSANDS_OF_SMALL_UNITS = r"[1-9][.,]\d{3} (m|met\w+|yd|yards)|[1-9](\d?,|\.)\d{3} (ft|feet)"
_MOST_BARE_MILES = 10


def plain(text: str) -> str:
    """Return text in lower case, with full-width forms and typographic dashes made plain."""
    if not text.isascii():
        text = re.sub("[−–—‐]", "-", unicodedata.normalize("NFKC", text))
    return text.lower().strip()


@lru_cache
def keyword(text: str) -> str:
    """Return a cell as it is compared with a list of words."""
    return re.sub(r"[.,]0+$|\.$", "", plain(text))


def folded(text: str) -> str:
    """Return text in lower case and without accents."""
    text = plain(text)
    return text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))


def parse_number(text: str) -> float:
    """Read `12.5`, `12,5`, `1,234.5` or `1.234,5`. A lone mark is a decimal mark."""
    digits = plain(text)
    if grouped := re.fullmatch(r"([+-]?[1-9]\d{0,2}([ ',.])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", digits):
        whole, mark, fraction = grouped.groups("")
        if fraction or mark in " '" or whole.count(mark) > 1:
            digits = whole.replace(mark, "") + fraction
    if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", digits):
        number = float(digits.replace(",", "."))
        if math.isfinite(number):
            return number
    raise ValueError(f"{text!r} is not a number; write digits only")


def _refuse_unclear_mark(text: str, marks: str) -> None:
    if re.fullmatch(rf"[1-9]\d{{0,2}}[{marks}]\d{{3}}", text):
        raise ValueError(f"the mark in {text!r} could part thousands or decimals; write it without one")


def parse_count(text: str) -> int:
    """Read a whole number of students, seats or buses."""
    _refuse_unclear_mark(text, ".,")
    number = parse_number(
        re.sub(r"(?i)\s*(students?|riders?|pupils?|seats?|passengers?|bus|buses)$", "", text)
    )
    if not (number.is_integer() and 0 <= number <= _MAX_COUNT):
        raise ValueError(f"{text!r} is not a count; write a whole number from 0 to {_MAX_COUNT:,}")
    return int(number)


def parse_count_or_flag(text: str) -> int:
    """Read a count where people also write yes, for one, or no."""
    word = keyword(text)
    return int(word in YES) if word in YES | NO and not word.isdigit() else parse_count(text)


def parse_money(text: str) -> float:
    """Read `$100,000`, `100.000 €` or `95000.50`."""
    digits = re.sub(r"[$€£¥]|usd|eur|gbp|chf|cad|aud", "", plain(text)).strip()
    # No price has three decimals, but a spreadsheet's own result may.
    if re.fullmatch(r"[1-9]\d{0,2}(,\d{3}|\.\d00)", digits):
        digits = re.sub(r"\D", "", digits)
    _refuse_unclear_mark(digits, ".")
    amount = parse_number(digits)
    if amount < 0:
        raise ValueError(f"{text!r} is below zero; write the cost of one bus")
    return amount


def parse_flag(text: str) -> bool:
    """Read yes or no."""
    word = keyword(text)
    if word not in YES and word not in NO:
        raise ValueError(f"{text!r} is neither yes nor no; write one of them")
    return word in YES


def parse_code(text: str) -> str:
    """Read a code or a house number, less the `.0` that floating point leaves."""
    return text[:-2] if text.endswith((".0", ",0")) and text[:-2].isdecimal() else text


@lru_cache
def _header_unit(header: str, units: str) -> str:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header)
    found = re.search(rf"\b({units})\W*$", plain(words))
    return found[1] if found else ""


def distance_m(row: Row, field: str) -> float | None:
    """Return a distance whose unit is in the cell or the header. Without one, it is assumed and told."""

    def parse(text: str) -> float:
        if not (found := re.fullmatch(r"(.*[\d.]) ?([a-z]*)", plain(text).removesuffix("."))):
            return parse_distance_m(text)
        digits, unit = found[1], found[2] or _header_unit(row.sheet.title(field), _LENGTH_UNIT)
        if not unit:
            _refuse_unclear_mark(digits, ",")
        elif re.fullmatch(_THOUSANDS_OF_SMALL_UNITS, f"{digits} {unit}"):
            digits = re.sub(r"\D", "", digits)
        number = parse_number(digits)
        if number < 0:
            raise ValueError(f"{text!r} is below zero; write a distance such as 400m")
        if number and not unit:
            unit = "miles" if number <= _MOST_BARE_MILES else "metres"
            title = row.sheet.title(field)
            row.note(f"{title} has no unit, and is read as {unit}. Put (mi), (km), (m) or (ft) in its header")
        return parse_distance_m(f"{abs(number):f}".rstrip("0").rstrip(".") + unit)

    return row.value(field, parse)


def duration_s(row: Row, field: str) -> float | None:
    """Return a length of time: in minutes, unless the cell or the header has a unit, or it is H:MM:SS."""

    def parse(text: str) -> float:
        if re.fullmatch(r"0?[0-2]:\d\d(:\d\d)?", text):
            return parse_clock_s(text, earliest_s=0)
        if not (found := re.fullmatch(rf"([\d.,]+(?:e[+-]?\d)?) ?({_TIME_UNIT})?", keyword(text))):
            raise ValueError(f"{text!r} is not a length of time; write minutes, such as 45")
        unit = found[2] or _header_unit(row.sheet.title(field), _TIME_UNIT) or "minutes"
        return parse_number(found[1]) * _SECONDS_PER_UNIT[unit[0]]

    return row.value(field, parse)
