"""Two plans side by side: their totals, and how many students notice the difference."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from geobus.model.inputs import SESSIONS
from geobus.model.plan import PlanRecord
from geobus.outputs.changes import SAME_STOP_M, differences, gap_m
from geobus.outputs.index import PlanIndex
from geobus.outputs.summary import SummaryRow, summarise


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
    """Compare two plans. Only the sessions that both have count.

    Plans made apart number their stops differently, so a stop is known by its place. A bus is known by its
    number.
    """
    old, new = PlanIndex(before), PlanIndex(after)
    by_student = bool(before.students and after.students)
    counts = _count_students(old, new) if by_student else _count_at_stops(old, new)
    return Comparison(
        before=summarise(before)[-1],
        after=summarise(after)[-1],
        broken_limits=(old.broken_limits, new.broken_limits),
        by_student=by_student,
        **{key: int(counts[key]) for key in ("added", "removed", "changed", "changed_stop", "changed_bus")},
    )


def _count_students(old: PlanIndex, new: PlanIndex) -> Counter[str]:
    counts = Counter[str]()
    for each in differences(old, new):
        rode = each.was is not None and old.status_of(each.was) == "rides"
        rides = each.now is not None and new.status_of(each.now) == "rides"
        counts.update(
            added=rides and not rode,
            removed=rode and not rides,
            changed_stop=each.stop_moved,
            changed_bus=each.bus_changed,
            changed=each.stop_moved or each.bus_changed,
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
        gaps = sorted((gap_m(old.stops[key], stop), key != stop_id, key) for key in near)
        for was in (waiting[key] for apart_m, _, key in gaps if apart_m <= SAME_STOP_M):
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
