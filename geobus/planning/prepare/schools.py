"""Puts the schools on the road network, with their bells."""

import logging
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Literal

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, decode_line, encode_line
from geobus.model.inputs import School, Student, Table, Where
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest
from geobus.model.settings.plan import Settings
from geobus.model.units import format_clock
from geobus.outputs.wording import some
from geobus.planning.prepare.locating import Locator, why_not_located
from geobus.planning.prepare.school_names import match_school, match_schools
from geobus.roads import RoadNetwork

_log = logging.getLogger(__name__)


def find_schools(
    table: Table[School],
    settings: Settings,
    locator: Locator,
    roads: RoadNetwork,
    attended: Iterable[str] | None = None,
) -> list[SchoolSite]:
    """Locate every school, or name all that cannot be.

    `attended` are the schools' names as the students' rows write them. A fault in the row of any other
    school stops nothing.
    """
    rejected = [School(name=bad.name, id=bad.id, row=bad.row, where=Where()) for bad in table.bad_rows]
    schools = [*table.records, *rejected]
    names = set(attended or ())
    # A row that names no school may mean any of them.
    needs_all = attended is None or not table.source or not all(name.strip() for name in names)
    needed = {s.row for s in schools if needs_all or any(match_school(name, [s]) == 0 for name in names)}
    sites, faults = (
        [],
        {bad.row: f"{bad.name}: {bad.reason}" if bad.name else bad.reason for bad in table.bad_rows},
    )
    for school in table.records:
        try:
            sites.append(_school_site(school, settings, *find_grounds(school, locator, roads)))
        except InputError as error:
            faults[school.row] = str(error)
    lines = {
        row: f"{table.source}, row {row}: {fault}" if table.source else f"--school {fault}"
        for row, fault in sorted(faults.items())
    }
    if fatal := [line for row, line in lines.items() if row in needed or not sites]:
        raise InputError("\n".join(fatal))
    for line in lines.values():
        _log.warning("%s. No student attends that school, so it is left out.", line.rstrip("."))
    return sites


def with_roster_bells(table: Table[School], roster: Table[Student] | None) -> Table[School]:
    """Give each school that has no bells of its own those that most of its students have in the roster."""
    timed = [s for s in (roster.records if roster else ()) if s.start_s is not None or s.end_s is not None]
    if not (roster and timed and table.records):
        return table
    names = (student.school for student in roster.records)
    school_of = match_schools(names, table.records, roster.source, from_table=bool(table.source))
    schools = []
    for index, school in enumerate(table.records):
        own = [student for student in timed if school_of[student.school] == index]
        start_s, end_s = (_bell_s(school, own, field, roster.source) for field in ("start", "end"))
        schools.append(replace(school, start_s=start_s, end_s=end_s))
    return replace(table, records=tuple(schools))


def _bell_s(school: School, students: Sequence[Student], field: str, source: str) -> int | None:
    bell_s: int | None = getattr(school, f"{field}_s")
    written = {s.row: at_s for s in students if (at_s := getattr(s, f"{field}_s")) is not None}
    if bell_s is None and written:
        [(bell_s, _)] = Counter(written.values()).most_common(1)
    if others := [str(row) for row, at_s in written.items() if at_s != bell_s]:
        _log.warning(
            "%s, %s: the %s differs from %s, which is used for all of %s. For a class with other hours, "
            "list it as a school of its own.",
            source,
            f"row {some(others)}",
            field,
            format_clock(bell_s or 0)[:5],
            school.name,
        )
    return bell_s


def find_grounds(school: School, locator: Locator, roads: RoadNetwork) -> tuple[SnapRequest, RoadPosition]:
    """Locate a school by its address, or else by its name."""
    try:
        return find_position(school.where, "school", locator, roads)
    except InputError as by_address:
        if school.where.point or school.where.text == school.name:
            raise
        try:
            return find_position(Where(school.name), "school", locator, roads)
        except InputError:
            raise by_address from None


def find_position(
    where: Where,
    purpose: Literal["school", "depot", "stop"],
    locator: Locator,
    roads: RoadNetwork,
    near: LatLon | None = None,
) -> tuple[SnapRequest, RoadPosition]:
    """Locate one place and snap it to the roads.

    Raises:
        InputError: It is not found, or no bus can stop there.
    """
    [located] = locator.geocoder.locate([where], near=near, kind="school" if purpose == "school" else "stop")
    if located.trusted_point is None:
        raise InputError(why_not_located(where, located))
    request = SnapRequest(located.trusted_point, purpose, located.street, outline=located.outline)
    [position] = roads.snap([request])
    if isinstance(position, SnapFailure):
        raise InputError(f"{label(where)!r}: {position.reason}")
    return request, position


def label(where: Where) -> str:
    """Return a location as a message gives it."""
    return where.text or ",".join(f"{degrees:.7g}" for degrees in where.point or ())


def require_bells_in_order(name: str, start_s: float, end_s: float | None) -> None:
    """Refuse a school day that ends before it starts."""
    if end_s is not None and end_s < start_s:
        raise InputError(f"{name!r} ends at {format_clock(end_s)}, before it starts. Write 2:30 PM or 14:30.")


def _school_site(
    school: School, settings: Settings, grounds: SnapRequest, position: RoadPosition
) -> SchoolSite:
    unload_s = settings.timing.unload_s if school.unload_s is None else school.unload_s
    arrive_s = settings.arrive if school.start_s is None else school.start_s - unload_s
    end_s = settings.dismiss if school.end_s is None else school.end_s
    require_bells_in_order(school.name, arrive_s + unload_s, end_s)
    # Rounded as a plan stores them, so that the walks to school are the same when it is read back.
    point, *outline = decode_line(encode_line([grounds.point, *grounds.outline]))
    return SchoolSite(
        name=school.name,
        id=school.id,
        grounds=replace(grounds, point=point, outline=tuple(outline)),
        position=position,
        arrive_s=arrive_s,
        depart_s=None if end_s is None else end_s + unload_s,
        window_s=settings.bell_window * 60 if school.window_s is None else school.window_s,
        unload_s=unload_s,
        max_ride_s=settings.max_ride * 60 if school.max_ride_s is None else school.max_ride_s,
        has_own_ride_limit=school.max_ride_s is not None,
        max_walk_m=school.max_walk_m,
        walk_zone_m=school.walk_zone_m,
    )
