"""The process that `other_workbooks` starts: a workbook on standard input, its pickled sheets on the output.

The arguments are the limits on rows, columns and cells. It imports nothing of geobus, so it starts at once.
"""

import io
import pickle
import sys

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 800_000_000


def _read(data: bytes, max_rows: int, max_columns: int, max_cells: int) -> list[object] | str:
    """Return the sheets, or one word for the reason that they are not read."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "password"
    sheets: list[object] = []
    cells = 0
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet, rows = book.get_sheet_by_name(about.name), []
        # Rows are given from the sheet's first, but columns only from the first that is filled.
        margin = [""] * (sheet.start[1] if sheet.start else 0)
        for number, row in enumerate(sheet.iter_rows() if sheet.start else (), start=1):
            if filled := len(row) - row.count(""):
                cells += filled
                rows.append((number, [*margin, *row]))
                sizes = (len(rows) - 1, max_rows), (len(row), max_columns), (cells, max_cells)
                for what, (size, limit) in zip(("rows", "columns", "cells"), sizes, strict=True):
                    if size > limit:
                        return what
        sheets.append(
            (about.name, about.visible != SheetVisibleEnum.Visible, rows, sheet.merged_cell_ranges or [])
        )
    return sheets


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        if not 0 <= resource.getrlimit(resource.RLIMIT_AS)[0] < _MEMORY_BYTES:
            resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    pickle.dump(_read(sys.stdin.buffer.read(), *map(int, sys.argv[1:])), sys.stdout.buffer)
