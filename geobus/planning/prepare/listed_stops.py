"""Puts the office's own stops on the road network, and makes rides of their counts."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import SESSIONS, Session, Stop, Student, Table, Where
from geobus.model.plan import EditedStop, Notice, Unplanned
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest, StopSite
from geobus.model.schedule import Demand, Ride, Schedule, Unassigned
from geobus.planning.prepare.locating import why_not_located
from geobus.planning.prepare.sources import Sources
from geobus.planning.revise.stable_ids import lasting_stop_ids
from geobus.planning.schedule.from_record import stored_sites

_log = logging.getLogger(__name__)

# A spreadsheet may round coordinates. A stop that has moved less than this is where it was.
SAME_SPOT_M = 2
# A bus that stops this far from the location given may not be where the office meant.
_FAR_SNAP_M = 100


class ListedStops(NamedTuple):
    """A stops table on the road network: the rows that can be served, and those that cannot."""

    source: str
    sited: list[tuple[Stop, StopSite]]
    unplanned: list[Unplanned]
    notices: list[Notice]


def site_stops(table: Table[Stop], sources: Sources, *, keep_ids: bool = False) -> ListedStops:
    """Locate and snap every row. Unless `keep_ids`, a stop of the earlier plan gets its id from there."""
    listed = ListedStops(table.source, [], [], [])
    listed.unplanned.extend(
        Unplanned(row=b.row, id=b.id, reason=b.reason, file=table.source) for b in table.bad_rows
    )
    found = sources.locator.locate(table.source, table.records, kind="stop", near=sources.centre)
    requests = [
        SnapRequest(located.trusted_point, "stop", located.street, stop.curb_side)
        for stop, located in zip(table.records, found, strict=True)
        if located.trusted_point
    ]
    snapped = iter(sources.district_map.roads.snap(requests))
    positions = {
        row: next(snapped) if located.trusted_point else SnapFailure(why_not_located(row.where, located))
        for row, located in zip(table.records, found, strict=True)
    }
    usable = {row: position for row, position in positions.items() if isinstance(position, RoadPosition)}
    ids = lasting_stop_ids(usable, None if keep_ids else sources.earlier)
    names: dict[str, RoadPosition] = {}
    for (row, position), located in zip(positions.items(), found, strict=True):
        if isinstance(position, SnapFailure):
            listed.unplanned.append(left_out(row, table.source, position.reason))
            continue
        stop = replace(row, id=ids[row.id])
        site = StopSite(stop.id, stop.name or stop.where.text, position, stop.is_home, located.trusted_point)
        if stop.is_home:
            # The row is a student's, and neither their name nor their address may reach the shared map.
            site = replace(site, name=sources.district_map.placer.name(position, names))
            names[site.name] = position
        site = replace(site, name=site.name or position.street or stop.id)
        listed.sited.append((stop, site))
        lat, lon = position.point
        notice = partial(Notice, private=stop.is_home, lat=lat, lon=lon)
        if position.snap_m > _FAR_SNAP_M:
            fault = f"the bus stops {position.snap_m:.0f} m from the location given."
            listed.notices.append(notice(kind="far_snap", message=f"Stop {stop.id} ({site.name}): {fault}"))
        if located.note:
            listed.notices.append(
                notice(kind="address", message=f"Stop {stop.id} ({site.name}): {located.note}")
            )
    return listed


def with_edited_stops(listed: ListedStops, sources: Sources) -> tuple[ListedStops, tuple[EditedStop, ...]]:
    """Lay the office's edits over the table, and return those that still hold."""
    edits = {each.stop.id: each for each in sources.choices.stops}
    restored = stored_sites((each.stop for each in edits.values()), sources.district_map.roads)
    sited = []
    for row, site in listed.sited:
        if edit := edits.get(site.id):
            known = (edit.replaces or (edit.stop.lat, edit.stop.lon), (edit.stop.lat, edit.stop.lon))
            if all(distance_m(LatLon(*point), site.position.point) >= SAME_SPOT_M for point in known):
                _log.warning("%s gives stop %s a new place, which replaces its edit.", listed.source, site.id)
                del edits[site.id]
        sited.append((row, restored.get(site.id, site) if site.id in edits else site))
    return listed._replace(sited=sited), tuple(edits.values())


def schedule_of_stops(table: Table[Stop], sources: Sources) -> Schedule:
    """Return a schedule in which each student that the table counts awaits a bus."""
    listed, edits = with_edited_stops(site_stops(table, sources), sources)
    school_of = sources.match_schools([stop.school for stop, _ in listed.sited], listed.source)
    removed = {each.stop.id for each in edits if each.removed}
    unassigned, unplanned = [], list(listed.unplanned)
    for stop, _ in listed.sited:
        if isinstance(school := school_of[stop.school], str):
            unplanned.append(left_out(stop, listed.source, school))
            continue
        sessions = filter(sources.district.schools[school].has_trips, SESSIONS)
        reason = was_removed(stop.id) if stop.id in removed else ""
        unassigned += [Unassigned(ride, reason) for ride in counted_rides(stop, school, sessions)]
    if idle := [stop.id for stop, _ in listed.sited if not stop.students]:
        _log.warning("%s: no bus goes where no student boards: %s.", listed.source, ", ".join(idle))
    stops = {site.id: site for _, site in listed.sited if site.id not in removed}
    rides = frozenset(each.ride.key for each in unassigned)
    return replace(
        sources.empty_schedule().choosing(stops=edits),
        demand=Demand(source=listed.source, rides=rides, unplanned=tuple(unplanned)),
        stops=stops,
        listed=frozenset(stops),
        unassigned=tuple(unassigned),
        notices=tuple(listed.notices),
    )


def was_removed(stop_id: str) -> str:
    """Say why the students of a stop that was removed have no bus."""
    return f"stop {stop_id} was removed; give its students another stop"


def counted_rides(stop: Stop, school: int, sessions: Iterable[Session]) -> list[Ride]:
    """Return the rides of the students that one row counts."""
    students = [
        Student(
            id=f"{stop.id}#{stop.row}.{number}",
            row=stop.row,
            where=Where(),
            wheelchair=number < stop.wheelchairs,
        )
        for number in range(stop.students)
    ]
    return [Ride(student, session, school, stop=stop.id) for session in sessions for student in students]


def left_out(stop: Stop, source: str, reason: str) -> Unplanned:
    """Return the entry for a row that cannot be served."""
    return Unplanned(row=stop.row, id=stop.id, reason=reason, file=source, students=stop.students)
