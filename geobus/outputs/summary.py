"""A plan's figures, for each school and in all."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from geobus.model.plan import PlanRecord, PlanStudent, PlanTrip, PlanVisit, Service
from geobus.outputs.index import PlanIndex, home_of, is_mixed, schools_of
from geobus.outputs.timetable import duration_s, own_ride_s, ride_s, riders_on, school_rows, to_school_s

ALL_SCHOOLS = "All schools"


@dataclass(frozen=True)
class SummaryRow:
    """The figures of a whole day. None stands for what the plan does not record.

    Attributes:
        unplanned: Students with no bus, in one session or in both. Withdrawn rows do not count.
        buses: A bus that serves two schools counts for both, and once in all.
        min_buses: A lower bound on `buses`.
        distance_m: All driving, empty or not. The schools on one trip share it by their riders, as they do
            its hours and cost.
        hours: Driving and standing at stops, but not waiting between trips.
        seat_use: Seats taken over seats offered, on all trips.
        mean_walk_m: With `max_walk_m`, of the riders' walks to their stops.
        cost: Buses and driving minutes. Schools share a bus's cost in proportion to its time with each.
        guessed_speed_share: The share of `distance_m` on roads whose speed limit is estimated.
        same_bus_share: Of those who ride both ways, the share who keep one bus.
        max_detour_s: The most by which a ride exceeds its direct drive.
    """

    school: str
    riders: int
    walkers: int
    unplanned: int
    stops: int
    trips: int
    buses: int
    min_buses: int | None
    distance_m: float | None
    hours: float
    seat_use: float | None
    mean_ride_s: float | None
    max_ride_s: float | None
    mean_walk_m: float | None
    max_walk_m: float | None
    cost: float | None
    guessed_speed_share: float | None = None
    same_bus_share: float | None = None
    max_detour_s: float | None = None


def summarise(record: PlanRecord | PlanIndex) -> list[SummaryRow]:
    """Return a row for each school, and last a row for all of them."""
    plan = record if isinstance(record, PlanIndex) else PlanIndex(record)
    trips = plan.record.trips
    students: dict[str, list[PlanStudent]] = {name: [] for name in plan.school_names}
    for student in plan.record.students:
        students.setdefault(plan.school_of(student), []).append(student)
    rows = [
        _row(plan, name, [trip for trip in trips if name in schools_of(trip)], students[name])
        for name in plan.school_names
    ]
    return [*rows, _row(plan, None, trips, plan.record.students)]


def _row(
    plan: PlanIndex, school: str | None, trips: Sequence[PlanTrip], students: Sequence[PlanStudent]
) -> SummaryRow:
    statuses = Counter(map(plan.status_of, students))
    unplanned = sum(bool(plan.reasons_for(student)) for student in students)
    if school is None or len(plan.school_names) == 1:
        unplanned += sum(entry.students for entry, student in plan.unplanned if not student)
    shares = [(trip, _share(trip, school)) for trip in trips]
    boardings = [boarding for trip in trips for boarding in _boardings(plan, trip, school)]
    rides_s = [boarding.ride_s for boarding in boardings]
    walks_m = [walk_m for student in students for walk_m in _walks_to_stops_m(plan, student)]
    seats = sum(plan.buses[trip.bus].seats for trip in trips)
    bounded = plan.record.search if school is None else plan.schools.get(school)
    served = plan.record if school is None else plan.schools.get(school)
    service = served.service if served else Service()
    return SummaryRow(
        school=ALL_SCHOOLS if school is None else school,
        riders=statuses["rides"] or _riders_at_stops(trips, school),
        walkers=statuses["walks"],
        unplanned=unplanned,
        stops=len({visit.stop for trip in trips for visit in _visits(plan, trip, school)}),
        trips=len(trips),
        buses=len({trip.bus for trip in trips}),
        min_buses=(bounded.min_buses or None) if bounded else None,
        distance_m=sum(share * trip.distance_m for trip, share in shares) or None,
        hours=sum(share * duration_s(trip) for trip, share in shares) / 3600,
        seat_use=sum(trip.seats_used or riders_on(trip) for trip in trips) / seats if seats else None,
        mean_ride_s=fmean(rides_s, [boarding.students for boarding in boardings]) if rides_s else None,
        max_ride_s=max(rides_s, default=None),
        mean_walk_m=fmean(walks_m) if walks_m else None,
        max_walk_m=max(walks_m, default=None),
        cost=sum(share * _cost(plan, trip) for trip, share in shares) or None,
        guessed_speed_share=_guessed_speed_share(trips),
        same_bus_share=service.same_bus_share,
        max_detour_s=max((each.ride_s - each.direct_s for each in service.longest_detours), default=None),
    )


class _Boarding(NamedTuple):
    ride_s: float
    students: int


def _share(trip: PlanTrip, school: str | None) -> float:
    if school is None or not is_mixed(trip):
        return 1
    return sum(row.students for row in school_rows(trip) if row.name == school) / (riders_on(trip) or 1)


def _visits(plan: PlanIndex, trip: PlanTrip, school: str | None) -> Sequence[PlanVisit]:
    if school is None or not is_mixed(trip):
        return trip.stops
    return [visit for visit in trip.stops if school in plan.schools_at(trip, visit.stop)]


def _boardings(plan: PlanIndex, trip: PlanTrip, school: str | None) -> Iterator[_Boarding]:
    """Yield a school's rides on a trip. On a mixed trip, each school's students have a ride of their own."""
    for visit in trip.stops:
        riders = plan.riders.get((trip.id, visit.stop), ()) if is_mixed(trip) else ()
        if not riders and visit.students_by_school:
            for at in trip.school_visits:
                if school in (None, at.school) and (students := visit.students_by_school.get(at.school)):
                    yield _Boarding(to_school_s(trip, visit, at.time), students)
        elif not riders and visit.students:
            yield _Boarding(ride_s(trip, visit), visit.students)
        for student in riders:
            if school in (None, student.school) and (ride := plan.ride(student, trip.session)):
                yield _Boarding(own_ride_s(ride), 1)


def _walks_to_stops_m(plan: PlanIndex, student: PlanStudent) -> list[float]:
    """Return a rider's walks. One that is the same both ways counts once."""
    homes = {ride.home for ride in plan.rides(student)}
    if not homes and plan.status_of(student) == "rides":
        homes = {home_of(student, "am")}
    return sorted(home.walk_m for home in homes if home.walk_m is not None)


def _guessed_speed_share(trips: Sequence[PlanTrip]) -> float | None:
    distance_m = sum(trip.distance_m for trip in trips)
    # A plan from before guesses were recorded has no `school_visits` either. Its zero means "unknown".
    is_recorded = any(trip.guessed_speed_m or trip.school_visits for trip in trips)
    return sum(trip.guessed_speed_m for trip in trips) / distance_m if is_recorded and distance_m else None


def _riders_at_stops(trips: Sequence[PlanTrip], school: str | None) -> int:
    """Count riders with no roster: those who ride both ways are the same children."""
    counts: dict[str, Counter[tuple[str, str]]] = {"am": Counter(), "pm": Counter()}
    if any(is_mixed(trip) and not any(visit.students_by_school for visit in trip.stops) for trip in trips):
        # Such a trip does not say which school's children board where, only how many each school has.
        for trip in trips:
            for row in school_rows(trip):
                counts[trip.session][row.name, ""] += row.students * (school in (None, row.name))
    else:
        for trip in trips:
            for visit in trip.stops:
                for name, students in (visit.students_by_school or {trip.school: visit.students}).items():
                    counts[trip.session][name, visit.stop] += students * (school in (None, name))
    return (counts["am"] | counts["pm"]).total()


def _cost(plan: PlanIndex, trip: PlanTrip) -> float:
    day = plan.days[trip.bus]
    day_s = sum(map(duration_s, day))
    share = duration_s(trip) / day_s if day_s else 1 / len(day)
    return plan.buses[trip.bus].cost * share + plan.record.search.minute_cost * trip.drive_s / 60
