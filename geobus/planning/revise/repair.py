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
from geobus.model.schedule import Bus, Rider, Schedule, Unassigned, Visit
from geobus.model.settings.plan import Settings
from geobus.planning.optimise.build_problem import Group, by_household, form_groups
from geobus.planning.optimise.from_scratch import missing_buses
from geobus.planning.optimise.insertion import Inserter, Locks
from geobus.planning.prepare.travel_times import SessionTimes
from geobus.planning.schedule.from_record import carry_routes, school_indexes, stored_buses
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
    inserters = [Inserter(session_times, buses, locks) for session_times in times.values()]
    loose = [carry_routes(previous, stored, inserter.times) for inserter in inserters]
    had_no_room, allowance = _had_no_room(previous), _Allowance(settings.max_changes)
    unassigned: list[Unassigned] = []
    for inserter, riders in zip(inserters, loose, strict=True):
        # As in a fresh plan, a student with no morning bus gets no afternoon one.
        left_out = {rider for each in unassigned for rider in each.riders}
        for bus in buses:
            inserter.alight(bus, left_out)
            inserter.reorder_late_routes(bus)
            riders += _shed_to_limits(inserter, bus)
        groups, impossible = form_groups(inserter.times, (rider for rider in riders if rider not in left_out))
        usual = _usual_buses(previous, stored, inserter.times)
        # Those who can stay with their stop's own bus go first, so that nobody else takes their seats.
        others = [g for g in groups if not inserter.board(g, usual.get((g[0].school, g[0].stop), []))]
        left = [
            rest
            for group in sorted(others, key=len, reverse=True)
            if (rest := _place(inserter, group, allowance, may_force=not _is_among(group[0], had_no_room)))
        ]
        unassigned += impossible + _explain(inserter.times, left, options)
    _drop_buses(inserters, allowance)
    for inserter in inserters:
        _shorten_driving(inserter, allowance)
    used = tuple(bus for bus in buses if bus.is_used)
    added = sum(bus not in stored.values() for bus in used)
    return Schedule(buses=used, unassigned=tuple(unassigned), notices=tuple(_added_bus_notices(added)))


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


def _movable_visits(inserter: Inserter, bus: Bus, school: int | None = None) -> list[Visit]:
    routes = [route for route in bus.routes[inserter.session] if school in (None, route.school)]
    return [visit for route in routes for visit in route.visits if not inserter.locks.hold(bus, visit)]


def _excess(inserter: Inserter, bus: Bus) -> tuple[int, float]:
    """Measure how far a bus is beyond its limits: seats lacking, then seconds late."""
    routes = bus.routes[inserter.session]
    late_s = sum(min(inserter.times.overrun_s(routes, place), 1e9) for place in range(len(routes)))
    crowd = sum(bus.type.overload(route.riders) for route in routes)
    return crowd, late_s + inserter.times.midday_overrun_s(bus.routes)


def _schools_at_fault(inserter: Inserter, bus: Bus) -> list[int]:
    """Return the schools of the bus's routes that break a limit."""
    routes = bus.routes[inserter.session]
    return [
        route.school
        for place, route in enumerate(routes)
        if not bus.type.holds(route.riders)
        or inserter.times.overrun_s(routes, place)
        or (route is routes[-1] and inserter.times.midday_overrun_s(bus.routes))
    ]


def _shed_to_limits(inserter: Inserter, bus: Bus) -> list[Rider]:
    """Take the fewest riders off a bus that today's limits, bells or roads no longer let it carry."""
    shed: list[Rider] = []
    while any(excess := _excess(inserter, bus)):
        visits = [
            visit
            for school in _schools_at_fault(inserter, bus)
            for visit in _movable_visits(inserter, bus, school)
        ]
        choices = [visit.riders for visit in visits]
        if excess[0]:
            choices += [family for visit in visits for family in by_household(visit.riders)]
        ranked = []
        for riders in choices:
            with inserter.trial():
                inserter.alight(bus, riders)
                after = _excess(inserter, bus)
            relief = excess[0] - after[0] if excess[0] else excess[1] - after[1]
            ranked.append((any(after), -relief / len(riders) if any(after) else len(riders), riders))
        if not ranked:
            break  # All that is left is locked. The broken limit is reported with the plan.
        riders = min(ranked, key=lambda choice: choice[:2])[2]
        inserter.alight(bus, riders)
        shed += riders
    return shed


def _place(inserter: Inserter, group: Group, allowance: _Allowance, *, may_force: bool) -> Group:
    """Find the group a place by the least disruptive means, and return those who are left."""

    def board(riders: Group) -> bool:
        return inserter.board(riders) or inserter.board(riders, reorder=True)

    if board(group):
        return ()
    with inserter.trial() as trial:
        trial.keep = not inserter.board_by_household(group, board)
    if trial.keep or _make_room(inserter, group, allowance) or inserter.board_spare_bus(group):
        return ()
    forced = _Allowance(limit=len(inserter.times.demand.riders) if may_force else 0)
    return inserter.board_by_household(
        group,
        lambda family: (
            board(family) or inserter.board_spare_bus(family) or _make_room(inserter, family, forced)
        ),
    )


def _make_room(inserter: Inserter, group: Group, allowance: _Allowance) -> bool:
    """Move the fewest riders of one stop whose going lets the group board, if another bus can take them."""
    moves = [
        (bus, riders)
        for bus in inserter.buses
        for visit in _movable_visits(inserter, bus, group[0].school)
        for riders in dict.fromkeys([visit.riders, _enough_of(visit.riders, len(group))])
        if allowance.covers(riders)
    ]
    for bus, riders in sorted(moves, key=lambda move: len(move[1])):
        with inserter.trial() as trial:
            inserter.alight(bus, riders)
            trial.keep = inserter.board(group, [bus]) and inserter.board(riders)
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


def _drop_buses(inserters: Sequence[Inserter], allowance: _Allowance) -> None:
    """Share out the riders of the emptiest buses, as far as the allowance goes."""
    for bus in sorted(inserters[0].buses, key=lambda bus: len(bus.rider_ids())):
        riders = [rider for inserter in inserters for rider in bus.riders(inserter.session)]
        if not riders or not allowance.covers(riders):
            continue
        others = [other for other in inserters[0].buses if other is not bus and other.is_used]
        with ExitStack() as stack:
            trials = [stack.enter_context(inserter.trial()) for inserter in inserters]
            for inserter in inserters:
                for visit in _movable_visits(inserter, bus):
                    if inserter.board(visit.riders, others):
                        inserter.alight(bus, visit.riders)
            emptied = not bus.is_used
            for trial in trials:
                trial.keep = emptied
        if emptied:
            allowance.spend(riders)


def _shorten_driving(inserter: Inserter, allowance: _Allowance) -> None:
    """Move the stops that save the most driving for each student, as far as the allowance goes."""
    visits = [(bus, visit) for bus in inserter.buses for visit in _movable_visits(inserter, bus)]
    savings = []
    for bus, visit in visits:
        if allowance.covers(visit.riders):
            with inserter.trial():
                savings.append((_move(inserter, bus, visit.riders) / len(visit.riders), bus, visit.riders))
    for saving_s, bus, riders in sorted(savings, key=lambda saving: -saving[0]):
        if saving_s > 0 and allowance.covers(riders):
            with inserter.trial() as trial:
                trial.keep = _move(inserter, bus, riders) >= _WORTH_A_CHANGE_S
            if trial.keep:
                allowance.spend(riders)


def _move(inserter: Inserter, bus: Bus, riders: Group) -> int:
    """Move riders to the best other bus of their school, and return the driving saved; 0 if none can."""
    school, session = riders[0].school, inserter.session
    others = [
        b for b in inserter.buses if b is not bus and any(r.school == school for r in b.routes[session])
    ]
    fit = inserter.best_fit(riders, others)
    if fit is None:
        return 0
    before_s = inserter.drive_s(bus)
    inserter.alight(bus, riders)
    fit.bus.routes[session] = fit.routes
    return before_s - inserter.drive_s(bus) - fit.added_s if not any(_excess(inserter, bus)) else 0


def _explain(times: SessionTimes, left: Sequence[Group], options: SolveOptions) -> list[Unassigned]:
    if not left:
        return []
    remedy = missing_buses(times, form_groups(times, times.demand.riders)[0], options)
    return [Unassigned(group, times.session, f"no bus has the room or the time; {remedy}") for group in left]


def _added_bus_notices(added: int) -> Iterator[Notice]:
    if added:
        yield Notice(
            kind="fleet",
            message=f"Buses added so that nobody else changes bus: {added}. "
            "Allowing some changes (--max-changes) may save them.",
        )
