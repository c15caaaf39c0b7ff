"""Finds the table in a file: the right sheet, its header row, and the rows that hold data."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Sequence

from geobus.model.errors import InputError
from geobus.model.settings.tables import TableSettings
from geobus.tables.columns import (
    IN_SETTINGS,
    check_mapping,
    choose_columns,
    claim_columns,
    hint,
    near_misses,
    user_mapping,
)
from geobus.tables.coordinates import is_map_link, pair_in_text
from geobus.tables.grid import Line
from geobus.tables.header_row import HeaderRow, find_header
from geobus.tables.headers import Kind, expand, header_key
from geobus.tables.kinds import FLEET, KINDS, LOCATIONS, SCHOOLS
from geobus.tables.rows import Row, Sheet, mostly
from geobus.tables.sources import TableSource, load_grids

log = logging.getLogger(__name__)

_OTHER_SHEETS = "summary|trips|problems|changes|notes|readme|instructions|legend"
_TOTAL = re.compile(
    r"(?i)((grand|sub)[ -]?)?(totals?|sum|summe|gesamt)( (students|riders|stops|buses))?[ :\d]*"
)
_POINT_HEADER = re.compile(
    r"(home|gps|geo|map)?(location|position|point|shape|pin|geocoded?(column|location)?|georeference|map"
    r"|ubicacion|localizacao|localisation|standort)"
)
_UNITS = re.compile(r"(?i)[(\[]?(-|°|deg|degrees|m|km|mi|ft|miles|s|min|minutes|count|hh:mm|\$)?[)\]]?")


def open_sheet(
    source: TableSource,
    kind: Kind,
    settings: TableSettings,
    join: Callable[[str, list[HeaderRow]], list[HeaderRow]] = lambda _, sheets: sheets,
) -> Sheet:
    """Return the table of this kind that the source holds. `join` may make one table of several."""
    mapping = user_mapping(kind, settings)
    name, grids = load_grids(source, kind.name, settings.encoding)
    sheets = [find_header(grid, kind, mapping) for grid in grids]
    chosen = _chosen_by_user(name, sheets, kind, settings) if sheets[1:] else None
    found = _choose(name, join(name, [chosen] if chosen else sheets), kind)
    if len(grids) > 1 and found.grid.name:
        name = f"{name} (sheet {found.grid.name})"
    misses = near_misses(found.cells, found.claims, kind)
    hints = [hint(*miss) for miss in misses.items()]
    if found.claims:
        check_mapping(name, found.cells, kind, mapping)
    if found.lacks:
        raise InputError(_no_header_message(name, found, hints))
    for text in hints:
        log.warning("%s: a column is not used. %s", name, text)
    sheet = Sheet(name, list(found.cells), crs=settings.crs)
    body = _data_lines(sheet, found)
    if not body:
        raise InputError(f"{name} has a header but no rows below it.")
    sheet.columns = choose_columns(name, sheet.header, body, found.claims, kind)
    _add_rows(sheet, found, body)
    _find_points(sheet)
    # These have had their warning, or the user has left them out.
    left_out = {field for field, mapped in mapping.items() if not mapped.header}
    sheet.ignored = {
        c for c, claim in claim_columns(found.cells, kind, {}).items() if claim.field in left_out
    }
    sheet.ignored |= {found.cells.index(title) for title in misses.values()}
    return sheet


def _find_points(sheet: Sheet) -> None:
    """Take a column such as "Location" beside an address as the coordinates, where its cells are that."""
    for column, title in enumerate(sheet.header):
        if column in sheet.columns.values() or not _POINT_HEADER.fullmatch(header_key(title)):
            continue
        cells = [cell for row in sheet.rows if column < len(row.cells) and (cell := row.cells[column])]
        if mostly(cells, lambda cell: pair_in_text(cell) or is_map_link(cell)):
            sheet.columns.setdefault("coordinates", column)


def _no_header_message(source: str, found: HeaderRow, hints: list[str]) -> str:
    """Explain a missing column. Nothing else is quoted: in a file without a header it would be a child."""
    wanted = {"address": "`address`, or `lat` and `lon`"}.get(found.lacks[0], f"`{found.lacks[0]}`")
    field = found.lacks[0]
    if found.claims or hints:
        advice = " ".join(hints) or f'Add one, or name yours {IN_SETTINGS}, as {field} = "Your Header".'
        return f"{source} has no column for {wanted}. {advice}"
    return (
        f"{source} has no header row that names {wanted}. Add one, or {IN_SETTINGS} give your own "
        f'header or the number of the column, as {field} = "Your Header" or {field} = 3.'
    )


def _choose(source: str, sheets: list[HeaderRow], kind: Kind) -> HeaderRow:
    if len(sheets) == 1:
        return sheets[0]
    own_names = set(expand(kind.sheet_names))
    other_names = {key for other in KINDS for key in expand(other.sheet_names) if kind is not LOCATIONS}
    other_names = (other_names | set(expand(_OTHER_SHEETS))) - own_names
    eligible = [found for found in sheets if header_key(found.grid.name) not in other_names]
    fitting = [found for found in eligible if found.fits]
    fitting = fitting or [found for found in sheets if found.fits]
    fitting = [found for found in fitting if not found.grid.hidden] or fitting
    # A sheet of notes may hold the word "address"; a table has several known headers.
    fitting = [found for found in fitting if len(found.fields) > 1] or fitting
    if not fitting:
        return max(eligible or sheets, key=lambda found: len(found.claims))
    named = [found for found in fitting if header_key(found.grid.name) in own_names]
    best = (named or fitting)[0]
    alike = [found for found in fitting if found.fields >= best.fields]
    if len(fitting) > 1 and (len(named) != 1 or len(alike) > 1):
        raise InputError(
            f"{source} has several sheets that could hold the {kind.name}: {_names(fitting)}. "
            "Put the rows on one sheet, or choose one under [tables] in the settings, "
            f'as sheet = "{best.grid.name}".'
        )
    if unread := [found for found in eligible if found is not best and _is_table(found)]:
        log.warning("%s: only the sheet %r is read, not %s.", source, best.grid.name, _names(unread))
    return best


def _chosen_by_user(
    source: str, sheets: list[HeaderRow], kind: Kind, settings: TableSettings
) -> HeaderRow | None:
    wanted = settings.sheet.get(kind.name) if isinstance(settings.sheet, dict) else settings.sheet
    if not wanted:
        return None
    chosen = next(
        (found for found in sheets if found.grid.name.casefold() == wanted.strip().casefold()), None
    )
    if isinstance(settings.sheet, str) and kind in (SCHOOLS, FLEET):
        # One name for all tables is meant for the riders, unless that sheet is plainly of this kind.
        return chosen if chosen and not chosen.fields.isdisjoint(("start", "end", "seats")) else None
    if chosen is None:
        raise InputError(f"{source} has no sheet {wanted!r} with rows in it. It has {_names(sheets)}.")
    return chosen


def _names(sheets: Sequence[HeaderRow]) -> str:
    return ", ".join(repr(found.grid.name) for found in sheets)


def _is_table(found: HeaderRow) -> bool:
    return found.fits or sum(len(line.cells) > 2 for line in found.grid.lines) > 1


def _data_lines(sheet: Sheet, found: HeaderRow) -> list[Line]:
    """Return the rows below the header, less units, totals, comments and the header's repeats."""
    filled_header = [cell for cell in found.cells if cell]
    for line in found.grid.lines[: max(found.place, 0)]:
        filled = [cell for cell in line.cells if cell]
        if len(filled) >= max(2, 0.75 * len(filled_header)) and re.search(r"\d", "".join(filled)):
            sheet.note(line.number, "not read, because the header comes later. Move any data below it")
    body, lines = found.body, []
    if body and all(map(_UNITS.fullmatch, body[0].cells)):
        for column, unit in enumerate(body[0].cells[: len(sheet.header)]):
            sheet.header[column] += f" ({unit})" if unit.strip("-") else ""
        body = body[1:]
    for line in body:
        filled = [cell for cell in line.cells if cell]
        if filled == filled_header or filled == ["```"]:
            continue
        if is_total(filled, is_last=line is body[-1]):
            sheet.note(line.number, "left out as a total")
        elif len(filled) == 1 < len(filled_header) and re.match(r"# \D", line.cells[0]):
            sheet.note(line.number, "left out as a comment")
        else:
            lines.append(line)
    return lines


def is_total(filled: list[str], *, is_last: bool) -> bool:
    """Tell a sum from a stop called Total, which has an address or coordinates."""
    if not _TOTAL.fullmatch(filled[0]):
        return False
    place = r"^[^=].*[^\W\d]{2}" + ("" if is_last else r"|[.,]\d{3}")
    return not any(re.search(place, cell) for cell in filled[1:])


def _add_rows(sheet: Sheet, found: HeaderRow, body: list[Line]) -> None:
    separator, width = found.grid.separator, len(sheet.header)
    usual_length = Counter(len(line.cells) for line in body).most_common(1)[0][0]
    for number, cells in body:
        fault = ""
        if separator and width == 1:
            cells = [f"{separator} ".join(filter(None, cells))]
        elif separator and (any(cells[width:]) or len(cells) > max(width, usual_length)):
            fault = (
                f"the row has {len(cells)} cells and the header {width}; "
                f"put quotation marks around any value that holds a {separator!r}"
            )
        if number in found.grid.hidden_rows:
            sheet.note(number, "hidden in the workbook, but read. Delete any row that is not to be planned")
        sheet.rows.append(Row(sheet, number, cells, fault))
