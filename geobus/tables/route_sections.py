"""Route sheets in sections: a sheet for each bus or session, or rows under headings such as "Route 12 PM"."""

import logging
import re
from dataclasses import replace

from geobus.model.inputs import Session
from geobus.tables.grid import Line
from geobus.tables.header_row import HeaderRow
from geobus.tables.headers import Claim
from geobus.tables.kinds import ROUTES
from geobus.tables.route_columns import is_own_workbook
from geobus.tables.sessions import split_name
from geobus.tables.sheets import is_total

log = logging.getLogger(__name__)

_BUS, _PLACE = ROUTES.needs
_ROUTE = re.compile(
    r"(?i)(?:bus|route|ruta|rota|circuit|linie|tour) ?(?:no\.?|#|:)? ?(\w*\d\w*)(?: ?[-:(].*)?"
)
_NO_NAME = re.compile(r"(?i)(bus )?(routes?|runs?|trips?|stops)?:?")


def join_sections(source: str, sheets: list[HeaderRow]) -> list[HeaderRow]:
    """Return the sections as one table, with columns for what their headings say, and any other sheets."""
    if own := [sheet for sheet in sheets if sheet.grid.name == "stops" and is_own_workbook(sheet.cells)]:
        return own  # Planning reads its other sheets.
    placed = [s for s in sheets if s.body and not s.grid.hidden and not s.fields.isdisjoint(_PLACE)]
    if not placed:
        return sheets
    first = max(placed, key=lambda sheet: len(sheet.claims))
    parts = [sheet for sheet in placed if sheet.cells == first.cells]
    if parts[1:] and not _are_sections(parts):
        return sheets
    has_bus = not first.fields.isdisjoint(_BUS)
    # Each sheet gets its own thousand of row numbers.
    step = 10 ** max(3, *(len(str(part.grid.lines[-1].number)) for part in parts)) if parts[1:] else 0
    rows = [
        (Line(place * step + line.number, line.cells), route, session)
        for place, part in enumerate(parts, start=1)
        for line, route, session in _under_headings(part, has_bus=has_bus, is_one_of_many=bool(step))
    ]
    added = {"route": [] if has_bus else [route for _, route, _ in rows]}
    if first.fields.isdisjoint(("session", "pm_time")):
        added["session"] = [session or "" for _, _, session in rows]
    added = {field: cells for field, cells in added.items() if any(cells)}
    if not added and not step:
        return sheets
    if step:
        names = ", ".join(repr(part.grid.name) for part in parts)
        message = "%s: the sheets %s are read together. Row %d means row 14 of the second."
        log.warning(message, source, names, 2 * step + 14)
    width = len(first.cells)
    lines = [Line(0, [*first.cells, *added])]
    for at, (line, _, _) in enumerate(rows):
        is_sum = is_total([cell for cell in line.cells if cell], is_last=False)
        more = [] if is_sum else [cells[at] for cells in added.values()]
        padded = [*line.cells[:width], *[""] * (width - len(line.cells))]
        lines.append(Line(line.number, [*padded, *more, *line.cells[width:]]))
    hidden = {
        place * step + row for place, part in enumerate(parts, start=1) for row in part.grid.hidden_rows
    }
    grid = replace(
        first.grid, lines=lines, name="" if step else first.grid.name, hidden_rows=frozenset(hidden)
    )
    claims = first.claims | {width + at: Claim(field, 0, 0) for at, field in enumerate(added)}
    joined = HeaderRow(grid, 0, lines[0].cells, claims, () if has_bus or "route" in added else _BUS)
    return [joined, *(sheet for sheet in sheets if not any(sheet is part for part in parts))]


def _are_sections(parts: list[HeaderRow]) -> bool:
    """Tell sheets that add up to one day from those that are versions of it, such as two years."""
    if all(split_name(part.grid.name)[1] for part in parts):
        return True
    columns = [column for column, claim in parts[0].claims.items() if claim.field in _BUS]
    buses = [
        {line.cells[column] for line in part.body for column in columns[:1] if any(line.cells[column:][:1])}
        for part in parts
    ]
    return all(len(own) <= 1 for own in buses) and sum(map(len, buses)) == len(set().union(*buses))


def _under_headings(
    part: HeaderRow, *, has_bus: bool, is_one_of_many: bool
) -> list[tuple[Line, str, Session | None]]:
    """Return each row of data with the route and the session of the headings above it."""
    name, sheet_session = split_name(part.grid.name)
    route, session = (name or part.grid.name) if is_one_of_many else "", sheet_session
    header = [cell for cell in part.cells if cell]
    rows = []
    for place, line in enumerate(part.grid.lines):
        filled = [cell for cell in line.cells if cell]
        name, marked = split_name(filled[0]) if len(filled) == 1 < len(header) else ("?", None)
        if (named := _ROUTE.fullmatch(name)) and (marked or not has_bus):
            route, session = named[1], marked or sheet_session
        elif marked and _NO_NAME.fullmatch(name):
            session = marked
        elif place > part.place and filled != header:
            rows.append((line, route, session))
    return rows
