"""Keeps each id to one meaning, from a plan to all its revisions."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from geobus.model.inputs import SESSIONS, Stop, Student, Table
from geobus.model.plan import PlanRecord, PlanStudent, PlanTrip, Retired
from geobus.model.positions import RoadPosition
from geobus.model.schedule import Bus
from geobus.model.text import without_zeros

_log = logging.getLogger(__name__)

# If fewer of a roster's ids are in the earlier plan, they have probably changed their form.
_LEAST_SHARE_KNOWN = 0.2


def unused_ids(prefix: str, taken: Iterable[str]) -> Iterator[str]:
    """Yield ids numbered after all that are taken, so that a withdrawn one is not given a new meaning."""
    tails = (name.removeprefix(prefix) for name in taken if name.startswith(prefix))
    number = max((int(tail) for tail in tails if tail.isdecimal() and len(tail) < 10), default=0)
    while True:
        number += 1
        yield f"{prefix}{number}"


def same_ids(written: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Map each id to the known one that it means. A spreadsheet turns 007 into 7, or into 7.0."""
    ids = set(written)
    found = {each: each for each in ids if each in known}
    meant: defaultdict[str, list[str]] = defaultdict(list)
    for name in known if len(found) < len(ids) else ():
        meant[without_zeros(name)].append(name)
    return {each: names[0] for each in ids if len(names := meant[without_zeros(each)]) == 1} | found


def _renamed_ids(written: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Do as `same_ids` does, for ids that must stay distinct. Every id is in the result."""
    meant = same_ids(written, set(known).difference(written))
    taken_by = defaultdict(list)
    for each, known_id in meant.items():
        taken_by[known_id].append(each)
    return {each: each for each in written} | {own[0]: to for to, own in taken_by.items() if len(own) == 1}


def issued_ids(plan: PlanRecord | None) -> Retired:
    """Return every id that the plan, or a plan before it, has used."""
    if plan is None:
        return Retired()
    return Retired(
        stops=(*plan.retired.stops, *(stop.id for stop in plan.stops)),
        trips=(*plan.retired.trips, *(trip.id for trip in plan.trips)),
        buses=(*plan.retired.buses, *dict.fromkeys(trip.bus for trip in plan.trips)),
    )


def with_trip_ids(new: Sequence[Bus], old: Iterable[Bus]) -> list[Bus]:
    """Give each old trip's id to the new trip with most of its rides: on its bus, or else with over half."""
    had = {ride.key: (bus.id, trip) for bus in old for trip in bus.trips if trip.id for ride in trip.rides}
    sizes = Counter(trip.id for _, trip in had.values())
    shared = Counter(
        (bus.id == had[ride.key][0], at, place, had[ride.key][1].id)
        for at, bus in enumerate(new)
        for place, trip in enumerate(bus.trips)
        for ride in trip.rides
        if ride.key in had
    )
    ids, given = dict[tuple[int, int], str](), set[str]()
    for (is_its_bus, at, place, trip_id), count in shared.most_common():
        if (is_its_bus or 2 * count > sizes[trip_id]) and (at, place) not in ids and trip_id not in given:
            ids[at, place] = trip_id
            given.add(trip_id)
    return [
        bus._replace(
            trips=tuple(t._replace(id=ids.get((at, place), "")) for place, t in enumerate(bus.trips))
        )
        for at, bus in enumerate(new)
    ]


def with_riders_on_trips(plan: PlanRecord, school_of: Mapping[str, str]) -> PlanRecord:
    """Fill in each rider's school and trips, where a plan gives only their stop.

    Where schools share a stop, `school_of` each student tells whose trip was theirs.
    """
    if any(student.am_trip or student.pm_trip for student in plan.students):
        return plan
    seats: defaultdict[tuple[str, str | None], list[PlanTrip]] = defaultdict(list)
    for trip in plan.trips:
        for visit in trip.stops:
            seats[trip.session, visit.stop] += [trip] * visit.students

    def on_trips(student: PlanStudent) -> PlanStudent:
        found: dict[str, str] = {}
        for free in filter(None, (seats[session, student.stop_in(session)] for session in SESSIONS)):
            own = (at for at, trip in enumerate(free) if trip.school == school_of.get(student.id))
            trip = free.pop(next(own, 0))
            found |= {f"{trip.session}_trip": trip.id, "school": trip.school}
        return student.model_copy(update=found)

    riders = (on_trips(student) if student.status == "rides" else student for student in plan.students)
    return plan.model_copy(update={"students": tuple(riders)})


def with_lasting_student_ids(roster: Table[Student], previous: PlanRecord | None) -> Table[Student]:
    """Give students the ids that they have in the earlier plan.

    Those of a roster with no ids are known by name and home, since their row numbers shift.
    """
    if not (previous and previous.students):
        return roster
    if all(student.id == f"R{student.row}" for student in roster.records):
        today = {s.id: _student_marks(s.name, s.where.text, s.where.point or ()) for s in roster.records}
        stored = {s.id: _student_marks(s.name, s.address, (s.lat, s.lon)) for s in previous.students}
        ids = _lasting_ids(today, stored, "R", taken=stored)
        return replace(roster, records=tuple(replace(s, id=ids[s.id]) for s in roster.records))
    known = {student.id for student in previous.students}
    ids = _renamed_ids({s.id for s in roster.records} | {bad.id for bad in roster.bad_rows}, known)
    if changed := [f"{each} is {meant}" for each, meant in sorted(ids.items()) if each != meant]:
        message = (
            "%s: %d ids differ from the earlier plan's only in leading zeros, and are taken as those (%s)."
        )
        _log.warning(message, roster.source, len(changed), changed[0])
    if len(known.intersection(ids.values())) < _LEAST_SHARE_KNOWN * min(len(known), len(ids)):
        _log.warning(
            "%s: almost no id is in the earlier plan. Check that the id column is the same.", roster.source
        )
    return replace(
        roster,
        records=tuple(replace(student, id=ids[student.id]) for student in roster.records),
        bad_rows=tuple(replace(bad, id=ids[bad.id]) for bad in roster.bad_rows),
    )


def _student_marks(name: str, address: str, point: Iterable[float | None]) -> list[Hashable]:
    home = address or tuple(round(degrees or 0, 7) for degrees in point)
    return [(name, home), name]


def lasting_stop_ids(positions: Mapping[Stop, RoadPosition], previous: PlanRecord | None) -> dict[str, str]:
    """Map each row's id to the stop's. A table with no ids has its stops known by place and name."""
    if previous is None or any(stop.id != f"S{stop.row}" for stop in positions):
        return _renamed_ids({stop.id for stop in positions}, issued_ids(previous).stops)
    today = {s.id: _stop_marks(s.name or s.where.text, *position.point) for s, position in positions.items()}
    stored = {stop.id: _stop_marks(stop.name, stop.lat, stop.lon) for stop in previous.stops}
    for edit in previous.choices.stops:
        stored[edit.stop.id] = _stop_marks(edit.stop.name, *edit.replaces or (edit.stop.lat, edit.stop.lon))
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
