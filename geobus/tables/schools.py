"""The table of schools."""

from dataclasses import replace

from geobus.model.inputs import School, Table
from geobus.model.settings.tables import TableSettings
from geobus.model.units import format_clock
from geobus.tables import cells
from geobus.tables.headers import SCHOOLS
from geobus.tables.locations import need_where
from geobus.tables.points import Points
from geobus.tables.rows import Row, RowError, all_or_nothing, read_rows
from geobus.tables.sheets import open_sheet
from geobus.tables.sources import TableSource

_EARLIEST_END_S = 7 * 3600
_LONGEST_UNLOAD_S = 3600


def read_schools(source: TableSource, settings: TableSettings) -> Table[School]:
    """Read the schools. A row that only repeats an earlier one is passed over."""
    sheet = open_sheet(source, SCHOOLS, settings)
    points = Points(sheet)
    known: dict[tuple[str, str], School] = {}

    def build(row: Row) -> School | None:
        school = _school(row, points)
        for field, value in (("name", school.name), ("id", school.id)):
            first = known.setdefault((field, value.casefold()), school) if value else school
            if replace(first, row=school.row) != school:
                raise row.error(field, f"{value!r} is also in row {first.row}; give each school its own")
            if first is not school:
                return None
        return school

    return all_or_nothing(read_rows(sheet, build, lambda row: "" if row.fault else row.label("name")))


def _school(row: Row, points: Points) -> School:
    code = cells.parse_code(row.text("id"))
    name = row.label("name") or code
    if not name:
        raise RowError("the school has no name; add one")
    start_s = row.value("start", cells.parse_time_s)
    end_s = cells.afternoon_time_s(row, "end", not_before_s=min(start_s or _EARLIEST_END_S, _EARLIEST_END_S))
    if start_s is not None and end_s is not None and end_s <= start_s:
        times = f"{format_clock(end_s)[:5]} is not after the start, {format_clock(start_s)[:5]}"
        raise row.error("end", f"{times}; write it as 14:45 or 2:45 PM")
    unload_s, max_ride_s = cells.duration_s(row, "unload"), cells.duration_s(row, "max_ride")
    if unload_s is not None and unload_s > _LONGEST_UNLOAD_S:
        raise row.error("unload", "it is over an hour; write minutes, or a unit as in 150s")
    if max_ride_s == 0:
        raise row.error("max_ride", "no ride takes 0 minutes; leave it empty for the district's limit")
    return School(
        name=name,
        row=row.number,
        where=need_where(row, points, place=row.label("name")),
        id=code,
        start_s=start_s,
        end_s=end_s,
        unload_s=unload_s,
        max_ride_s=max_ride_s,
        max_walk_m=cells.distance_m(row, "max_walk"),
        walk_zone_m=cells.distance_m(row, "walk_zone"),
    )
