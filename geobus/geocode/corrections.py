"""Reads the user's corrections from review files."""

import logging
import re
from pathlib import Path

from geobus.geocode.review_rows import ReviewRow, read_review
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.tables import parse_where
from geobus.tables.coordinates import parse_coordinate, parse_pair, range_fault

PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")

_POINT_IN_BRACKETS = re.compile(r"(.*)\((-?\d+\.\d+, ?-?\d+\.\d+)\)")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_ARCHIVE_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_log = logging.getLogger(__name__)


def read_corrections(*paths: Path) -> dict[str, Where]:
    """Return the corrections by `correction_key` of the address. A missing file has none."""
    corrections: dict[str, tuple[Path, int, Where]] = {}
    for path in dict.fromkeys(paths):
        faults = []
        for row in read_review(path).rows:
            try:
                where = _correction(row)
            except (ValueError, InputError) as error:
                faults.append(f"row {row.number}: {str(error).rstrip('.')}")
                continue
            if where is None:
                continue
            file, number, first = corrections.setdefault(row.key, (path, row.number, where))
            if first != where:
                other = f"row {number}" if file == path else f"row {number} of {file.name}"
                faults.append(f"row {row.number}: {other} corrects the same address differently; keep one")
        if faults:
            raise InputError("\n  ".join([f"{path} has corrections that cannot be used:", *faults]))
    return {key: where for key, (_, _, where) in corrections.items()}


def is_workbook(path: Path) -> bool:
    """Say whether a file is one that CSV text must never replace."""
    if path.suffix.lower() in _WORKBOOK_SUFFIXES:
        return True
    try:
        with path.open("rb") as file:
            return file.read(4) in _ARCHIVE_STARTS
    except OSError:
        return False


def workbooks_beside(path: Path) -> list[Path]:
    """Return the workbooks that a spreadsheet program made of a review file, by saving it under its name."""
    found = []
    for workbook in (path.with_suffix(suffix) for suffix in _WORKBOOK_SUFFIXES):
        if workbook != path and workbook.is_file():
            try:
                read_review(workbook)
            except InputError as error:
                _log.warning("%s is not read. %s", workbook.name, error)
            else:
                found.append(workbook)
    return found


def _correction(row: ReviewRow) -> Where | None:
    text, lat, lon = (row.cells["address"], "", "") if row.is_retyped else row.answer
    if not (text or lat or lon):
        return None
    if not row.cells["address"]:
        raise ValueError("there is no address to correct; put the location in the table itself")
    if lat and lon:
        point = LatLon(parse_coordinate(lat, "ns"), parse_coordinate(lon, "ew"))
    elif lon or PLAIN_NUMBER.fullmatch(lat):
        raise ValueError("only one of corrected_lat and corrected_lon is filled in; add the other")
    elif lat:
        point = parse_pair(lat)
    elif suggestion := _POINT_IN_BRACKETS.fullmatch(text):
        text, point = suggestion[1].strip(), parse_pair(suggestion[2])
    else:
        return parse_where(text.replace("\n", ", "))
    if fault := range_fault(point):
        raise ValueError(fault.partition(", or if")[0])
    return Where(text, point)
