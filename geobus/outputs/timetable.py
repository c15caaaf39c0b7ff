"""A trip as its reader sees it: a list of visits, and how long the bus and its riders are on the road."""

from dataclasses import dataclass
from typing import Literal

from geobus.model.plan import PlanTrip, PlanVisit
from geobus.model.units import SECONDS_PER_DAY
from geobus.outputs.index import PlanIndex


@dataclass(frozen=True)
class TimetableRow:
    """A line of a timetable. `load` is who is on board when the bus leaves."""

    kind: Literal["start", "stop", "school", "end"]
    name: str
    time: str | None
    load: int = 0
    number: int = 0
    visit: PlanVisit | None = None


def timetable(plan: PlanIndex, trip: PlanTrip, *, private: bool) -> list[TimetableRow]:
    """Return a trip's rows in order. Leg i of its directions leads from row i to the next."""
    morning = trip.session == "am"
    load = 0 if morning else riders_on(trip)
    school = TimetableRow("school", trip.school, trip.school_time, load)
    stops = []
    for number, visit in enumerate(trip.stops, 1):
        load += visit.students if morning else -visit.students
        stops.append(
            TimetableRow("stop", plan.stop_name(visit.stop, private=private), visit.time, load, number, visit)
        )
    empty_end = TimetableRow("start" if morning else "end", trip.empty_end, trip.empty_end_time)
    return [empty_end, *stops, school] if morning else [school, *stops, empty_end]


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
    """Return how long the students of one stop ride. A plan that does not say has it in its timetable."""
    times = (visit.time, trip.school_time) if trip.session == "am" else (trip.school_time, visit.time)
    return visit.ride_s or _between_s(*times)


def longest_ride_s(trip: PlanTrip) -> float:
    """Return the longest ride on a trip."""
    return max((ride_s(trip, visit) for visit in trip.stops if visit.students), default=0)


def clock_s(clock: str) -> int:
    """Read a plan's HH:MM:SS as seconds after midnight."""
    return int(clock[:2]) * 3600 + int(clock[3:5]) * 60 + int(clock[6:])


def _between_s(earlier: str, later: str) -> int:
    return (clock_s(later) - clock_s(earlier)) % SECONDS_PER_DAY
