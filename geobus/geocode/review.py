"""Writes the review file: the addresses in doubt, and all that the user has typed beside them."""

import csv
import io
import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from geobus.folders import Merged
from geobus.geocode.corrections import PLAIN_NUMBER, is_workbook
from geobus.geocode.review_rows import (
    ANSWER_COLUMNS,
    COLUMNS,
    DOUBT_COLUMNS,
    ReviewRow,
    check_code,
    correction_key,
    read_review,
)
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.text import guard_cell

_MOST_ROWS_NAMED = 10
_log = logging.getLogger(__name__)


class Doubt(NamedTuple):
    """A table's row that could not be located well enough to plan on."""

    file: str
    row: int
    id: str
    where: Where
    located: Located


def review_csv(
    path: Path, doubts: Sequence[Doubt], *, addresses: Iterable[str] = (), workbooks: Sequence[Path] = ()
) -> bytes | None:
    """Return the file's new contents: today's doubts, then every other row that the user has typed in.

    The contents are `Merged` if nothing typed in the file is lost. None means that no file is needed.

    Args:
        path: The present file, which need not exist.
        doubts: The rows to list.
        addresses: Every address that was looked up, to restore one that the user typed over.
        workbooks: Other review files, whose corrections are to be taken over.
    """
    sheet = read_review(path)
    taken_over = [row for workbook in workbooks for row in read_review(workbook).rows]
    if not doubts and not taken_over and not path.exists():
        return None
    _warn_of_stray_typing(path, sheet.rows, doubts)
    blank = ReviewRow(0, dict.fromkeys(COLUMNS, ""), ("",) * len(sheet.added))
    old = [*sheet.rows, *(row._replace(added=blank.added) for row in taken_over)]
    typed = _typed_rows(old, [*addresses, *(doubt.where.text for doubt in doubts)])
    rows = [
        _listing(doubt, _take(typed[correction_key(doubt.where.text)], doubt) or blank) for doubt in doubts
    ]
    rows += [_settled(row) for same_address in typed.values() for row in same_address]
    text = io.StringIO()
    lines = [(*COLUMNS, *sheet.added), *((*map(row.cells.__getitem__, COLUMNS), *row.added) for row in rows)]
    csv.writer(text).writerows(map(_guarded, line) for line in lines)
    # Excel takes a file for UTF-8 only if it starts with the byte order mark.
    contents = text.getvalue().encode("utf-8-sig", errors="replace")
    is_whole = all(row.is_intact for row in sheet.rows) and not sheet.has_title and not is_workbook(path)
    return Merged(contents) if is_whole else contents


def _typed_rows(rows: Sequence[ReviewRow], addresses: Sequence[str]) -> dict[str, list[ReviewRow]]:
    """Return the rows that hold something of the user's, by the key of their address."""
    has_retyped = any(row.is_retyped for row in rows)
    originals = {correction_key(text): text for text in addresses} if has_retyped else {}
    typed = defaultdict(list)
    answered = set()
    for row in rows:
        key, cells = row.key, dict(row.cells)
        if row.is_retyped and key in originals:
            cells |= {"address": originals[key], "corrected_address": cells["address"]}
        if any(row.answer) or row.is_retyped:
            # A correction is written once, so that changing it never leaves a copy that disagrees.
            cells |= dict.fromkeys(ANSWER_COLUMNS if key in answered else (), "")
            answered.add(key)
        kept = row._replace(cells=cells)
        if any(map(cells.get, ANSWER_COLUMNS)) or any(row.added) or kept.is_retyped or not row.is_ours:
            typed[key].append(kept)
    return typed


def _take(rows: list[ReviewRow], doubt: Doubt) -> ReviewRow | None:
    """Take the old row that a doubt continues. Siblings share an address, but not the notes on them."""
    row = next((row for row in rows if row.cells["id"].lstrip("0") in ("", doubt.id.lstrip("0"))), None)
    row = row or next((row for row in rows if not any(row.added)), None)
    if row:
        rows.remove(row)
    return row


def _listing(doubt: Doubt, row: ReviewRow) -> ReviewRow:
    told = (doubt.located.note, " | ".join(doubt.located.suggestions), doubt.file, str(doubt.row), doubt.id)
    cells = {**row.cells, "address": doubt.where.text, **dict(zip(DOUBT_COLUMNS, told, strict=True))}
    return row._replace(cells=cells | {"check": check_code(cells)})


def _settled(row: ReviewRow) -> ReviewRow:
    """Clear the problem of a row that is not in doubt."""
    if row.is_retyped or not row.is_ours:
        return row
    cells = {**row.cells, "problem": "", "suggestions": ""}
    return row._replace(cells=cells | {"check": check_code(cells)})


def _warn_of_stray_typing(path: Path, rows: Sequence[ReviewRow], doubts: Sequence[Doubt]) -> None:
    keys = {(doubt.file, str(doubt.row)): correction_key(doubt.where.text) for doubt in doubts}

    def is_stray(row: ReviewRow) -> bool:
        if row.cells["check"]:
            return not row.is_intact
        return keys.get((row.cells["file"], row.cells["row"]), row.key) != row.key

    in_doubt = set(keys.values())
    retyped = [row.number for row in rows if row.is_retyped]
    stray = [row.number for row in rows if not any(row.answer) and not row.is_retyped and is_stray(row)]
    if retyped:
        _log.warning(
            "%s, %s: the address was typed over, and is taken as the correction. Next time, leave address as "
            "it is, and type in corrected_address.",
            *(path.name, _row_list(retyped)),
        )
    if detached := [row.number for row in rows if row.written_key != row.key and row.written_key in in_doubt]:
        _log.warning(
            "%s, %s: the address was changed, so the correction beside it is not used for the address that "
            "stood there. Leave address as your table has it.",
            *(path.name, _row_list(detached)),
        )
    if stray:
        _log.warning(
            "%s, %s: a cell that geobus fills in was changed, and is not used. The answer belongs in "
            "corrected_address, and notes in a column of your own.",
            *(path.name, _row_list(stray)),
        )


def _row_list(numbers: Sequence[int]) -> str:
    more = len(numbers) - _MOST_ROWS_NAMED
    listed = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED])) + (f" and {more} more" if more > 0 else "")
    return f"rows {listed}" if len(numbers) > 1 else f"row {listed}"


def _guarded(cell: str) -> str:
    return cell if PLAIN_NUMBER.fullmatch(cell) else guard_cell(cell)
