"""A plan's figures, for each school and in all."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from geobus.model.plan import PlanRecord, PlanStudent, PlanTrip
from geobus.outputs.index import PlanIndex, home_of
from geobus.outputs.timetable import duration_s, ride_s, riders_on

ALL_SCHOOLS = "All schools"


@dataclass(frozen=True)
class SummaryRow:
    """The figures of a whole day. None stands for what the plan does not record.

    Attributes:
        unplanned: Students with no bus, in one session or in both. Withdrawn rows do not count.
        buses: A bus that serves two schools counts for both, and once in all.
        min_buses: A lower bound on `buses`.
        distance_m: All driving, empty or not.
        hours: Driving and standing at stops, but not waiting between trips.
        seat_use: Seats taken over seats offered, on all trips.
        mean_walk_m: With `max_walk_m`, of the riders' walks to their stops.
        cost: Buses and driving minutes. Schools share a bus's cost in proportion to its time with each.
        guessed_speed_share: The share of `distance_m` on roads whose speed limit is estimated.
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


def summarise(record: PlanRecord) -> list[SummaryRow]:
    """Return a row for each school, and last a row for all of them."""
    plan = PlanIndex(record)
    students: dict[str, list[PlanStudent]] = {name: [] for name in plan.school_names}
    for student in record.students:
        students.setdefault(plan.school_of(student), []).append(student)
    rows = [
        _row(plan, name, [trip for trip in record.trips if trip.school == name], students[name])
        for name in plan.school_names
    ]
    return [*rows, _row(plan, None, record.trips, record.students)]


def _row(
    plan: PlanIndex, school: str | None, trips: Sequence[PlanTrip], students: Sequence[PlanStudent]
) -> SummaryRow:
    statuses = Counter(map(plan.status_of, students))
    unplanned = sum(bool(plan.reasons_for(student)) for student in students)
    if school is None or len(plan.school_names) == 1:
        unplanned += sum(entry.students for entry, student in plan.unplanned if not student)
    boardings = [(trip, visit) for trip in trips for visit in trip.stops if visit.students]
    rides_s = [ride_s(trip, visit) for trip, visit in boardings]
    walks_m = [walk_m for student in students for walk_m in _walks_to_stops_m(plan, student)]
    seats = sum(plan.buses[trip.bus].seats for trip in trips)
    bounded = plan.record.search if school is None else plan.schools.get(school)
    return SummaryRow(
        school=ALL_SCHOOLS if school is None else school,
        riders=statuses["rides"] or _riders_at_stops(trips),
        walkers=statuses["walks"],
        unplanned=unplanned,
        stops=len({visit.stop for trip in trips for visit in trip.stops}),
        trips=len(trips),
        buses=len({trip.bus for trip in trips}),
        min_buses=(bounded.min_buses or None) if bounded else None,
        distance_m=sum(trip.distance_m for trip in trips) or None,
        hours=sum(map(duration_s, trips)) / 3600,
        seat_use=sum(trip.seats_used or riders_on(trip) for trip in trips) / seats if seats else None,
        mean_ride_s=fmean(rides_s, [visit.students for _, visit in boardings]) if rides_s else None,
        max_ride_s=max(rides_s, default=None),
        mean_walk_m=fmean(walks_m) if walks_m else None,
        max_walk_m=max(walks_m, default=None),
        cost=sum(_cost(plan, trip) for trip in trips) or None,
        guessed_speed_share=_guessed_speed_share(trips),
    )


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


def _riders_at_stops(trips: Sequence[PlanTrip]) -> int:
    """Count riders with no roster: those who ride both ways are the same children."""
    counts: dict[str, Counter[tuple[str, str]]] = {"am": Counter(), "pm": Counter()}
    for trip in trips:
        for visit in trip.stops:
            counts[trip.session][trip.school, visit.stop] += visit.students
    return (counts["am"] | counts["pm"]).total()


def _cost(plan: PlanIndex, trip: PlanTrip) -> float:
    day = plan.days[trip.bus]
    day_s = sum(map(duration_s, day))
    share = duration_s(trip) / day_s if day_s else 1 / len(day)
    return plan.buses[trip.bus].cost * share + plan.record.search.minute_cost * trip.drive_s / 60
