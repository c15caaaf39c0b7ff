"""Keeps each id to one meaning, from a plan to all its revisions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace

from geobus.model.inputs import SESSIONS, Stop, Student, Table
from geobus.model.plan import PlanRecord, PlanStudent, PlanTrip, Retired
from geobus.model.positions import RoadPosition
from geobus.model.schedule import unused_ids


def issued_ids(plan: PlanRecord | None) -> Retired:
    """Return every id that the plan, or a plan before it, has used."""
    if plan is None:
        return Retired()
    return Retired(
        stops=(*plan.retired.stops, *(stop.id for stop in plan.stops)),
        trips=(*plan.retired.trips, *(trip.id for trip in plan.trips)),
        buses=(*plan.retired.buses, *dict.fromkeys(trip.bus for trip in plan.trips)),
    )


def with_retired_ids(plan: PlanRecord, earlier: PlanRecord) -> PlanRecord:
    """Note in a new plan the ids of earlier ones that it no longer uses."""
    in_use = dict(issued_ids(plan))
    gone = {kind: sorted(set(ids) - set(in_use[kind])) for kind, ids in issued_ids(earlier)}
    return plan.model_copy(update={"retired": Retired.model_validate(gone)})


def with_riders_on_trips(plan: PlanRecord, today: Iterable[PlanStudent] = ()) -> PlanRecord:
    """Fill in each rider's school and trips, where a plan gives only their stop.

    Where schools share a stop, `today`'s roster tells whose trip was theirs.
    """
    if any(student.am_trip or student.pm_trip for student in plan.students):
        return plan
    school_of = {student.id: student.school for student in today}
    seats: defaultdict[tuple[str, str | None], list[PlanTrip]] = defaultdict(list)
    for trip in plan.trips:
        for visit in trip.stops:
            seats[trip.session, visit.stop] += [trip] * visit.students

    def on_trips(student: PlanStudent) -> PlanStudent:
        found: dict[str, str] = {}
        for free in filter(None, (seats[session, student.stop] for session in SESSIONS)):
            own = (at for at, trip in enumerate(free) if trip.school == school_of.get(student.id))
            trip = free.pop(next(own, 0))
            found |= {f"{trip.session}_trip": trip.id, "school": trip.school}
        return student.model_copy(update=found)

    riders = (on_trips(student) if student.status == "rides" else student for student in plan.students)
    return plan.model_copy(update={"students": tuple(riders)})


def with_lasting_student_ids(roster: Table[Student], previous: PlanRecord | None) -> Table[Student]:
    """Know the students of a roster with no ids by name and home, since their row numbers shift."""
    if previous is None or any(student.id != f"R{student.row}" for student in roster.records):
        return roster
    today = {s.id: _student_marks(s.name, s.where.text, s.where.point or ()) for s in roster.records}
    stored = {s.id: _student_marks(s.name, s.address, (s.lat, s.lon)) for s in previous.students}
    ids = _lasting_ids(today, stored, "R", taken=stored)
    return replace(roster, records=tuple(replace(s, id=ids[s.id]) for s in roster.records))


def _student_marks(name: str, address: str, point: Iterable[float | None]) -> list[Hashable]:
    home = address or tuple(round(degrees or 0, 7) for degrees in point)
    return [(name, home), name]


def lasting_stop_ids(positions: Mapping[Stop, RoadPosition], previous: PlanRecord | None) -> dict[str, str]:
    """Map each row's id to the stop's. A table with no ids has its stops known by place and name."""
    if previous is None or any(stop.id != f"S{stop.row}" for stop in positions):
        return {stop.id: stop.id for stop in positions}
    today = {s.id: _stop_marks(s.name or s.where.text, *position.point) for s, position in positions.items()}
    stored = {stop.id: _stop_marks(stop.name, stop.lat, stop.lon) for stop in previous.stops}
    return _lasting_ids(today, stored, "S", taken=issued_ids(previous).stops)


def _stop_marks(name: str, lat: float, lon: float) -> list[Hashable]:
    return [(name, lat, lon), (lat, lon), name]


def _lasting_ids(
    today: Mapping[str, Sequence[Hashable]],
    stored: Mapping[str, Sequence[Hashable]],
    prefix: str,
    taken: Iterable[str],
) -> dict[str, str]:
    """Pair today's ids with stored ones by their marks, the surest first. The rest get ids never used."""
    lasting: dict[str, str] = {}
    for rank in range(max(map(len, today.values()), default=0)):
        paired = set(lasting.values())
        free = defaultdict(list)
        for stored_id, marks in stored.items():
            if marks[rank] and stored_id not in paired:
                free[marks[rank]].append(stored_id)
        for row_id, marks in today.items():
            if row_id not in lasting and (alike := free[marks[rank]]):
                lasting[row_id] = alike.pop(alike.index(row_id) if row_id in alike else 0)
    used = set(taken)
    fresh = unused_ids(prefix, [*used, *today])
    return {row_id: lasting.get(row_id) or (next(fresh) if row_id in used else row_id) for row_id in today}
