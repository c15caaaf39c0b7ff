"""Reads a one-school problem from JSON, plain or gzipped, and refuses one that is unsound or too large."""

import codecs
import gzip
import io
import json
import re
import reprlib
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from geobus.model.errors import InputError
from geobus.model.positions import UNREACHABLE_S
from geobus.solver.problem import BusType, Problem, SchoolBlock, Seconds
from geobus.solver.problem_fields import FixedStops, StopSelection, checked_fields

MAX_STOPS = 6_000
MAX_FILE_BYTES = 600_000_000
# No row of the matrix, nor all the other fields together, needs more text than this, but for households.
_MAX_PIECE_CHARACTERS = 1_000_000
_MAX_HOUSEHOLD_CHARACTERS = 20_000_000
_CHUNK_BYTES = 1 << 16
_GZIP = b"\x1f\x8b"
_TOO_MANY_STOPS = f"it has more than {MAX_STOPS:,} stops, which is the limit; split it by area"

_MATRIX_START = re.compile(r'"travel_s"\s*:\s*\[(?=\s*\[)')
_AFTER_ROW = re.compile(r"\s*([,\]])")


def read_problem(path: Path) -> Problem:
    """Read a problem file. Whatever is wrong with it is raised as an InputError that names it."""
    try:
        return problem_from_dict(_read_fields(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def problem_from_dict(mapping: Mapping[str, Any]) -> Problem:
    """Build a problem from the fields of a problem file. `travel_s` may also be a NumPy array."""
    if not isinstance(mapping, Mapping) or "travel_s" not in mapping:
        raise InputError("this is not a problem: it should be a JSON object with the field travel_s")
    fields = checked_fields(mapping)
    selects = isinstance(fields, StopSelection)
    stop_count = _stops_in(mapping["travel_s"]) if selects else len(fields.students)
    if stop_count > MAX_STOPS:
        raise InputError(_TOO_MANY_STOPS)
    block = _school_block(fields, _checked_matrix(mapping["travel_s"], stop_count))
    bus_type = BusType(seats=fields.seats, count=min(fields.buses, block.stop_count), cost=fields.bus_cost)
    return Problem(
        schools=(block,),
        fleet=(bus_type,),
        minute_cost=fields.minute_cost,
        clock=fields.clock_starts_at,
        stop_order=fields.stop_order,
        second_trips=not selects,
        one_trip_per_site=isinstance(fields, StopSelection) and fields.one_bus_per_stop,
    )


def _read_fields(path: Path) -> Any:  # noqa: ANN401
    try:
        with path.open("rb") as file:
            return _parse(_text_chunks(gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == _GZIP else file))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip file is damaged or cut short; copy it again") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    except UnicodeDecodeError:
        raise InputError("this is not JSON text; give a .json or .json.gz problem file") from None


def _text_chunks(file: io.BufferedIOBase) -> Iterator[str]:
    chunk, size = file.read(_CHUNK_BYTES), 0
    decoder = codecs.getincrementaldecoder(json.detect_encoding(chunk))()
    while chunk:
        if (size := size + len(chunk)) > MAX_FILE_BYTES:
            raise InputError(f"it holds over {MAX_FILE_BYTES // 10**6} MB of text, which is the limit")
        yield decoder.decode(chunk)
        chunk = file.read(_CHUNK_BYTES)
    yield decoder.decode(b"", final=True)


def _most_characters(text: str) -> int:
    return _MAX_HOUSEHOLD_CHARACTERS if '"households"' in text else _MAX_PIECE_CHARACTERS


def _topped_up(text: str, chunks: Iterator[str], most: int = _MAX_PIECE_CHARACTERS) -> str:
    """Read on until the text has more than so many characters, or the file ends."""
    parts, length = [text], len(text)
    while length <= most and (chunk := next(chunks, None)) is not None:
        parts.append(chunk)
        length += len(chunk)
    return "".join(parts)


def _parse(chunks: Iterator[str]) -> Any:  # noqa: ANN401
    """Parse the matrix row by row: as text or Python numbers all at once, it could take gigabytes."""
    text = _topped_up("", chunks)
    if len(text) <= _MAX_PIECE_CHARACTERS and not text.strip():
        raise InputError("the file is empty")
    # Households may come first. Little of the matrix is read with them, since each row copies the rest.
    while (start := _MATRIX_START.search(text)) is None and len(text) <= _most_characters(text):
        if not (more := _topped_up("", chunks)):
            break
        text += more
    if start is None:
        return _parse_piece(text, "the text")
    rows, rest = _parse_rows(text[start.end() :], chunks)
    text = text[: start.end()] + _topped_up(rest, chunks)
    fields = _parse_piece(_topped_up(text, chunks, _most_characters(text)), "the text around travel_s")
    if isinstance(fields, dict) and fields.get("travel_s") == []:
        fields["travel_s"] = rows
    return fields


def _parse_rows(text: str, chunks: Iterator[str]) -> tuple[list[Seconds], str]:
    """Return the matrix's rows, and the text in hand from its closing bracket on."""
    rows: list[Seconds] = []
    while len(rows) < MAX_STOPS + 2:
        text = _topped_up(text, chunks)
        name, end = f"travel_s[{len(rows)}]", text.find("]") + 1
        if not end or (after := _AFTER_ROW.match(text, end)) is None:
            if not end:
                _check_length(text, name)
            raise InputError(f"the text is not valid JSON: it breaks off near {name}")
        if text.count("[", 0, end) != 1:
            raise InputError(f"{name} should be one list of times")
        rows.append(_checked_row(_parse_piece(text[:end], name), len(rows)))
        if after[1] == "]":
            return rows, text[after.start(1) :]
        text = text[after.end() :]
    raise InputError(_TOO_MANY_STOPS)


def _check_length(text: str, piece: str) -> None:
    if len(text) > _MAX_PIECE_CHARACTERS and len(text) > _most_characters(text):
        raise InputError(f"{piece} is too long for a problem file of up to {MAX_STOPS:,} stops")


def _parse_piece(text: str, piece: str) -> Any:  # noqa: ANN401
    _check_length(text, piece)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise InputError(f"{piece} is not valid JSON: {error.msg}, near {near!r}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{piece} has a number too long, or brackets too deep, to be read") from None


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _stops_in(rows: Sequence[Any]) -> int:
    if not _is_list(rows) or len(rows) < 2:
        raise InputError(
            "travel_s should be a list of rows: the depot's, one for each stop, and the school's"
        )
    return len(rows) - 2


def _checked_matrix(rows: Sequence[Any], stop_count: int) -> Seconds:
    size = stop_count + 2
    shape = f"{stop_count} stops, the depot and the school need {size} rows of {size} times"
    if not _is_list(rows):
        raise InputError(f"travel_s is not a list of rows; {shape}")
    if len(rows) != size:
        raise InputError(f"travel_s has {len(rows)} rows, but {shape}")
    checked = [_checked_row(row, index) for index, row in enumerate(rows)]
    for index, row in enumerate(checked):
        if len(row) != size:
            raise InputError(f"travel_s[{index}] has {len(row)} times, but {shape}")
    return np.stack(checked)


def _checked_row(row: Any, index: int) -> Seconds:  # noqa: ANN401
    """Return a row as int32 if all its times are whole, and as float64 otherwise."""
    if not _is_list(row):
        raise InputError(f"travel_s[{index}] is {reprlib.repr(row)}, but it should be a list of times")
    if len(row) > MAX_STOPS + 2:
        raise InputError(_TOO_MANY_STOPS)
    plain_numbers = isinstance(row, np.ndarray) or set(map(type, row)) <= {int, float}
    times = np.asarray(row if plain_numbers else None)
    if (
        times.ndim != 1
        or times.dtype.kind not in "iuf"
        or not ((times >= 0) & (times <= UNREACHABLE_S)).all()
    ):
        times = np.array([_checked_time(value, index, column) for column, value in enumerate(row)])
    whole = times.astype(np.int32, copy=False)
    return whole if (whole == times).all() else times.astype(np.float64, copy=False)


def _checked_time(value: object, row: int, column: int) -> float:
    is_number = isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
    if is_number and 0 <= value <= UNREACHABLE_S:  # type: ignore[operator]
        return float(value)  # type: ignore[arg-type]
    raise InputError(
        f"travel_s[{row}][{column}] is {'missing' if value is None else reprlib.repr(value)}, but it should "
        f"be a number of seconds from 0 to {UNREACHABLE_S}, which stands for no way"
    )


def _school_block(fields: FixedStops | StopSelection, travel_s: Seconds) -> SchoolBlock:
    students = np.array(fields.students, dtype=np.int32)
    dwell_s = fields.stop_s + fields.boarding_s * students
    stop_of, candidates = np.arange(len(students), dtype=np.int32), None
    if isinstance(fields, StopSelection):
        candidates = fields.candidates(len(travel_s) - 2)
        stop_of = np.repeat(stop_of, [len(household.walks_s) for household in fields.households])
    return SchoolBlock(
        arrive_s=0,
        ready_s=0,
        ride_limit_s=fields.time_limit_s,
        stop_of=stop_of,
        between_s=travel_s[1:-1, 1:-1],
        to_school_s=travel_s[1:-1, -1],
        from_school_s=travel_s[-1:, 1:-1],
        from_depot_s=travel_s[:1, 1:-1],
        students=students,
        load=students,
        wheelchairs=np.zeros_like(students),
        dwell_s=dwell_s.astype(np.int32) if (dwell_s % 1 == 0).all() else dwell_s,
        candidates=candidates,
    )
