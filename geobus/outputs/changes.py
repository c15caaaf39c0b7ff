"""What differs for each student between two plans."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Literal

from geobus.model.geometry import LatLon, distance_m
from geobus.model.plan import Change, PlanRecord, PlanStop, PlanStudent
from geobus.model.text import without_zeros
from geobus.outputs.index import PlanIndex, StoredRide
from geobus.outputs.timetable import clock_s
from geobus.outputs.wording import Units

# A stop that has moved less than this is in the same place.
SAME_STOP_M = 25

_What = Literal["new", "withdrawn", "status", "stop", "bus", "time"]
_Pair = tuple[PlanStudent | None, PlanStudent | None]
_MARKS: tuple[Callable[[PlanStudent], Hashable], ...] = (
    lambda student: (student.name, student.id, student.status == "unplanned"),
    lambda student: student.name,
    lambda student: (student.id, student.status == "unplanned"),
    lambda student: student.status == "unplanned",
    lambda _: None,
)


@dataclass(frozen=True)
class Difference:
    """One student in two plans. `was` is None for a newcomer, and `now` for one who has left.

    Attributes:
        rides: The earlier and the later ride, for each session in which they ride in both plans.
        same_service: Whether they have the same status in both, and ride in the same sessions.
    """

    was: PlanStudent | None
    now: PlanStudent | None
    rides: Sequence[tuple[StoredRide, StoredRide]] = ()
    same_service: bool = False

    @property
    def stop_moved(self) -> bool:
        """Whether they wait, or get off, in another place."""
        return any(gap_m(old.stop, new.stop) > SAME_STOP_M for old, new in self.rides)

    @property
    def bus_changed(self) -> bool:
        """Whether a bus of theirs has another number."""
        return any(old.trip.bus != new.trip.bus for old, new in self.rides)


def gap_m(a: PlanStop, b: PlanStop) -> float:
    """Return the straight distance between two stops."""
    return distance_m(LatLon(a.lat, a.lon), LatLon(b.lat, b.lon))


def differences(old: PlanIndex, new: PlanIndex) -> Iterator[Difference]:
    """Yield each student of either plan once."""
    for was, now in _pair_students(old.record.students, new.record.students):
        if not (was and now):
            yield Difference(was, now)
            continue
        before = {ride.trip.session: ride for ride in old.rides(was)}
        after = {ride.trip.session: ride for ride in new.rides(now)}
        rides = [(ride, after[session]) for session, ride in before.items() if session in after]
        yield Difference(
            was, now, rides, old.status_of(was) == new.status_of(now) and before.keys() == after.keys()
        )


def find_changes(earlier: PlanRecord, plan: PlanRecord, notify_s: float, units: Units) -> tuple[Change, ...]:
    """Return the students whose families must be told that `plan` replaces `earlier`.

    Args:
        earlier: The plan that families know.
        plan: Its revision.
        notify_s: The least move of a stop's time that counts.
        units: How times are written.
    """
    old, new = PlanIndex(earlier), PlanIndex(plan)
    withdrawn = {without_zeros(row.id) for row in plan.withdrawn}
    changes = []
    for difference in differences(old, new):
        was, now = difference.was, difference.now
        if was and not now and was.status == "unplanned" and without_zeros(was.id) in withdrawn:
            continue  # They had no bus, and want none.
        if what := _what(difference, notify_s):
            entries = [entry for entry in (now, was) if entry]
            named = next((entry for entry in entries if entry.name), entries[0])
            changes.append(
                Change(
                    id=entries[0].id,
                    name=named.name,
                    household=named.household,
                    what=what,
                    before=_describe(old, was, units) if was else "",
                    after=_describe(new, now, units) if now else "",
                )
            )
    return tuple(changes)


def _what(difference: Difference, notify_s: float) -> tuple[_What, ...]:
    if not (difference.was and difference.now):
        return ("new",) if difference.now else ("withdrawn",)
    if not difference.same_service:
        return ("status",)
    rides = difference.rides
    differs: dict[_What, bool] = {
        # A stop nearby, such as the one across the street, has another name. A new plan gives new ids alone.
        "stop": difference.stop_moved
        or any(old.stop.id != new.stop.id and old.stop.name != new.stop.name for old, new in rides),
        "bus": difference.bus_changed,
        "time": any(abs(clock_s(old.visit.time) - clock_s(new.visit.time)) >= notify_s for old, new in rides),
    }
    return tuple(what for what, found in differs.items() if found)


def _describe(plan: PlanIndex, student: PlanStudent, units: Units) -> str:
    """Write a student's stops, buses and times. The text goes on their family's notice."""
    by_stop = defaultdict(list)
    for trip, visit, stop, *_ in plan.rides(student):
        by_stop[stop.id].append(f"{trip.session.upper()} bus {trip.bus} at {units.clock(visit.time)}")
    parts = (f"{plan.stop_name_for(stop, [student])}: {', '.join(rides)}" for stop, rides in by_stop.items())
    return "; ".join(parts) or ("walks" if student.status == "walks" else "no bus")


def _pair_students(were: Sequence[PlanStudent], are: Sequence[PlanStudent]) -> Iterator[_Pair]:
    """Pair students by id. Ids that differ only in leading zeros are the same, if no other fits better."""
    groups: dict[str, tuple[list[PlanStudent], list[PlanStudent]]] = defaultdict(lambda: ([], []))
    for side, students in enumerate((were, are)):
        for student in students:
            groups[without_zeros(student.id)][side].append(student)
    for old, new in groups.values():
        if len(old) <= 1 and len(new) <= 1:
            yield from zip_longest(old, new)
        else:
            yield from _pair_repeats(old, new)


def _pair_repeats(old: list[PlanStudent], new: list[PlanStudent]) -> Iterator[_Pair]:
    """Pair the students who share one id, by the surest marks first."""
    for marks_of in _MARKS:
        waiting = defaultdict(list)
        for now in reversed(new):
            waiting[marks_of(now)].append(now)
        unpaired = []
        for was in old:
            if alike := waiting[marks_of(was)]:
                yield was, alike.pop()
            else:
                unpaired.append(was)
        old, new = unpaired, [now for alike in waiting.values() for now in reversed(alike)]
    # A rejected row that comes or goes is news to the office, and not to a family.
    yield from ((was, None) for was in old if was.status != "unplanned")
    yield from ((None, now) for now in new if now.status != "unplanned")
