"""A row's location: its point, and its address joined into one line."""

import re

from geobus.model.inputs import Where
from geobus.tables.cells import parse_code
from geobus.tables.coordinates import is_map_link, pair_in_text, range_fault
from geobus.tables.points import Points
from geobus.tables.rows import Row, RowError

NO_LOCATION = "the row has no address and no coordinates; add one or the other"
_STREET_PARTS = ("street_prefix", "street", "street_type", "street_suffix")
# Their ZIP codes begin with a zero, which a spreadsheet drops.
_ZERO_ZIP_STATES = frozenset(("CT", "MA", "ME", "NH", "NJ", "PR", "RI", "VI", "VT"))


def find_where(row: Row, points: Points, *, place: str = "") -> Where | None:
    """Return a row's location, if it has one. `place` is a name that stands in for a missing address."""
    text = address_line(row, place)
    point = points.of(row, has_address=bool(text))
    return Where(text, point) if text or point else None


def need_where(row: Row, points: Points, *, place: str = "") -> Where:
    """Return the location of a row that is of no use without one."""
    if where := find_where(row, points, place=place):
        return where
    raise RowError(NO_LOCATION)


def address_line(row: Row, place: str = "") -> str:
    """Return a row's address with its town, or "" where it has only coordinates."""
    line = _street_line(row) or place
    text = "" if not line or pair_in_text(line) else _with_town(line, row)
    links = (link for field in ("map_link", "coordinates") if is_map_link(link := row.label(field)))
    return ", ".join(filter(None, (text, next(links, ""))))


def where_of_line(row: Row, line: str) -> Where:
    """Return the location of one of the two addresses in a row's cell. The row's postcode fits only one."""
    if point := pair_in_text(line):
        if fault := range_fault(point):
            raise RowError(fault)
        return Where(point=point)
    return Where(
        line if "," in line else ", ".join(filter(None, (line, row.text("city"), row.text("state"))))
    )


def _street_line(row: Row) -> str:
    line, number = row.text("address", line_break=", "), parse_code(row.text("house_number"))
    if row.text("street") and re.fullmatch(r"(\d+\w?)?", line):
        number = number or line
        line = " ".join(filter(None, (row.text(part, line_break=", ") for part in _STREET_PARTS)))
    elif row.sheet.has("street"):
        number = ""  # It belongs to the street column, and the address is whole.
    if not line:
        return row.text("address_2")
    if number and not _has_number(line, number):
        line = f"{number} {line}"
    if cross_street := row.text("cross_street"):
        line = line if re.match(r"\d+\w? \w+ \w|.*&", line) else f"{line} & {cross_street}"
    if unit := parse_code(row.text("unit")):
        unit = unit if re.match(r"#|[^\W\d]{2,}\W", unit) else f"Apt {unit}"
        line = line if line.casefold().endswith(unit.casefold()) else f"{line} {unit}"
    if second_line := row.text("address_2"):
        is_unit = re.match(r"(?i)#|(apt|apartment|unit|suite|ste|flat|lot|floor|fl)\b", second_line)
        line += f" {second_line}" if is_unit else f", {second_line}"
    return line


def _has_number(line: str, number: str) -> bool:
    """Say whether a line holds its house number already. In "12 St" the number is the street's."""
    words, number = line.casefold().partition(",")[0].split(), number.casefold()
    if words[1:] in (["st"], ["ave"], ["street"], ["avenue"]) or words[:1] in (["route"], ["highway"]):
        return False
    return number in (*words[:1], *words[-1:])


def _with_town(line: str, row: Row) -> str:
    city, state, postcode = row.text("city"), row.text("state"), parse_code(row.text("postcode"))
    if state.upper() in _ZERO_ZIP_STATES and re.fullmatch(r"\d{3,4}", postcode):
        postcode = postcode.zfill(5)
    # A full address may already end with these. Before its first comma they are part of the street's name.
    said = _words(line.partition(",")[2])
    if postcode and line.endswith(f" {postcode}"):
        return line
    city, state, postcode = ("" if _words(part) in said else part for part in (city, state, postcode))
    return ", ".join(filter(None, (line, city, f"{state} {postcode}".strip())))


def _words(text: str) -> str:
    return f" {' '.join(text.casefold().replace(',', ' ').split())} "
