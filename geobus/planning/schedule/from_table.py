"""Reads a table of routes as trips, just as they are written."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from geobus.model.district import District
from geobus.model.inputs import RouteRow, Session, Stop, Table, Where
from geobus.model.plan import PlanRecord
from geobus.model.positions import StopSite
from geobus.planning.prepare.listed_stops import ListedStops, left_out, site_stops
from geobus.planning.prepare.sources import Sources
from geobus.planning.revise.stable_ids import same_ids
from geobus.planning.schedule.assemble import GivenTrip, GivenVisit
from geobus.planning.schedule.bus_types import known_bus_ids
from geobus.planning.schedule.shared_rows import one_school_each, sharing_a_trip


class SitedRow(NamedTuple):
    """A usable row, with its school's index and its stop on the road network."""

    row: RouteRow
    school: int
    site: StopSite


def with_known_ids(routes: Table[RouteRow], sources: Sources) -> Table[RouteRow]:
    """Put back the leading zeros that a spreadsheet takes from the ids of buses and stops."""
    base, rows = sources.earlier, routes.records
    in_use = (trip.bus for trip in (base.trips if base else ()))
    buses = known_bus_ids((row.bus for row in rows), sources.district.fleet, in_use)
    stops = same_ids((row.stop.id for row in rows), {stop.id for stop in (base.stops if base else ())})
    mended = (
        replace(r, bus=buses[r.bus], stop=replace(r.stop, id=stops.get(r.stop.id, r.stop.id))) for r in rows
    )
    return replace(routes, records=tuple(mended))


def site_rows(
    routes: Table[RouteRow], restored: Mapping[str, StopSite], sources: Sources
) -> tuple[list[SitedRow], ListedStops]:
    """Return the usable rows, and all rows as a stops table.

    A stop of the earlier plan stays where `restored` has it: moving it is an edit, which is made later.
    """
    is_counted = not (sources.tables.students or (sources.earlier and sources.earlier.students))
    rows = one_school_each(routes, sources.district.schools, sources.earlier, counted=is_counted)
    rows = _follow_trips(rows, sources.earlier)
    at_home = {stop.id for stop in (sources.earlier.stops if sources.earlier else ()) if stop.at_home}
    to_find = _stops_to_find([row.stop for row in rows], restored)
    to_find = {
        stop: replace(found, is_home=found.is_home or found.id in at_home) for stop, found in to_find.items()
    }
    table = Table(routes.source, tuple(dict.fromkeys(to_find.values())), routes.bad_rows)
    listed = site_stops(table, sources, keep_ids=True)
    first_sites = {site.id: site for _, site in reversed(listed.sited)}
    sites = {row.stop: restored[row.stop.id] for row in rows if row.stop.id in restored}
    sites |= {stop: first_sites[found.id] for stop, found in to_find.items() if found.id in first_sites}

    school_of = sources.match_schools([row.stop.school for row in rows], routes.source)
    usable = []
    for row in (row for row in rows if row.stop in sites):
        if isinstance(school := school_of[row.stop.school], str):
            listed.unplanned.append(left_out(row.stop, routes.source, school))
        else:
            usable.append(SitedRow(row, school, sites[row.stop]))
    sited = [(each.row.stop, each.site) for each in usable]
    return usable, listed._replace(sited=sited, notices=list(dict.fromkeys(listed.notices)))


def _follow_trips(rows: Sequence[RouteRow], base: PlanRecord | None) -> list[RouteRow]:
    """Let someone move a stop by changing its trip alone, and leave its bus as it was."""
    trips = {trip.id: trip for trip in base.trips} if base else {}
    by_bus = {(trip.bus, trip.session, visit.stop) for trip in trips.values() for visit in trip.stops}
    by_trip = {(trip.id, visit.stop) for trip in trips.values() for visit in trip.stops}

    def only_trip_changed(row: RouteRow) -> bool:
        has_its_bus = (row.bus, row.session, row.stop.id) in by_bus
        return has_its_bus and row.trip in trips and (row.trip, row.stop.id) not in by_trip

    return [replace(row, bus=trips[row.trip].bus) if only_trip_changed(row) else row for row in rows]


def _stops_to_find(stops: Sequence[Stop], restored: Mapping[str, StopSite]) -> dict[Stop, Stop]:
    """Map the rows that must be located to their stops. Those at one location are one stop."""
    id_at: dict[Where, str] = {}
    taken = set(restored)
    found = {}
    for stop in (stop for stop in stops if stop.id not in restored):
        if stop.where not in id_at:
            id_at[stop.where] = f"{stop.id}-{stop.row}" if stop.id in taken else stop.id
            taken.add(id_at[stop.where])
        found[stop] = replace(stop, id=id_at[stop.where])
    return found


def given_trips(rows: Sequence[SitedRow], stored: Sequence[GivenTrip], district: District) -> list[GivenTrip]:
    """Gather the rows into trips. `stored` are the trips of the plan that the rows came from, if any."""
    own_trips: defaultdict[object, list[str]] = defaultdict(list)
    for trip in stored:
        for school in trip.schools:
            own_trips[trip.bus, trip.session, school].append(trip.id)
    by_id = {trip.id: trip for trip in stored}
    buses_of: defaultdict[str, set[str]] = defaultdict(set)
    for row, _, _ in rows:
        buses_of[row.trip].add(row.bus)

    def trip_of(row: RouteRow, school: int) -> str:
        own = own_trips[row.bus, row.session, school]
        if not stored or row.trip in own:
            return row.trip
        # A row that was moved to this bus joins the bus's trip, whatever its `trip` cell still says.
        if joined := [trip_id for trip_id in own if row.bus in buses_of[trip_id]]:
            return joined[0]
        was = by_id.get(row.trip)
        moved_whole = (
            was and was.session == row.session and school in was.schools and len(buses_of[was.id]) == 1
        )
        return row.trip if moved_whole else ""

    own_ids = [trip_of(row, school) for row, school, _ in rows]
    # The parts of one row stay together, unless the bus has a trip for each.
    of_row = {
        (each.row.stop.row, each.row.session): own for each, own in zip(rows, own_ids, strict=True) if own
    }
    grouped: defaultdict[tuple[str, str, Session], list[SitedRow]] = defaultdict(list)
    for each, own_id in zip(rows, own_ids, strict=True):
        row = each.row
        grouped[row.bus, own_id or of_row.get((row.stop.row, row.session), ""), row.session].append(each)
    parts = [
        (by_id.get(trip_id), part)
        for (_, trip_id, _), members in grouped.items()
        for part in ([members] if trip_id in by_id else _by_trip(members, district))
    ]
    trips = [_given_trip(members, was, district) for was, members in parts]
    if stored:
        return trips
    if all(trip.visits[0].time_s is not None for trip in trips):
        return sorted(trips, key=lambda trip: trip.visits[0].time_s or 0)
    return sorted(trips, key=lambda trip: district.schools[trip.schools[0]].bell_s(trip.session))


def _by_trip(members: Sequence[SitedRow], district: District) -> list[list[SitedRow]]:
    """Part the rows of one bus, session and `trip` by school, except where schools share the trip."""
    by_school: defaultdict[int, list[RouteRow]] = defaultdict(list)
    for row, school, _ in members:
        by_school[school].append(row)
    leader = {school: min(group) for group in sharing_a_trip(by_school, district) for school in group}
    parts: defaultdict[int, list[SitedRow]] = defaultdict(list)
    for each in members:
        parts[leader.get(each.school, each.school)].append(each)
    return list(parts.values())


def _given_trip(members: Sequence[SitedRow], was: GivenTrip | None, district: District) -> GivenTrip:
    first = members[0].row
    headings = {visit.stop: visit.heading_deg for visit in was.visits} if was else {}
    visits = tuple(
        GivenVisit(
            site.id,
            row.stop.students,
            row.stop.wheelchairs,
            row.trip,
            headings.get(site.id),
            row.time_s,
            school,
        )
        for row, school, site in _in_driving_order(members)
    )
    named = sorted({each.school for each in members}, key=lambda s: district.schools[s].bell_s(first.session))
    schools = tuple(dict.fromkeys((*(was.schools if was else ()), *named)))
    return GivenTrip(first.bus, was.id if was else "", first.session, schools, visits)


def _in_driving_order(members: Sequence[SitedRow]) -> list[SitedRow]:
    """Sort by `order`, else by time. A row with that cell empty follows the row above it."""
    given: list[float | None] = [each.row.order for each in members]
    if all(order is None for order in given):
        given = [each.row.time_s for each in members]
    ranks = [0.0]
    for own in given:
        ranks.append(ranks[-1] if own is None else own)
    return [members[at] for at in sorted(range(len(members)), key=ranks[1:].__getitem__)]
