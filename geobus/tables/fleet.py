"""The table of buses: one row for each bus, or for each type with a count."""

import re
from collections import Counter, defaultdict

from geobus.model.inputs import BadRow, FleetRow, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.grid import MAX_BUSES, check_size
from geobus.tables.headers import header_key
from geobus.tables.kinds import FLEET
from geobus.tables.locations import find_where
from geobus.tables.points import Points
from geobus.tables.rows import Ids, Row, RowError, all_or_nothing, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.status import is_inactive
from geobus.tables.unread import report

_UNLIMITED = frozenset(("any", "unlimited", "as needed", "no limit", "inf", "∞"))
_ANY_SCHOOL = re.compile(r"(?i)(any|all)( schools?)?|spare|none|shared|pool|district|tod[oa]s|tou(te)?s|alle")


def read_fleet(source: TableSource, settings: TableSettings) -> Table[FleetRow]:
    """Read the fleet. Buses that are out of service are left out, with a warning."""
    sheet = open_sheet(source, FLEET, settings)
    if sheet.has("count") and not sheet.has("type") and header_key(sheet.title("id")).endswith("name"):
        sheet.columns["type"] = sheet.columns.pop("id")  # A type may stand at several depots.
    points, ids = Points(sheet), Ids(sheet, "B")
    rows_of_type = Counter(row.label("type") for row in sheet.rows)

    schools_of_id = defaultdict(set)
    for row in sheet.rows:
        schools_of_id[ids.given(row)].add(row.label("school"))
    first_rows: dict[tuple[str, str], int] = {}

    def bus_id(row: Row) -> str:
        """Numbers that restart for each school get the school's name before them."""
        number, school = ids.given(row), cells.parse_code(row.label("school"))
        if not number or not school or len(schools_of_id[number]) == 1:
            return ids.claim(row)
        if (first := first_rows.setdefault((school, number), row.number)) != row.number:
            raise RowError(f"duplicate id: {number} is also in row {first}; give each row its own id")
        row.note(
            "the bus number is also used for another school, so each row is a bus of its own, named with its "
            "school. For one bus that serves several schools, write them in one cell, with ; between them"
        )
        return ids.make_up(f"{school}-{number}")

    def build(row: Row) -> FleetRow | None:
        if is_inactive(row):
            row.note("left out as not in service")
            return None
        bus_type = "" if ids.given(row) else row.label("type")
        # A type that stands in several rows without counts is a list of single buses.
        count = _count(row, is_type=bool(bus_type) and (sheet.has("count") or rows_of_type[bus_type] == 1))
        if count == 0:
            return None
        seats = row.value("seats", cells.parse_count)
        if not seats:
            raise row.error("seats", "a bus needs at least one seat; write how many it has")
        return FleetRow(
            row=row.number,
            seats=seats,
            count=count,
            wheelchairs=row.value("wheelchairs", cells.parse_count_or_flag) or 0,
            cost=row.value("cost", cells.parse_money),
            depot=find_where(row, points, place=row.text("yard")),
            schools=_schools(row),
            id=ids.make_up(bus_type) if bus_type else bus_id(row),
        )

    table = read_rows(sheet, build, lambda row, reason: BadRow(row.number, ids.given(row), reason))
    check_size(sheet.source, sum(row.count or 1 for row in table.records), MAX_BUSES, "buses")
    report(sheet, FLEET)
    return all_or_nothing(table)


def _schools(row: Row) -> tuple[str, ...]:
    """Commas and slashes do not part schools here, since names hold them too."""
    names = [cells.parse_code(name.strip()) for name in re.split(r"[;|]", row.text("school", line_break=";"))]
    return () if any(map(_ANY_SCHOOL.fullmatch, names)) else tuple(filter(None, names))


def _count(row: Row, *, is_type: bool) -> int | None:
    if cells.keyword(row.text("count")) in _UNLIMITED:
        return None
    count = row.amount("count", cells.parse_count)
    if count is None and is_type:
        row.note("this type of bus has no count, so as many are used as are needed")
        return None
    return 1 if count is None else count
