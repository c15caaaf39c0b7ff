"""What the office should look at before it hands a plan out: problems, and the safety review list."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from geobus.model.plan import Notice, PlanTrip, Turnaround
from geobus.outputs.index import PlanIndex
from geobus.outputs.wording import bus_name, counted, turnaround_place

# In the order of their weight.
PROBLEM_TITLES = {
    "broken_limit": "Broken limits",
    "unplanned": "Not planned",
    "edit": "Edits not taken",
    "fleet": "Fleet",
    "address": "Doubtful addresses",
    "far_snap": "Stops moved to reach a road",
    "added_stop": "Added stops",
    "timing": "Your times and geobus's",
    "map": "Map data",
}
SAFETY_TITLES = {
    "level_crossing": "Walks over a railway",
    "across_busy_road": "Walks across a busy road",
    "along_busy_road": "Walks along a busy road",
    "fast_road_stop": "Stops on a fast road",
    "railway_crossing": "Railway crossings",
    "ford": "Fords",
    "ferry": "Ferries",
    "reversal": "Places where a bus reverses",
    "street_crossing": "Students who cross the street at their stop",
    "doubtful_map": "Doubtful map data",
    "accepted": "Accepted",
}
# Stored plans may hold these without the `private` mark. Both give wheelchair riders away.
_LOAD_LIMIT = re.compile(r"it needs \S+ (seats|wheelchair place)")


@dataclass(frozen=True, kw_only=True)
class Concern:
    """One thing to review, or on a shared page `count` private ones.

    Attributes:
        topic: A notice's kind, or a safety item's code.
        trips: Those that it bears on, where that is known.
        rank: A safety item's number on the list, the same on every hand-out.
    """

    topic: str
    message: str
    lat: float | None = None
    lon: float | None = None
    private: bool = False
    count: int = 1
    trips: tuple[str, ...] = ()
    file: str = ""
    row: int | None = None
    id: str = ""
    name: str = ""
    rank: int = 0
    key: str = ""
    accepted: bool = False
    students: int = 0


@dataclass(frozen=True)
class Topic:
    """The concerns of one kind."""

    name: str
    title: str
    items: list[Concern]

    @property
    def count(self) -> int:
        """How many there are, the private ones included."""
        return sum(item.count for item in self.items)


def problems(plan: PlanIndex, *, private: bool) -> list[Topic]:
    """List all but safety items, the weightiest topic first. Unless `private`, none tells of a student."""
    listed = list(_unplanned(plan) if private else _unplanned_rows(plan))
    notices = [notice for notice in plan.record.notices if notice.kind != "safety"]
    if not private:
        # Even the count of these would say that a student needs a wheelchair lift.
        notices = [notice for notice in notices if not (notice.private and notice.kind == "fleet")]
    listed += (_concern(notice, notice.kind) for notice in notices)
    order = list(PROBLEM_TITLES)
    listed.sort(key=lambda concern: order.index(concern.topic) if concern.topic in order else len(order))
    return _topics(plan, ((each.topic, each) for each in listed), PROBLEM_TITLES, private=private)


def safety_items(plan: PlanIndex) -> list[Concern]:
    """Return the whole safety review list, the worst first, and after it the items that are accepted."""
    items = [_concern(notice, notice.code) for notice in plan.record.notices if notice.kind == "safety"]
    if all(item.topic != "reversal" for item in items):
        items += _reversals(plan)
    return sorted((replace(item, rank=rank) for rank, item in enumerate(items, 1)), key=lambda i: i.accepted)


def safety_review(plan: PlanIndex, *, private: bool) -> list[Topic]:
    """Return the safety review list by topic. Unless `private`, items about students are only counted."""
    filed = (("accepted" if item.accepted else item.topic, item) for item in safety_items(plan))
    return _topics(plan, filed, SAFETY_TITLES, private=private)


def safety_title(code: str) -> str:
    """Return the heading of a kind of safety item."""
    return _title(code, SAFETY_TITLES)


def _title(name: str, titles: Mapping[str, str]) -> str:
    return titles.get(name) or name.replace("_", " ").capitalize() or "Other"


def _topics(
    plan: PlanIndex, filed: Iterable[tuple[str, Concern]], titles: Mapping[str, str], *, private: bool
) -> list[Topic]:
    groups: dict[str, list[Concern]] = defaultdict(list)
    for name, concern in filed:
        groups[name].append(concern)
    return [
        Topic(name, _title(name, titles), items if private else _shared(plan, name, items))
        for name, items in groups.items()
    ]


def _shared(plan: PlanIndex, topic: str, items: list[Concern]) -> list[Concern]:
    shown = [replace(i, message=plan.with_shared_names(i.message), key="") for i in items if not i.private]
    if hidden := len(items) - len(shown):
        message = f"{counted(hidden, 'item')} about students, shown only in the office's files."
        shown.append(Concern(topic=topic, message=message, count=hidden))
    return shown


def _concern(notice: Notice, topic: str) -> Concern:
    return Concern(
        topic=topic,
        message=notice.message,
        lat=notice.lat,
        lon=notice.lon,
        private=notice.private or bool(_LOAD_LIMIT.search(notice.message)),
        trips=notice.trips,
        key=notice.key,
        accepted=notice.accepted,
        students=notice.students,
    )


def _unplanned(plan: PlanIndex) -> Iterator[Concern]:
    """Yield each row that is not planned once, with all its reasons."""
    rows: dict[tuple[str, int, str], Concern] = {}
    for entry, student in plan.unplanned:
        concern = Concern(
            topic="unplanned", message=entry.reason, file=entry.file, row=entry.row, id=entry.id
        )
        if student:
            concern = replace(concern, lat=student.lat, lon=student.lon, name=student.name)
        key = entry.file, student.row if student else entry.row, entry.id
        rows[key] = (
            replace(rows[key], message=f"{rows[key].message}; {entry.reason}") if key in rows else concern
        )
    return iter(rows.values())


def _unplanned_rows(plan: PlanIndex) -> Iterator[Concern]:
    rows: dict[str, list[int]] = defaultdict(list)
    for concern in _unplanned(plan):
        rows[concern.file].append(concern.row or 0)
    for file, numbers in rows.items():
        place = f"{'Row' if len(numbers) == 1 else 'Rows'} {', '.join(map(str, sorted(numbers)))}"
        message = f"{place} of {file or 'the table'}. The reasons are in the office's files."
        yield Concern(topic="unplanned", message=message, count=len(numbers))


def _reversals(plan: PlanIndex) -> Iterator[Concern]:
    trips_by_place: dict[Turnaround, list[PlanTrip]] = defaultdict(list)
    for trip in plan.trips_by_bus():
        for place in trip.turnarounds:
            trips_by_place[place].append(trip)
    for place, trips in trips_by_place.items():
        names = dict.fromkeys(bus_name(trip.bus) for trip in trips)
        message = f"{', '.join(names)} must reverse at {turnaround_place(place)}."
        ids = tuple(trip.id for trip in trips)
        yield Concern(topic="reversal", message=message, lat=place.lat, lon=place.lon, trips=ids)
