"""The review file: doubtful addresses go out in it, and the user's corrections come back in it."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from geobus.geocode.vocabulary import DIRECTIONS, TYPES_AFTER
from geobus.geocode.words import split_words
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.text import guard_cell
from geobus.tables import parse_where, read_sheet
from geobus.tables.coordinates import parse_coordinate, parse_pair, range_fault

_ANSWER_COLUMNS = ("corrected_address", "corrected_lat", "corrected_lon")
_DOUBT_COLUMNS = ("problem", "suggestions", "file", "row", "id")
COLUMNS = ("address", *_ANSWER_COLUMNS, *_DOUBT_COLUMNS)

_POINT_IN_BRACKETS = re.compile(r"(.*)\((-?\d+\.\d+, ?-?\d+\.\d+)\)")
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_Cells = dict[str, str]


class Doubt(NamedTuple):
    """A table's row that could not be located well enough to plan on."""

    file: str
    row: int
    id: str
    where: Where
    located: Located


def correction_key(address: str) -> str:
    """Return what stays the same when an address is exported in other case, punctuation or abbreviation."""
    words = (word for word in split_words(address) if word != ",")
    return " ".join(TYPES_AFTER.get(word) or DIRECTIONS.get(word, word) for word in words) or address.strip()


def read_corrections(path: Path) -> dict[str, Where]:
    """Return the corrections by `correction_key` of the address. A missing file has none."""
    corrections: dict[str, tuple[int, Where]] = {}
    faults = []
    for row, cells in _read_rows(path):
        if not _is_answered(cells):
            continue
        try:
            where = _correction(cells)
        except (ValueError, InputError) as error:
            faults.append(f"row {row}: {str(error).rstrip('.')}")
            continue
        first_row, first = corrections.setdefault(correction_key(cells["address"]), (row, where))
        if first != where:
            faults.append(f"row {row}: row {first_row} corrects the same address differently; keep one")
    if faults:
        raise InputError("\n  ".join([f"{path} has corrections that cannot be used:", *faults]))
    return {key: where for key, (_, where) in corrections.items()}


def review_csv(path: Path, doubts: Sequence[Doubt]) -> bytes | None:
    """Return the file's new contents: today's doubts, then every other correction that it holds.

    Columns that the user has added are kept. None means that there is no file and no need for one.
    """
    old = [cells for _, cells in _read_rows(path)]
    if not doubts and not path.exists():
        return None
    by_key: dict[str, _Cells] = {}
    for cells in sorted(old, key=lambda cells: not _is_answered(cells)):
        by_key.setdefault(correction_key(cells["address"]), cells)
    # A correction is written once, so that changing it never leaves a copy that disagrees.
    rows = [by_key.pop(correction_key(doubt.where.text), {}) | _cells_of(doubt) for doubt in doubts]
    rows += [cells | {"problem": "", "suggestions": ""} for cells in by_key.values() if _is_answered(cells)]
    header = list(dict.fromkeys([*COLUMNS, *(column for cells in old for column in cells)]))
    text = io.StringIO()
    lines = [header, *([cells.get(column, "") for column in header] for cells in rows)]
    csv.writer(text).writerows([_guarded(cell) for cell in line] for line in lines)
    # Excel takes a file for UTF-8 only if it starts with the byte order mark.
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _read_rows(path: Path) -> list[tuple[int, _Cells]]:
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return []
    sheet = read_sheet(path)
    header = [_column(title, position) for position, title in enumerate(sheet.header)]
    if "address" not in header or not set(header) & set(_ANSWER_COLUMNS):
        raise InputError(
            f"{path} is not a review file: its first row needs the columns address and corrected_address "
            "(or corrected_lat and corrected_lon). Restore them, or move the file away."
        )
    blank = dict.fromkeys(COLUMNS, "")
    return [(row, blank | dict(zip(header, cells, strict=True))) for row, cells in sheet.rows]


def _column(title: str, position: int) -> str:
    ours = "_".join(title.lower().split())
    return ours if ours in COLUMNS else title or f"column {position + 1}"


def _is_answered(cells: _Cells) -> bool:
    return any(cells[column] for column in _ANSWER_COLUMNS)


def _correction(cells: _Cells) -> Where:
    text, lat, lon = (cells[column] for column in _ANSWER_COLUMNS)
    if not cells["address"]:
        raise ValueError("there is no address to correct; put the location in the table itself")
    if lat and lon:
        point = LatLon(parse_coordinate(lat, "ns"), parse_coordinate(lon, "ew"))
    elif lon or _PLAIN_NUMBER.fullmatch(lat):
        raise ValueError("only one of corrected_lat and corrected_lon is filled in; add the other")
    elif lat:
        point = parse_pair(lat)
    elif suggestion := _POINT_IN_BRACKETS.fullmatch(text):
        text, point = suggestion[1].strip(), parse_pair(suggestion[2])
    else:
        return parse_where(text)
    if fault := range_fault(point):
        raise ValueError(fault.partition(", or if")[0])
    return Where(text, point)


def _cells_of(doubt: Doubt) -> _Cells:
    told = (doubt.located.note, " | ".join(doubt.located.suggestions), doubt.file, str(doubt.row), doubt.id)
    return {"address": doubt.where.text, **dict(zip(_DOUBT_COLUMNS, told, strict=True))}


def _guarded(cell: str) -> str:
    return cell if _PLAIN_NUMBER.fullmatch(cell) else guard_cell(cell)
