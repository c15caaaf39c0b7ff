"""A trip as its reader sees it: a list of visits, and how long the bus and its riders are on the road."""

from typing import Literal, NamedTuple

from geobus.model.plan import PlanTrip, PlanVisit
from geobus.model.units import SECONDS_PER_DAY
from geobus.outputs.index import PlanIndex, StoredRide, is_mixed


class TimetableRow(NamedTuple):
    """A line of a timetable. `students` get on or off here, and `load` are on board when the bus leaves."""

    kind: Literal["start", "stop", "school", "end"]
    name: str
    time: str | None
    students: int = 0
    load: int = 0
    number: int = 0
    visit: PlanVisit | None = None


def timetable(plan: PlanIndex, trip: PlanTrip, *, private: bool) -> list[TimetableRow]:
    """Return a trip's rows in order. Leg i of its directions leads from row i to the next."""
    morning = trip.session == "am"
    stops = [
        TimetableRow("stop", plan.stop_name(at.stop, private=private), at.time, at.students, 0, number, at)
        for number, at in enumerate(trip.stops, 1)
    ]
    schools = school_rows(trip)
    load, rows = 0, []
    for row in [*stops, *schools] if morning else [*schools, *stops]:
        load += row.students if (row.kind == "stop") == morning else -row.students
        rows.append(row._replace(load=load))
    empty_end = TimetableRow("start" if morning else "end", trip.empty_end, trip.empty_end_time)
    return [empty_end, *rows] if morning else [*rows, empty_end]


def school_rows(trip: PlanTrip) -> list[TimetableRow]:
    """Return a trip's schools in driving order, without loads."""
    if is_mixed(trip):
        return [TimetableRow("school", at.school, at.time, at.students) for at in trip.school_visits]
    return [TimetableRow("school", trip.school, trip.school_time, riders_on(trip))]


def riders_on(trip: PlanTrip) -> int:
    """Return how many students a trip carries."""
    return sum(visit.students for visit in trip.stops)


def span(trip: PlanTrip) -> tuple[str, str]:
    """Return when a trip starts and ends, with its deadhead."""
    stop_times = [visit.time for visit in trip.stops] or [trip.school_time]
    if trip.session == "am":
        return trip.empty_end_time or stop_times[0], trip.school_time
    return trip.school_time, trip.empty_end_time or stop_times[-1]


def duration_s(trip: PlanTrip) -> float:
    """Return a trip's time on the road: driving, empty or not, and standing at stops."""
    return max(trip.drive_s, _between_s(*span(trip)))


def ride_s(trip: PlanTrip, visit: PlanVisit) -> float:
    """Return the longest ride from or to one stop. A plan that does not say has it in its timetable."""
    return visit.ride_s or to_school_s(trip, visit, trip.school_time)


def own_ride_s(ride: StoredRide) -> float:
    """Return how long one student rides."""
    trip, visit = ride.trip, ride.visit
    return to_school_s(trip, visit, ride.school_time) if is_mixed(trip) else ride_s(trip, visit)


def longest_ride_s(trip: PlanTrip) -> float:
    """Return the longest ride on a trip."""
    return max((ride_s(trip, visit) for visit in trip.stops if visit.students), default=0)


def clock_s(clock: str) -> int:
    """Read a plan's HH:MM:SS as seconds after midnight."""
    return int(clock[:2]) * 3600 + int(clock[3:5]) * 60 + int(clock[6:])


def to_school_s(trip: PlanTrip, visit: PlanVisit, school_time: str) -> int:
    """Return the time between a visit to a stop and one to a school."""
    return (
        _between_s(visit.time, school_time) if trip.session == "am" else _between_s(school_time, visit.time)
    )


def _between_s(earlier: str, later: str) -> int:
    return (clock_s(later) - clock_s(earlier)) % SECONDS_PER_DAY
