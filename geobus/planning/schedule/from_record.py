"""Reads a stored plan's stops, rides and trips back, on today's map."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Session, Student, Where
from geobus.model.plan import AFTERNOON_ONLY, PlanRecord, PlanStop, PlanStudent, Unplanned
from geobus.model.positions import RoadPosition, StopSite
from geobus.model.schedule import Demand, Home, Ride, Schedule, Unassigned, seat_parts_of
from geobus.outputs.index import schools_of
from geobus.planning.prepare.sources import Sources
from geobus.planning.prepare.stored_inputs import school_indexes
from geobus.planning.schedule.assemble import GivenTrip, GivenVisit
from geobus.planning.schedule.older_plans import with_guessed_rules, with_guessed_street
from geobus.roads import RoadNetwork
from geobus.stops import NO_SAFE_WALK

# The others come from judging a plan, or from the run that made it, and are made again.
_LASTING_NOTICES = ("address", "far_snap", "added_stop")


def stored_sites(stops: Iterable[PlanStop], roads: RoadNetwork) -> dict[str, StopSite]:
    """Return those of some stored stops at which a bus can still stop."""
    stored = list(stops)
    positions = roads.restore_all([(LatLon(s.lat, s.lon), s.osm_way, s.headings_deg) for s in stored])
    return {
        stop.id: StopSite(stop.id, stop.name, replace(position, snap_m=stop.snap_m), stop.at_home)
        for stop, position in zip(stored, positions, strict=True)
        if isinstance(position, RoadPosition)
    }


def plan_sites(plan: PlanRecord, roads: RoadNetwork) -> dict[str, StopSite]:
    """Return the plan's stops, with those that the office edited and nobody uses."""
    edited = (each.stop for each in plan.choices.stops if not each.removed)
    return stored_sites((*edited, *plan.stops), roads)


def stored_trips(plan: PlanRecord, schools: Sequence[SchoolSite]) -> list[GivenTrip]:
    """Return the plan's trips for the schools and sessions that are still planned."""
    indexes, trips = school_indexes(plan, schools), []
    faced = {stop.id for stop in plan.stops if stop.headings_deg}
    for trip in plan.trips:
        known = (indexes[name] for name in schools_of(trip) if name in indexes)
        if own := tuple(school for school in known if schools[school].has_trips(trip.session)):
            visits = (
                GivenVisit(
                    v.stop, v.students, v.wheelchairs, trip.id, v.heading_deg if v.stop in faced else None
                )
                for v in trip.stops
            )
            trips.append(GivenTrip(trip.bus, trip.id, trip.session, own, tuple(visits)))
    return trips


def cannot_stop(stop_id: str) -> str:
    """Say why the students of a stop that the roads no longer reach have no bus."""
    return f"a bus can no longer stop at {stop_id}; give its students another stop, or plan with --previous"


def schedule_of_students(plan: PlanRecord, stops: dict[str, StopSite], sources: Sources) -> Schedule:
    """Return a schedule in which the plan's own students await a bus at the stops that it gave them."""
    indexes = school_indexes(plan, sources.district.schools)
    if unknown := [s.school for s in plan.students if s.status == "rides" and s.school not in indexes]:
        raise InputError(f"The stored plan has students of {unknown[0]!r}. Add it to the schools table.")
    entries: dict[tuple[int, str], list[Unplanned]] = {}
    for entry in (entry for entry in plan.unplanned if entry.students):
        entries.setdefault((entry.row, entry.id), []).append(entry)
    walking, unassigned, rejected, explained = [], [], [], set[Unplanned]()
    for line in plan.students:
        rides = list(_rides_of(line, indexes[line.school], plan, sources)) if line.school in indexes else []
        rides = with_guessed_street(rides, line, stops, sources) if line.sessions is None else rides
        own = [entry for row in {line.row, line.pm_row} for entry in entries.get((row, line.id), ())]
        rejected += [] if rides else [line]
        explained.update(own if rides else ())
        for ride in rides:
            if ride.session in line.walks_in or (line.status == "walks" and ride.home):
                walking.append(ride)
            elif line.trip_in(ride.session) and (stop := line.stop_in(ride.session)):
                unassigned.append(
                    Unassigned(replace(ride, stop=stop), "" if stop in stops else cannot_stop(stop))
                )
            else:
                unassigned.append(Unassigned(ride, _reason(own, ride.session)))
    return replace(
        sources.empty_schedule(),
        demand=Demand(
            source=next((entry.file for entry in plan.unplanned if entry in explained), "the roster"),
            is_roster=True,
            rides=frozenset(ride.key for ride in (*walking, *(each.ride for each in unassigned))),
            rejected=tuple(rejected),
            unplanned=tuple(entry for entry in plan.unplanned if entry not in explained),
            withdrawn=plan.withdrawn,
        ),
        stops=stops,
        listed=frozenset(
            s.id for s in (*plan.stops, *(each.stop for each in plan.choices.stops)) if s.listed
        ),
        walking=tuple(walking),
        unassigned=tuple(unassigned),
        notices=tuple(notice for notice in plan.notices if notice.kind in _LASTING_NOTICES),
    )


def _reason(entries: Sequence[Unplanned], session: Session) -> str:
    """An entry for the afternoon alone says so. Any other is the morning's, or the whole day's."""
    ranked = sorted(entries, key=lambda entry: entry.reason.startswith(AFTERNOON_ONLY) != (session == "pm"))
    return ranked[0].reason.removeprefix(AFTERNOON_ONLY) if ranked else "the stored plan has no trip for them"


def _rides_of(line: PlanStudent, school: int, plan: PlanRecord, sources: Sources) -> Iterator[Ride]:
    district = sources.district
    site, student = district.schools[school], _student(line, school, plan, sources)
    seat_parts = seat_parts_of(district.settings.seats_taken.of(line.grade))
    for session in [s for s in student.sessions if site.has_trips(s)] or student.sessions:
        lat, lon = line.home_in(session)
        street = line.pm_street if session == "pm" and line.pm_lat is not None else line.street
        home = None if lat is None or lon is None else Home(LatLon(lat, lon), street)
        ride = Ride(student, session, school, home, seat_parts=seat_parts)
        # Any other note is about a walk, and is made again with it.
        yield replace(ride, note=NO_SAFE_WALK) if NO_SAFE_WALK in line.note else ride


def _student(line: PlanStudent, school: int, plan: PlanRecord, sources: Sources) -> Student:
    has_pm_home = line.pm_address or line.pm_lat is not None
    student = Student(
        id=line.id,
        row=line.row,
        where=Where(line.address),
        name=line.name,
        grade=line.grade,
        school=line.school,
        household=line.household,
        sessions=line.sessions or (),
        wheelchair=line.wheelchair,
        door_to_door=line.door_to_door,
        curb_side=line.curb_side,
        max_walk_m=line.max_walk_m,
        pm_where=Where(line.pm_address, LatLon(line.pm_lat or 0, line.pm_lon or 0)) if has_pm_home else None,
        pm_row=line.pm_row,
    )
    return student if line.sessions is not None else with_guessed_rules(student, line, school, plan, sources)
