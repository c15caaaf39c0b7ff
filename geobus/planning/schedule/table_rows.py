"""Finds the stop, the school and the trip that each row of a routes table means."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import RouteRow, Stop, Table, Where
from geobus.model.plan import PlanRecord, PlanStop
from geobus.model.positions import StopSite
from geobus.model.schedule import SchoolSite
from geobus.planning.prepare.listed_stops import ListedStops, left_out, site_stops
from geobus.planning.prepare.school_names import match_schools
from geobus.planning.workspace import Workspace

# A spreadsheet may round coordinates. A stop that has moved less than this is where it was.
_SAME_SPOT_M = 2


class Entry(NamedTuple):
    """A usable row of the routes table, with its school's index and its stop on the road network."""

    row: RouteRow
    school: int
    site: StopSite


def site_rows(
    routes: Table[RouteRow],
    base: PlanRecord | None,
    restored: Mapping[str, StopSite],
    schools: Sequence[SchoolSite],
    workspace: Workspace,
) -> tuple[list[Entry], ListedStops]:
    """Return the usable rows, and all rows as a stops table. `restored` are the base plan's stops."""
    rows = _follow_trips(routes.records, base)
    stored = {stop.id: stop for stop in base.stops} if base else {}
    to_find = _stops_to_find([row.stop for row in rows], stored, restored)
    listed = site_stops(
        Table(routes.source, to_find, routes.bad_rows), schools, workspace.locator, workspace.roads
    )
    listed = _keep_homes_private(listed, stored)
    sought = {stop.row for stop in to_find}
    sites = {row.stop.row: restored[row.stop.id] for row in rows if row.stop.row not in sought}
    sites |= {stop.row: site for stop, site in listed.sited}

    from_table = bool(workspace.tables.schools.source) or len(schools) > 1
    school_of = match_schools((r.stop.school for r in rows), schools, routes.source, from_table=from_table)
    entries = []
    for row in (row for row in rows if row.stop.row in sites):
        if isinstance(school := school_of[row.stop.school], str):
            listed.unplanned.append(left_out(row.stop, routes.source, school))
        else:
            entries.append(Entry(row, school, sites[row.stop.row]))
    return entries, listed._replace(sited=[(entry.row.stop, entry.site) for entry in entries])


def _follow_trips(rows: Sequence[RouteRow], base: PlanRecord | None) -> list[RouteRow]:
    """Let someone move a stop by changing its trip alone, and leave its bus as it was."""
    trips = {trip.id: trip for trip in base.trips} if base else {}
    by_bus = {(trip.bus, trip.session, visit.stop) for trip in trips.values() for visit in trip.stops}
    by_trip = {(trip.id, visit.stop) for trip in trips.values() for visit in trip.stops}

    def only_trip_changed(row: RouteRow) -> bool:
        has_its_bus = (row.bus, row.session, row.stop.id) in by_bus
        return has_its_bus and row.trip in trips and (row.trip, row.stop.id) not in by_trip

    return [replace(row, bus=trips[row.trip].bus) if only_trip_changed(row) else row for row in rows]


def _stops_to_find(
    stops: Sequence[Stop], stored: Mapping[str, PlanStop], restored: Mapping[str, StopSite]
) -> tuple[Stop, ...]:
    """Return the rows that must be located afresh.

    A stored stop that is moved in one row is moved in all. Other rows at one location are one stop.
    """
    moved_to = {s.id: s.where for s in reversed(stops) if s.id in stored and _has_moved(s, stored[s.id])}
    id_at: dict[Where, str] = {}
    taken = set(stored)
    found = []
    for stop in stops:
        if stop.id not in stored:
            if stop.where not in id_at:
                id_at[stop.where] = f"{stop.id}-{stop.row}" if stop.id in taken else stop.id
                taken.add(id_at[stop.where])
            found.append(replace(stop, id=id_at[stop.where]))
        elif stop.id in moved_to or stop.id not in restored:
            found.append(replace(stop, where=moved_to.get(stop.id, stop.where)))
    return tuple(found)


def _has_moved(stop: Stop, stored: PlanStop) -> bool:
    if stop.where.point:
        return distance_m(stop.where.point, LatLon(stored.lat, stored.lon)) >= _SAME_SPOT_M
    return stop.where.text not in ("", stored.name)


def _keep_homes_private(listed: ListedStops, stored: Mapping[str, PlanStop]) -> ListedStops:
    """A stop at a rider's door is still one when it is found anew, and its name may be their address."""
    homes = {stop.id for stop in stored.values() if stop.at_home}
    sited = [(stop, replace(site, at_home=site.id in homes)) for stop, site in listed.sited]
    doors = {site.position.point for _, site in sited if site.at_home}
    notices = (n.model_copy(update={"private": (n.lat, n.lon) in doors}) for n in listed.notices)
    return listed._replace(sited=sited, notices=list(dict.fromkeys(notices)))
