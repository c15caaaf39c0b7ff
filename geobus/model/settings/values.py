"""The kinds of value that settings hold. Each reads what a user writes, and writes it back the same way."""

import datetime
import math
import os
import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Annotated, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
    field_validator,
)

from geobus.model.units import (
    EARLIEST_BELL_S,
    EARLIEST_END_S,
    format_clock,
    format_grade,
    in_school_day_s,
    parse_clock_s,
    parse_distance_m,
    parse_grade,
)


class Section(BaseModel):
    """A table of the settings file. Each field's docstring is its help text."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _true_is_not_one(cls, value: object, info: ValidationInfo) -> object:
        annotation = cls.model_fields[info.field_name or ""].annotation
        if isinstance(value, bool) and bool not in (annotation, *get_args(annotation)):
            raise ValueError("this setting takes a value, not true or false; to switch it off, leave it out")
        return value


@dataclass(frozen=True)
class ByGrade:
    """One amount for everyone, or one for each span of grades, as (first, last, amount)."""

    spans: tuple[tuple[int, int, float], ...] = ()
    flat: float | None = None

    def of(self, grade: int | None) -> float:
        """Return a grade's amount: that of the nearest span, and the youngest span's for an unknown grade."""
        if self.flat is not None:
            return self.flat
        if grade is None:
            return self.spans[0][2]
        for first, last, amount in self.spans:
            if first <= grade <= last:
                return amount
        return min(self.spans, key=lambda span: max(span[0] - grade, grade - span[1]))[2]


def _read_by_grade(value: object, read_amount: Callable[[object], float]) -> ByGrade:
    if isinstance(value, ByGrade):
        return value
    if not isinstance(value, Mapping):
        return ByGrade(flat=read_amount(value))
    spans = sorted((*_read_span(str(key)), read_amount(amount)) for key, amount in value.items())
    if not spans:
        raise ValueError('the table of grades is empty; write it as { "K-5" = ..., "6-12" = ... }')
    for earlier, later in pairwise(spans):
        if later[0] <= earlier[1]:
            raise ValueError(f"grade {format_grade(later[0])} is in two spans; list each grade once")
    return ByGrade(tuple(spans))


def _read_span(text: str) -> tuple[int, int]:
    grades = [parse_grade(part) for part in re.split(r"(?i)(?<!pre)[-–]", text, maxsplit=1)]
    return min(grades), max(grades)


def _read_spans(value: object) -> tuple[tuple[int, int], ...]:
    parts = value if isinstance(value, list | tuple) else [value]
    texts = (text for part in parts for text in str(part).split(","))
    return tuple(sorted(_read_span(text) for text in texts if text.strip()))


def _write_span(first: int, last: int) -> str:
    return f"{format_grade(first)}-{format_grade(last)}"


def _write_by_grade(value: ByGrade, write_amount: Callable[[float], object]) -> object:
    if value.flat is not None:
        return write_amount(value.flat)
    return {_write_span(first, last): write_amount(x) for first, last, x in value.spans}


def _read_distance_m(value: object) -> float:
    return parse_distance_m(str(value))


def _write_distance(metres: float) -> str:
    return f"{metres:.10g}m"


def _read_seats(value: object) -> float:
    if isinstance(value, int | float) and math.isfinite(value) and 0 < value <= 10:
        return float(value)
    raise ValueError(f"{value!r} is not a number of seats; write one above 0 and up to 10, such as 1.5")


def _read_clock_s(value: object, earliest_s: int) -> int:
    if isinstance(value, datetime.time):
        return in_school_day_s(value.hour * 3600 + value.minute * 60 + value.second, earliest_s)
    return parse_clock_s(str(value), earliest_s=earliest_s)


def _beside_settings_file(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    if re.search(r"[\x00-\x1f\x7f]", str(path)):
        raise ValueError(
            f"{str(path)!r} has a control character, which is what \\n, \\r or \\t means in double quotes; "
            "put a Windows path in single quotes, as in 'data\\roster.csv'"
        )
    # Path.expanduser raises for a name such as Excel's `~$roster.xlsx`.
    typed = os.path.expanduser(path)  # noqa: PTH111
    try:
        os.fsencode(typed)
    except UnicodeEncodeError:
        raise ValueError(
            f"this computer's language setting cannot spell {typed!r}; rename it, or set PYTHONUTF8=1"
        ) from None
    # A name that was pasted may spell its accents or its spaces in another way than the disk does.
    spellings = (typed, *(unicodedata.normalize(form, typed.replace("\xa0", " ")) for form in ("NFC", "NFD")))
    return folder / next((name for name in spellings if os.path.exists(folder / name)), typed)  # noqa: PTH110


Metres = Annotated[float, PlainValidator(_read_distance_m), PlainSerializer(_write_distance)]
ClockSeconds = Annotated[
    int, PlainValidator(lambda value: _read_clock_s(value, EARLIEST_BELL_S)), PlainSerializer(format_clock)
]
EndClockSeconds = Annotated[
    int, PlainValidator(lambda value: _read_clock_s(value, EARLIEST_END_S)), PlainSerializer(format_clock)
]
FilePath = Annotated[Path, AfterValidator(_beside_settings_file)]
GradeSpans = Annotated[
    tuple[tuple[int, int], ...],
    PlainValidator(_read_spans),
    PlainSerializer(lambda spans: [_write_span(*span) for span in spans]),
]
MetresByGrade = Annotated[
    ByGrade,
    PlainValidator(lambda value: _read_by_grade(value, _read_distance_m)),
    PlainSerializer(lambda value: _write_by_grade(value, _write_distance)),
]
SeatsByGrade = Annotated[
    ByGrade,
    PlainValidator(lambda value: _read_by_grade(value, _read_seats)),
    PlainSerializer(lambda value: _write_by_grade(value, float)),
]
