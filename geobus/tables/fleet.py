"""The table of buses: one row for each bus, or for each type with a count."""

from collections import Counter

from geobus.model.inputs import FleetRow, Table
from geobus.model.settings.tables import TableSettings
from geobus.tables import cells
from geobus.tables.headers import FLEET, header_key
from geobus.tables.locations import find_where
from geobus.tables.points import Points
from geobus.tables.rows import Ids, Row, all_or_nothing, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource
from geobus.tables.status import is_inactive

_UNLIMITED = frozenset(("any", "unlimited", "as needed", "no limit", "inf", "∞"))


def read_fleet(source: TableSource, settings: TableSettings) -> Table[FleetRow]:
    """Read the fleet. Buses that are out of service are left out, with a warning."""
    sheet = open_sheet(source, FLEET, settings)
    if sheet.has("count") and not sheet.has("type") and header_key(sheet.title("id")).endswith("name"):
        sheet.columns["type"] = sheet.columns.pop("id")  # A type may stand at several yards.
    points, ids = Points(sheet), Ids(sheet, "B")
    rows_of_type = Counter(row.label("type") for row in sheet.rows)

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
            id=ids.make_up(bus_type) if bus_type else ids.claim(row),
        )

    return all_or_nothing(read_rows(sheet, build, ids.given))


def _count(row: Row, *, is_type: bool) -> int | None:
    if cells.keyword(row.text("count")) in _UNLIMITED:
        return None
    count = row.amount("count", cells.parse_count)
    if count is None and is_type:
        row.note("this type of bus has no count, so as many are used as are needed")
        return None
    return 1 if count is None else count
