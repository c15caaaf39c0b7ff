"""Workbooks in .xls, .xlsb, .ods and Strict Open XML, read by python-calamine in a process of its own.

calamine holds a sheet as a full rectangle, and aborts its process when that does not fit in memory. One
stray cell in a far corner is enough, as is some damage.
"""

import pickle
import subprocess
import sys
from pathlib import Path

from geobus.model.errors import InputError
from geobus.tables.grid import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_ROWS,
    Grid,
    Line,
    Merge,
    check_size,
    clean_text,
    collect_lines,
    fill_merged,
    value_text,
)

_LIMITS = {"rows": MAX_ROWS, "columns": MAX_COLUMNS, "cells": MAX_CELLS}
_TIME_LIMIT_S = 60


def read_other_workbook(data: bytes, source: str) -> list[Grid]:
    """Return every worksheet."""
    script = Path(__file__).with_name("calamine_process.py")
    command = [sys.executable, "-P", str(script), *map(str, _LIMITS.values())]
    try:
        output = subprocess.run(command, input=data, capture_output=True, timeout=_TIME_LIMIT_S, check=True)
    except (subprocess.SubprocessError, OSError) as error:
        is_too_large = b"memory" in (getattr(error, "stderr", None) or b"").lower()
        cause = "is too large, or has a stray cell far from its table" if is_too_large else "is damaged"
        raise InputError(f"{source} {cause}. Open it, and save the table as .xlsx or CSV.") from error
    sheets = pickle.loads(output.stdout)
    if sheets == "password":
        raise InputError(f"{source} has a password. Open it, and save a copy without one.")
    if isinstance(sheets, str):
        check_size(source, _LIMITS[sheets] + 1, _LIMITS[sheets], sheets)
    grids = []
    for name, is_hidden, rows, merges in sheets:
        lines = collect_lines(source, (Line(number, list(map(value_text, row))) for number, row in rows))
        fill_merged(lines, [Merge(left, top + 1, bottom + 1) for (top, left), (bottom, _) in merges])
        grids.append(Grid(lines, clean_text(name), hidden=is_hidden))
    return grids
