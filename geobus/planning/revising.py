"""Revises a previous plan with the least disruption.

Everyone who still rides keeps their bus. Newcomers take free seats, then a spare bus. A student is moved
only where a limit forces it, or within the user's allowance of changes.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field

from geobus.model.errors import InputError
from geobus.model.inputs import Session
from geobus.model.plan import Notice, PlanRecord
from geobus.model.settings.plan import Settings
from geobus.planning.carrying import carry_routes, school_indexes, stored_buses
from geobus.planning.fitting import Fitter, Locks
from geobus.planning.parts import Bus, Call, Rider, Schedule, Stranded
from geobus.planning.posing import Group, by_household, form_groups
from geobus.planning.routing import missing_buses
from geobus.planning.times import SessionTimes
from geobus.solver.options import SolveOptions

# A smaller saving is not worth a letter to a family.
_WORTH_A_CHANGE_S = 60


@dataclass
class _Allowance:
    """Counts the students who have been moved by choice."""

    limit: int
    moved: set[str] = field(default_factory=set)

    def covers(self, riders: Sequence[Rider]) -> bool:
        return len(self.moved.union(rider.id for rider in riders)) <= self.limit

    def spend(self, riders: Sequence[Rider]) -> None:
        self.moved.update(rider.id for rider in riders)


def revise(
    previous: PlanRecord, times: Mapping[Session, SessionTimes], settings: Settings, options: SolveOptions
) -> Schedule:
    """Fit today's riders into the previous plan."""
    locks = _read_locks(previous, settings)
    stored = stored_buses(previous, times["am"].district.fleet)
    buses = list(stored.values())
    fitters = [Fitter(session_times, buses, locks) for session_times in times.values()]
    loose = [carry_routes(previous, stored, fitter.times) for fitter in fitters]
    had_no_room, allowance = _had_no_room(previous), _Allowance(settings.max_changes)
    stranded: list[Stranded] = []
    for fitter, riders in zip(fitters, loose, strict=True):
        # As in a fresh plan, a student with no morning bus gets no afternoon one.
        left_out = {rider for each in stranded for rider in each.riders}
        for bus in buses:
            fitter.alight(bus, left_out)
            fitter.reorder_late_routes(bus)
            riders += _shed_to_limits(fitter, bus)
        groups, impossible = form_groups(fitter.times, (rider for rider in riders if rider not in left_out))
        usual = _usual_buses(previous, stored, fitter.times)
        # Those who can stay with their stop's own bus go first, so that nobody else takes their seats.
        others = [g for g in groups if not fitter.board(g, usual.get((g[0].school, g[0].stop), []))]
        left = [
            rest
            for group in sorted(others, key=len, reverse=True)
            if (rest := _place(fitter, group, allowance, may_force=not _is_among(group[0], had_no_room)))
        ]
        stranded += impossible + _explain(fitter.times, left, options)
    _drop_buses(fitters, allowance)
    for fitter in fitters:
        _shorten_driving(fitter, allowance)
    used = tuple(bus for bus in buses if bus.is_used)
    added = sum(bus not in stored.values() for bus in used)
    return Schedule(buses=used, stranded=tuple(stranded), notices=tuple(_added_bus_notices(added)))


def _usual_buses(
    previous: PlanRecord, stored: Mapping[str, Bus], times: SessionTimes
) -> dict[tuple[int, str], list[Bus]]:
    """Return the buses that served each school's stops in this session, or else in the other."""
    schools = school_indexes(previous, times.district.schools)
    own: defaultdict[tuple[int, str], list[Bus]] = defaultdict(list)
    other: defaultdict[tuple[int, str], list[Bus]] = defaultdict(list)
    for trip in (trip for trip in previous.trips if trip.bus in stored and trip.school in schools):
        served = own if trip.session == times.session else other
        for visit in trip.stops:
            served[schools[trip.school], visit.stop].append(stored[trip.bus])
    return other | own


def _had_no_room(previous: PlanRecord) -> set[str]:
    """Return the rows that the previous plan found but left out. They do not push anybody out now."""
    not_found = {student.id for student in previous.students if student.lat is None}
    return {entry.id for entry in previous.unplanned} - not_found


def _is_among(rider: Rider, rows: set[str]) -> bool:
    return rider.id in rows or (rider.stop in rows and rider.id.startswith(f"{rider.stop}#"))


def _read_locks(previous: PlanRecord, settings: Settings) -> Locks:
    for flag, wanted, known in (
        ("--lock-buses", settings.lock_buses, {trip.bus for trip in previous.trips}),
        ("--lock-stops", settings.lock_stops, {stop.id for stop in previous.stops}),
    ):
        if unknown := [name for name in wanted if name and name not in known]:
            raise InputError(
                f"{flag}: the previous plan has no {', '.join(unknown)}. Use the ids on its map."
            )
    return Locks(frozenset(settings.lock_buses), frozenset(settings.lock_stops))


def _movable_calls(fitter: Fitter, bus: Bus, school: int | None = None) -> list[Call]:
    routes = [route for route in bus.routes[fitter.session] if school in (None, route.school)]
    return [call for route in routes for call in route.calls if not fitter.locks.hold(bus, call)]


def _excess(fitter: Fitter, bus: Bus) -> tuple[int, float]:
    """Measure how far a bus is beyond its limits: seats lacking, then seconds late."""
    routes = bus.routes[fitter.session]
    late_s = sum(min(fitter.times.overrun_s(routes, place), 1e9) for place in range(len(routes)))
    crowd = sum(bus.type.overload(route.riders) for route in routes)
    return crowd, late_s + fitter.times.midday_overrun_s(bus.routes)


def _schools_at_fault(fitter: Fitter, bus: Bus) -> list[int]:
    """Return the schools of the bus's routes that break a limit."""
    routes = bus.routes[fitter.session]
    return [
        route.school
        for place, route in enumerate(routes)
        if not bus.type.holds(route.riders)
        or fitter.times.overrun_s(routes, place)
        or (route is routes[-1] and fitter.times.midday_overrun_s(bus.routes))
    ]


def _shed_to_limits(fitter: Fitter, bus: Bus) -> list[Rider]:
    """Take the fewest riders off a bus that today's limits, bells or roads no longer let it carry."""
    shed: list[Rider] = []
    while any(excess := _excess(fitter, bus)):
        calls = [
            call for school in _schools_at_fault(fitter, bus) for call in _movable_calls(fitter, bus, school)
        ]
        choices = [call.riders for call in calls]
        if excess[0]:
            choices += [family for call in calls for family in by_household(call.riders)]
        ranked = []
        for riders in choices:
            with fitter.trial():
                fitter.alight(bus, riders)
                after = _excess(fitter, bus)
            relief = excess[0] - after[0] if excess[0] else excess[1] - after[1]
            ranked.append((any(after), -relief / len(riders) if any(after) else len(riders), riders))
        if not ranked:
            break  # All that is left is locked. The broken limit is reported with the plan.
        riders = min(ranked, key=lambda choice: choice[:2])[2]
        fitter.alight(bus, riders)
        shed += riders
    return shed


def _place(fitter: Fitter, group: Group, allowance: _Allowance, *, may_force: bool) -> Group:
    """Find the group a place by the least disruptive means, and return those who are left."""

    def board(riders: Group) -> bool:
        return fitter.board(riders) or fitter.board(riders, reorder=True)

    if board(group):
        return ()
    with fitter.trial() as trial:
        trial.keep = not fitter.board_by_household(group, board)
    if trial.keep or _make_room(fitter, group, allowance) or fitter.board_spare_bus(group):
        return ()
    forced = _Allowance(limit=len(fitter.times.demand.riders) if may_force else 0)
    return fitter.board_by_household(
        group,
        lambda family: board(family) or fitter.board_spare_bus(family) or _make_room(fitter, family, forced),
    )


def _make_room(fitter: Fitter, group: Group, allowance: _Allowance) -> bool:
    """Move the fewest riders of one stop whose going lets the group board, if another bus can take them."""
    moves = [
        (bus, riders)
        for bus in fitter.buses
        for call in _movable_calls(fitter, bus, group[0].school)
        for riders in dict.fromkeys([call.riders, _enough_of(call.riders, len(group))])
        if allowance.covers(riders)
    ]
    for bus, riders in sorted(moves, key=lambda move: len(move[1])):
        with fitter.trial() as trial:
            fitter.alight(bus, riders)
            trial.keep = fitter.board(group, [bus]) and fitter.board(riders)
        if trial.keep:
            allowance.spend(riders)
            return True
    return False


def _enough_of(riders: Group, count: int) -> Group:
    """Return the smallest households among the riders that make up this many."""
    chosen: Group = ()
    for family in sorted(by_household(riders), key=len):
        if len(chosen) < count:
            chosen += family
    return chosen if len(chosen) < len(riders) else riders


def _drop_buses(fitters: Sequence[Fitter], allowance: _Allowance) -> None:
    """Share out the riders of the emptiest buses, as far as the allowance goes."""
    for bus in sorted(fitters[0].buses, key=lambda bus: len(bus.rider_ids())):
        riders = [rider for fitter in fitters for rider in bus.riders(fitter.session)]
        if not riders or not allowance.covers(riders):
            continue
        others = [other for other in fitters[0].buses if other is not bus and other.is_used]
        with ExitStack() as stack:
            trials = [stack.enter_context(fitter.trial()) for fitter in fitters]
            for fitter in fitters:
                for call in _movable_calls(fitter, bus):
                    if fitter.board(call.riders, others):
                        fitter.alight(bus, call.riders)
            emptied = not bus.is_used
            for trial in trials:
                trial.keep = emptied
        if emptied:
            allowance.spend(riders)


def _shorten_driving(fitter: Fitter, allowance: _Allowance) -> None:
    """Move the stops that save the most driving for each student, as far as the allowance goes."""
    calls = [(bus, call) for bus in fitter.buses for call in _movable_calls(fitter, bus)]
    savings = []
    for bus, call in calls:
        if allowance.covers(call.riders):
            with fitter.trial():
                savings.append((_move(fitter, bus, call.riders) / len(call.riders), bus, call.riders))
    for saving_s, bus, riders in sorted(savings, key=lambda saving: -saving[0]):
        if saving_s > 0 and allowance.covers(riders):
            with fitter.trial() as trial:
                trial.keep = _move(fitter, bus, riders) >= _WORTH_A_CHANGE_S
            if trial.keep:
                allowance.spend(riders)


def _move(fitter: Fitter, bus: Bus, riders: Group) -> int:
    """Move riders to the best other bus of their school, and return the driving saved; 0 if none can."""
    school, session = riders[0].school, fitter.session
    others = [b for b in fitter.buses if b is not bus and any(r.school == school for r in b.routes[session])]
    fit = fitter.best_fit(riders, others)
    if fit is None:
        return 0
    before_s = fitter.drive_s(bus)
    fitter.alight(bus, riders)
    fit.bus.routes[session] = fit.routes
    return before_s - fitter.drive_s(bus) - fit.added_s if not any(_excess(fitter, bus)) else 0


def _explain(times: SessionTimes, left: Sequence[Group], options: SolveOptions) -> list[Stranded]:
    if not left:
        return []
    remedy = missing_buses(times, form_groups(times, times.demand.riders)[0], options)
    return [Stranded(group, times.session, f"no bus has the room or the time; {remedy}") for group in left]


def _added_bus_notices(added: int) -> Iterator[Notice]:
    if added:
        yield Notice(
            kind="fleet",
            message=f"Buses added so that nobody else changes bus: {added}. "
            "Allowing some changes (--max-changes) may save them.",
        )
