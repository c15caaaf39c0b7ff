"""What the office should look at before it hands a plan out."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from geobus.model.plan import PlanTrip, Turnaround
from geobus.outputs.index import PlanIndex
from geobus.outputs.wording import bus_name, counted, turnaround_place

# In the order of their weight.
TOPICS = {
    "broken_limit": "Broken limits",
    "unplanned": "Not planned",
    "fleet": "Fleet",
    "address": "Doubtful addresses",
    "far_snap": "Stops moved to reach a road",
    "added_stop": "Added stops",
    "turnaround": "Turnarounds",
    "map": "Map data",
}


@dataclass(frozen=True)
class Concern:
    """One thing to review, or `count` private ones. `trips` are those it bears on, where that is known."""

    topic: str
    message: str
    lat: float | None = None
    lon: float | None = None
    file: str = ""
    row: int | None = None
    id: str = ""
    name: str = ""
    count: int = 1
    trips: tuple[str, ...] = ()


def concerns(plan: PlanIndex, *, private: bool) -> list[Concern]:
    """List what needs review, the weightiest first. Unless `private`, nothing tells of a student."""
    notices = plan.record.notices
    listed = [*(_unplanned(plan) if private else _unplanned_rows(plan)), *_turnarounds(plan)]
    listed += [Concern(n.kind, n.message, n.lat, n.lon) for n in notices if private or not n.private]
    for topic, count in Counter(n.kind for n in notices if n.private and not private).items():
        message = f"{counted(count, 'note')} about students, shown only in the office's files."
        listed.append(Concern(topic, message, count=count))
    return sorted(listed, key=lambda concern: list(TOPICS).index(concern.topic))


def _unplanned(plan: PlanIndex) -> Iterator[Concern]:
    students = {(student.row, student.id): student for student in plan.record.students}
    for row in plan.record.unplanned:
        student = students.get((row.row, row.id))
        lat, lon, name = (student.lat, student.lon, student.name) if student else (None, None, "")
        yield Concern("unplanned", row.reason, lat, lon, row.file, row.row, row.id, name)


def _unplanned_rows(plan: PlanIndex) -> Iterator[Concern]:
    rows: dict[str, list[int]] = defaultdict(list)
    for row in plan.record.unplanned:
        rows[row.file].append(row.row)
    for file, numbers in rows.items():
        place = f"{'Row' if len(numbers) == 1 else 'Rows'} {', '.join(map(str, sorted(numbers)))}"
        message = f"{place} of {file or 'the table'}. The reasons are in the office's files."
        yield Concern("unplanned", message, count=len(numbers))


def _turnarounds(plan: PlanIndex) -> Iterator[Concern]:
    trips_by_place: dict[Turnaround, list[PlanTrip]] = defaultdict(list)
    for trip in plan.trips_by_bus():
        for place in trip.turnarounds:
            trips_by_place[place].append(trip)
    for place, trips in trips_by_place.items():
        names = dict.fromkeys(bus_name(trip.bus) for trip in trips)
        message = f"{', '.join(names)} must reverse at {turnaround_place(place)}."
        yield Concern("turnaround", message, place.lat, place.lon, trips=tuple(trip.id for trip in trips))
