"""What differs between two plans."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanRecord, PlanStop, PlanStudent
from geobus.outputs.index import PlanIndex
from geobus.outputs.summary import SummaryRow, summarise

# Plans made apart number their stops differently, so a stop is known by its place.
SAME_STOP_M = 25


@dataclass(frozen=True)
class Comparison:
    """Two plans' totals, and how many students notice the difference.

    Attributes:
        by_student: Whether both plans have rosters. If not, students are counted stop by stop, and one
            whose stop moved cannot be told from one who left and one who came.
        added: Riders of the second plan only.
        removed: Riders of the first plan only.
        changed: Riders of both whose stop or bus differs.
    """

    before: SummaryRow
    after: SummaryRow
    broken_limits: tuple[int, int]
    by_student: bool
    added: int
    removed: int
    changed: int
    changed_stop: int
    changed_bus: int


def compare(before: PlanRecord, after: PlanRecord) -> Comparison:
    """Compare two plans. Buses are known by their numbers, in the sessions that both plans have."""
    old, new = PlanIndex(before), PlanIndex(after)
    by_student = bool(before.students and after.students)
    counts = _count_students(old, new) if by_student else _count_at_stops(old, new)
    return Comparison(
        before=summarise(before)[-1],
        after=summarise(after)[-1],
        broken_limits=(old.broken_limits, new.broken_limits),
        by_student=by_student,
        **{key: counts[key] for key in ("added", "removed", "changed", "changed_stop", "changed_bus")},
    )


def _gap_m(a: PlanStop, b: PlanStop) -> float:
    return distance_m(LatLon(a.lat, a.lon), LatLon(b.lat, b.lon))


def _riders(plan: PlanIndex) -> dict[str, PlanStudent]:
    return {student.id: student for student in plan.record.students if student.status == "rides"}


def _count_students(old: PlanIndex, new: PlanIndex) -> Counter[str]:
    were, are = _riders(old), _riders(new)
    counts = Counter(added=len(are.keys() - were.keys()), removed=len(were.keys() - are.keys()))
    for was, now in ((were[key], are[key]) for key in were if key in are):
        other_stop = _gap_m(old.stops[was.stop or ""], new.stops[now.stop or ""]) > SAME_STOP_M
        rides = [(old.ride(was, session), new.ride(now, session)) for session in SESSIONS]
        other_bus = any(a and b and a[0].bus != b[0].bus for a, b in rides)
        counts.update(
            {"changed_stop": other_stop, "changed_bus": other_bus, "changed": other_stop or other_bus}
        )
    return counts


def _boardings(plan: PlanIndex, session: str) -> dict[str, Counter[str]]:
    """Count, for each stop, the students of each bus."""
    boardings: dict[str, Counter[str]] = defaultdict(Counter)
    for trip in plan.record.trips:
        for visit in trip.stops if trip.session == session else ():
            boardings[visit.stop][trip.bus] += visit.students
    return boardings


def _count_at_stops(old: PlanIndex, new: PlanIndex) -> Counter[str]:
    session = next((each for each in SESSIONS if _boardings(old, each) and _boardings(new, each)), "am")
    waiting, counts = _boardings(old, session), Counter[str]()
    for stop_id, buses in _boardings(new, session).items():
        stop = new.stops[stop_id]
        near = [key for key in waiting if abs(old.stops[key].lat - stop.lat) < 0.001]
        gaps = sorted((_gap_m(old.stops[key], stop), key != stop_id, key) for key in near)
        for was in (waiting[key] for gap_m, _, key in gaps if gap_m <= SAME_STOP_M):
            staying = was & buses
            was.subtract(staying)
            buses -= staying
            for old_bus, new_bus in list(zip(was.elements(), buses.elements(), strict=False)):
                was[old_bus] -= 1
                buses[new_bus] -= 1
                counts.update(("changed", "changed_bus"))
        counts["added"] += buses.total()
    counts["removed"] = sum(was.total() for was in waiting.values())
    return counts
