"""Tells the kinds of file apart by their content, and reads each into grids."""

import io
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias
from zipfile import BadZipFile, ZipFile

from geobus.model.errors import InputError
from geobus.tables.delimited import read_delimited
from geobus.tables.encoding import decode
from geobus.tables.grid import MAX_FILE_MB, MAX_UNPACKED_MB, MEGABYTE, Grid, check_size

if TYPE_CHECKING:
    import pandas as pd

TableSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_GIS = re.compile(rb'SQLite format 3|\x00\x00\x27\x0a|(\xef\xbb\xbf)?\s*\{\s*"')
_SAVE_AS = "Save the table as .xlsx or CSV."
_WRONG_KINDS = (
    (rb"\xd0\xcf\x11\xe0", f"an old .xls workbook, or one with a password. {_SAVE_AS}"),
    (rb"%PDF", "a PDF. Export the table from its source as .xlsx or CSV."),
    (rb"\x1f\x8b|BZh\d1AY|7z\xbc\xaf|Rar!", "a compressed archive. Unpack it first."),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", f"a picture. {_SAVE_AS}"),
    (rb"(?s).{4,8}OSMHeader|.{0,200}<osm\b", "a map, not a table. Give it with --osm."),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table|meta|head)", f"a web page or XML. {_SAVE_AS}"),
    (rb"\s*\[\s*[{\[]|\{\\rtf", f"neither a table nor GeoJSON. {_SAVE_AS}"),
)


def load_grids(source: TableSource, role: str, encoding: str | None) -> tuple[str, list[Grid]]:
    """Return the name to use in messages, and the source's sheets or layers that are not empty."""
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        name, grids = path.name or str(path), _read_file(path, encoding)
    else:
        from geobus.tables.frames import read_frame

        name = f"the {role} table"
        grids = [read_frame(source, name)]
    if filled := [grid for grid in grids if grid.lines]:
        return name, filled
    raise InputError(f"{name} is empty. It needs a header row, and the rows below it.")


def _read_file(path: Path, encoding: str | None) -> list[Grid]:
    data = _read_bytes(path)
    if path.suffix.lower() in (".dbf", ".shx", ".prj"):
        raise InputError(f"{path.name} is one part of a Shapefile. Give the .shp file, or save it as CSV.")
    for pattern, verdict in _WRONG_KINDS:
        if re.match(pattern, data[:1024]):
            raise InputError(f"{path.name} is {verdict}")
    is_zip = data.startswith(b"PK\x03\x04")
    if is_zip and _is_workbook(data, path.name):
        from geobus.tables.workbook import read_workbook

        return read_workbook(data, path.name)
    if is_zip or _GIS.match(data[:1024]):
        from geobus.tables.frames import read_layers

        return read_layers(path.resolve(), path.name, encoding)
    return [read_delimited(decode(data, path.name, encoding), path.name)]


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


def _is_workbook(data: bytes, name: str) -> bool:
    """Tell a workbook from a zipped Shapefile, and refuse any other archive."""
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            sizes = [(part.filename.lower(), part.file_size) for part in archive.infolist()]
    except (BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{name} is damaged or cut short. Save or download it again.") from None
    # zipfile never unpacks more than a part declares, so the declared sizes are a true bound.
    check_size(name, sum(size for _, size in sizes) / MEGABYTE, MAX_UNPACKED_MB, "MB when unpacked")
    if any(re.fullmatch(r"xl/workbook\d*\.xml", part) for part, _ in sizes):
        return True
    if any(part.endswith(".shp") for part, _ in sizes):
        return False
    if name.lower().endswith(".zip"):
        raise InputError(f"{name} is a compressed archive. Unpack it first.")
    raise InputError(f"{name} is not an .xlsx workbook (.ods, .xlsb and .numbers are not read). {_SAVE_AS}")
