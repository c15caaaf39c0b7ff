"""Tells the kinds of file apart by their content, and reads each into grids."""

import io
import os
import re
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from zipfile import BadZipFile, ZipFile

from geobus.model.errors import InputError
from geobus.tables.delimited import read_delimited
from geobus.tables.encoding import first_text, open_text
from geobus.tables.grid import (
    MAX_FILE_MB,
    MAX_UNPACKED_MB,
    MAX_UNPACKED_WITH_EMPTY_MB,
    MEGABYTE,
    Grid,
    check_size,
)
from geobus.tables.kml import read_kml
from geobus.tables.markup import read_markup, unpack_archive
from geobus.tables.other_workbooks import read_other_workbook

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_GIS = re.compile(rb'SQLite format 3|\x00\x00\x27\x0a|(\xef\xbb\xbf)?\s*\{\s*"')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(
    r"(?i)\s*<(\?xml|!|html|head|meta|style|link|script|title|body|div|table|tr\b"
    r"|[a-z]+\d?[ >].*</)|[^,;\t]*<table\b"
)
_SAVE_AS = "Save the table as .xlsx or CSV."
_WRONG_KINDS = (
    (rb"%PDF", "a PDF. Export the table from its source as .xlsx or CSV."),
    (rb"\x1f\x8b|BZh\d1AY|7z\xbc\xaf|Rar!", "a compressed archive. Unpack it first."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", f"a picture. {_SAVE_AS}"),
    (rb"(?s).{4,8}OSMHeader|.{0,200}<osm\b", "a map, not a table. Give it with --osm."),
    (rb"(?s).{0,200}<gpx\b", "a GPX file. Save its waypoints as KML, GeoJSON or CSV."),
    (rb"\s*\[\s*[{\[]|\{\\rtf", f"neither a table nor GeoJSON. {_SAVE_AS}"),
)


def load_grids(source: TableSource, role: str, encoding: str | None) -> tuple[str, list[Grid]]:
    """Return the name to use in messages, and the source's sheets or layers that are not empty."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name, grids = path.name or str(path), _read_file(path, encoding, is_roster=role == "students")
    else:
        from geobus.tables.frames import read_frame

        name = f"the {role} table"
        grids = [read_frame(source, name)]
    if filled := [grid for grid in grids if grid.lines]:
        return name, filled
    raise InputError(f"{name} is empty. It needs a header row, and the rows below it.")


def _read_file(path: Path, encoding: str | None, *, is_roster: bool) -> list[Grid]:
    data = _read_bytes(path)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path.name} is one part of a Shapefile. Give the .shp file, or save it as CSV.")
    for pattern, verdict in _WRONG_KINDS:
        if re.match(pattern, data[:1024]):
            raise InputError(f"{path.name} is {verdict}")
    if data.startswith(b"PK\x03\x04"):
        return _read_archive(data, path, encoding, is_roster=is_roster)
    if data.startswith(_OLD_EXCEL):
        if "WordDocument".encode("utf-16-le") in data and "Workbook".encode("utf-16-le") not in data:
            raise InputError(f"{path.name} is a Word document. {_SAVE_AS}")
        return read_other_workbook(data, path.name)
    if _GIS.match(data[:1024]):
        return _read_layers(path, encoding)
    start = first_text(data)
    if re.match(r"(?s)\s*(<[?!].*)?<(\w+:)?kml\b", start):
        return read_kml(data, path.name)
    if re.match(r"(?is)\s*(from:.*)?mime-version:.*multipart/related", start):
        return read_markup(open_text(unpack_archive(data), path.name, encoding), path.name)
    read = read_markup if _MARKUP.match(start) else read_delimited
    return read(open_text(data, path.name, encoding), path.name)


def _read_layers(path: Path, encoding: str | None) -> list[Grid]:
    from geobus.tables.frames import read_layers

    return read_layers(path.resolve(), path.name, encoding)


def _read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the table's own file.")
    try:
        check_size(path.name, path.stat().st_size / MEGABYTE, MAX_FILE_MB, "MB")
        with path.open("rb") as file:
            data = file.read(MAX_FILE_MB * MEGABYTE + 1)  # A pipe has no size to check beforehand.
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the file's name and folder.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Is it open elsewhere?") from None
    check_size(path.name, len(data) / MEGABYTE, MAX_FILE_MB, "MB")
    return data


def _read_archive(data: bytes, path: Path, encoding: str | None, *, is_roster: bool) -> list[Grid]:
    """Read a workbook, a KMZ file or a zipped Shapefile, and refuse any other archive."""
    name = path.name
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            parts = {part.filename.lower(): part for part in archive.infolist()}
            book = next(
                (part for key, part in parts.items() if re.fullmatch(r"xl/workbook\d*\.xml", key)), None
            )
            # zipfile never unpacks more than a part declares, so the declared sizes are a true bound.
            size_mb = sum(part.file_size for part in archive.infolist()) / MEGABYTE
            check_size(
                name, size_mb, MAX_UNPACKED_WITH_EMPTY_MB if book else MAX_UNPACKED_MB, "MB when unpacked"
            )
            has_shapefile = any(key.endswith(".shp") for key in parts)
            kml = next((part for key, part in parts.items() if key.endswith(".kml")), None)
            if kml and not book and not has_shapefile:
                return read_kml(archive.read(kml), name)
            is_strict = book is not None and b"purl.oclc.org/ooxml" in archive.open(book).read(2048)
    except (BadZipFile, RuntimeError, ValueError, EOFError, zlib.error):
        raise InputError(f"{name} is damaged, cut short or locked. Save or download it again.") from None
    if book and not is_strict:
        from geobus.tables.workbook import read_workbook

        return read_workbook(data, name, is_roster=is_roster)
    if is_strict or "xl/workbook.bin" in parts or ("content.xml" in parts and path.suffix != ".odt"):
        return read_other_workbook(data, name)
    if has_shapefile:
        return _read_layers(path, encoding)
    if "word/document.xml" in parts or "content.xml" in parts:
        raise InputError(f"{name} is a text document. {_SAVE_AS}")
    if any(key.endswith(".iwa") for key in parts):
        raise InputError(f"{name} is an Apple Numbers file. Export the table as .xlsx or CSV.")
    raise InputError(f"{name} is a compressed archive. Unpack it first.")
