"""Excel workbooks.

openpyxl reads the workbook's index, texts and dates. The cells are streamed here, because its fast mode
hides merged cells and unsaved formulas, and pads rows to whatever size the sheet declares.
"""

import datetime
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_STYLE, SHEET_MAIN_NS

from geobus.model.errors import InputError
from geobus.tables.grid import (
    MAX_CELLS,
    MAX_ROWS,
    MAX_STUDENTS,
    MAX_UNPACKED_MB,
    MEGABYTE,
    Grid,
    Line,
    Merge,
    Unsaved,
    check_size,
    clean_text,
    collect_lines,
    fill_merged,
    value_text,
)

_ROW, _MERGE, _VALUE, _FORMULA, _TEXT, _RUN = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "mergeCell", "v", "f", "t", "r")
)
_DATE = "date"
_TAGS_PER_CELL = 5
# Titles, headers and totals, which are no students.
_HEADING_ROWS = 1000
_EMPTY_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')


@dataclass(frozen=True)
class _Book:
    """What cells refer to. `formats` holds, by style, `_DATE` or the zeros that a number is padded to."""

    texts: list[str]
    formats: dict[str, str]
    epoch: datetime.datetime


@dataclass
class _Layout:
    """What a sheet says besides its values."""

    merges: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)


class _Stream:
    """Pieces of XML as a file, which the parser reads a little at a time."""

    def __init__(self, pieces: Iterable[bytes]) -> None:
        self._pieces, self._piece = filter(None, pieces), io.BytesIO()

    def read(self, size: int = -1) -> bytes:
        if data := self._piece.read(size):
            return data
        self._piece = io.BytesIO(next(self._pieces, b""))
        return self._piece.read(size)


def read_workbook(data: bytes, source: str, *, is_roster: bool) -> list[Grid]:
    """Return every worksheet of an .xlsx file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
            _refuse_too_many_cells(reader.archive, source, is_roster=is_roster)
            return _read_sheets(reader, source)
    except InputError:
        raise
    except Exception as error:  # Damage surfaces as almost any kind of error, from zlib's to IndexError.
        raise InputError(
            f"{source} is damaged, or is not an ordinary workbook. Open it and save it again as .xlsx or CSV."
        ) from error


def _read_sheets(reader: ExcelReader, source: str) -> list[Grid]:
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    texts = [clean_text(unescape(text)) for text in reader.shared_strings]
    book = _Book(texts, _number_formats(reader.archive), reader.wb.epoch)
    grids, cells = [], 0
    for sheet, part in reader.parser.find_sheets():
        layout = _Layout()
        lines = collect_lines(source, _lines(_without_empty_cells(reader.archive, part.target), book, layout))
        cells += sum(len(line.cells) - line.cells.count("") for line in lines)
        check_size(source, cells, MAX_CELLS, "cells")
        fill_merged(lines, layout.merges)
        hidden = sheet.state in ("hidden", "veryHidden")
        grids.append(Grid(lines, clean_text(sheet.name), "", hidden, frozenset(layout.hidden_rows)))
    if not grids:
        raise ValueError("no worksheet")
    return grids


def _without_empty_cells(archive: ZipFile, name: str) -> Iterator[bytes]:
    """Yield a part's XML in pieces. A sheet that is formatted to its last row has millions of empty cells."""
    rest = b""
    with archive.open(name) as stream:
        while more := stream.read(MEGABYTE):
            piece = rest + more
            cut = piece.rfind(b"<row ", 1)
            piece, rest = (piece[:cut], piece[cut:]) if cut > 0 else (piece, b"")
            is_whole_rows = cut > 0 and piece.startswith(b"<row r=")
            if not is_whole_rows or any(mark in piece for mark in (b"<v", b"<is", b"<f")):
                yield _EMPTY_CELL.sub(b"", piece) if b"/>" in piece or b'"></c>' in piece else piece
    yield rest


def _refuse_too_many_cells(archive: ZipFile, source: str, *, is_roster: bool) -> None:
    """Count marks in the raw XML, which is a hundred times faster than parsing it."""
    values = tags = size = 0
    for name in archive.namelist():
        rows = 0
        for piece in _without_empty_cells(archive, name):
            size += len(piece)
            check_size(source, size / MEGABYTE, MAX_UNPACKED_MB, "MB when unpacked")
            if name.endswith(".xml"):
                values += piece.count(b"<v>") - piece.count(b"<v></v>") + piece.count(b"<is>")
                tags += piece.count(b"<") + 2 * piece.count(b"/>")
                rows += (
                    piece.count(b"</c></row>")
                    - piece.count(b"></v></c></row>")
                    - piece.count(b"/></c></row>")
                )
                check_size(source, rows - 1, MAX_ROWS, "rows")
                check_size(source, max(values, tags / _TAGS_PER_CELL), MAX_CELLS, "cells")
        if is_roster:
            check_size(source, rows - _HEADING_ROWS, MAX_STUDENTS, "students")
        if "worksheets/" not in name:  # Only worksheets are read in pieces.
            check_size(
                source, archive.getinfo(name).file_size / MEGABYTE, MAX_UNPACKED_MB, "MB when unpacked"
            )


def _number_formats(archive: ZipFile) -> dict[str, str]:
    if ARC_STYLE not in archive.namelist():
        return {}
    styles = fromstring(archive.read(ARC_STYLE))
    codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
    codes |= {own.get("numFmtId", ""): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/*")}
    formats = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
        code = codes.get(style.get("numFmtId", ""), "")
        if is_date_format(code):
            formats[str(index)] = _DATE
        elif re.fullmatch(r"0{2,20}", code):
            formats[str(index)] = code
    return formats


def _lines(pieces: Iterable[bytes], book: _Book, layout: _Layout) -> Iterator[Line]:
    number = 0
    for _, element in iterparse(_Stream(pieces)):
        if element.tag == _ROW:
            number = int(element.get("r", number + 1))
            if element.get("hidden") in ("1", "true"):
                layout.hidden_rows.add(number)
            yield Line(number, _cells(element, book))
            element.clear()
        elif element.tag == _MERGE:
            column, top, _, bottom = range_boundaries(element.get("ref", ""))
            if column and top:
                layout.merges.append(Merge(column - 1, top, bottom))


def _cells(row: Element, book: _Book) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in row:
        place = cell.get("r")
        column = column_index_from_string(place.rstrip("0123456789")) if place else column + 1
        if len(cell) and (text := _cell_text(cell, book)):
            cells += [""] * (column - len(cells))
            cells[column - 1] = text
    return cells


def _cell_text(cell: Element, book: _Book) -> str:
    kind, value = cell.get("t", "n"), cell.findtext(_VALUE)
    if kind == "inlineStr":
        runs = (*cell.iterfind(f"*/{_TEXT}"), *cell.iterfind(f"*/{_RUN}/{_TEXT}"))
        return clean_text(unescape("".join(run.text or "" for run in runs)))
    if not value:
        formula = cell.findtext(_FORMULA)
        is_empty = formula is None or (kind == "str" and value is not None)
        return "" if is_empty else Unsaved(f"={clean_text(formula or '')}")
    if kind == "s":
        return book.texts[int(value)]
    if kind == "n":
        return _number_text(value, book.formats.get(cell.get("s", "0"), ""), book.epoch)
    if kind == "b":
        return "TRUE" if value in ("1", "true") else "FALSE"
    return value_text(from_ISO8601(value) if kind == "d" else unescape(value))


def _number_text(value: str, number_format: str, epoch: datetime.datetime) -> str:
    try:
        if number_format == _DATE:
            return value_text(from_excel(float(value), epoch))
        text = value if value.isdigit() else value_text(float(value))
    except (ValueError, OverflowError):
        return clean_text(value)
    return text.zfill(len(number_format)) if text.isdigit() else text
