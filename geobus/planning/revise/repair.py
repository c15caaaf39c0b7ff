"""Revises a previous plan with the least disruption.

Everyone who still rides keeps their bus. Newcomers take free seats, then a spare bus. A student is moved
only where a limit forces it, or within the user's allowance of changes.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from geobus.model.errors import InputError
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import PlanRecord
from geobus.model.schedule import Bus, Group, Ride, Schedule, Unassigned, by_household, by_stop
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.insertion import Inserter, Locks
from geobus.planning.optimise.shortfall import missing_buses
from geobus.planning.revise.stable_ids import same_ids
from geobus.planning.schedule.assemble import GivenTrip, make_buses, share_out
from geobus.planning.schedule.bus_types import Duty, assign_types, duties_of, known_bus_ids
from geobus.planning.schedule.from_record import stored_trips
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

# A smaller saving is not worth a letter to a family.
_WORTH_A_CHANGE_S = 60


@dataclass
class _Allowance:
    """Counts the students who have been moved by choice."""

    limit: int
    moved: set[str] = field(default_factory=set)

    def covers(self, rides: Sequence[Ride]) -> bool:
        return len(self.moved.union(ride.student.id for ride in rides)) <= self.limit

    def spend(self, rides: Sequence[Ride]) -> None:
        self.moved.update(ride.student.id for ride in rides)


def revise(schedule: Schedule, timetable: Timetable, previous: PlanRecord, options: SolveOptions) -> Schedule:
    """Fit a schedule's waiting rides into the previous plan."""
    stored = stored_trips(previous, schedule.district.schools)
    kept, loose = _carry_over(schedule, timetable, previous, stored)
    inserter = Inserter(schedule, timetable, kept.values(), _locks(schedule, previous))
    usual = _usual_buses(stored, list(kept))
    had_no_room, allowance = _had_no_room(previous), _Allowance(schedule.district.settings.max_changes)
    unassigned: list[Unassigned] = []
    for session in SESSIONS:
        # As in a fresh plan, a student with no morning bus gets no afternoon one.
        reasons = {ride.student.id: reason for ride, reason in unassigned}
        rides = [ride for ride in loose if ride.session == session]
        for at, bus in enumerate(inserter.buses):
            if leaving := [ride for ride in bus.rides(session) if ride.student.id in reasons]:
                inserter.alight(at, leaving)
            inserter.reorder_late_trips(at, session)
            rides += [*leaving, *_shed_to_limits(inserter, at, session)]
        unassigned += [
            Unassigned(ride, reasons[ride.student.id]) for ride in rides if ride.student.id in reasons
        ]
        groups, impossible = form_groups(
            schedule, timetable, (r for r in rides if r.student.id not in reasons)
        )
        # Those who can stay with their stop's own bus go first, so that nobody else takes their seats.
        others = [
            g for g in groups if not inserter.board(g, usual[session].get((g[0].school, g[0].stop), []))
        ]
        left = [
            ride
            for group in sorted(others, key=len, reverse=True)
            for ride in _place(inserter, group, allowance, may_force=not _is_among(group[0], had_no_room))
        ]
        unassigned += impossible + _explain(schedule, timetable, left, options)
    _drop_buses(inserter, allowance)
    for session in SESSIONS:
        _shorten_driving(inserter, session, allowance)
    return schedule.with_buses(inserter.buses, unassigned)


def _carry_over(
    schedule: Schedule, timetable: Timetable, previous: PlanRecord, stored: Sequence[GivenTrip]
) -> tuple[dict[str, Bus], list[Ride]]:
    """Return the earlier buses that today's fleet has, by their ids then, and the rides on none of them."""
    fleet = schedule.district.fleet
    days, loose = share_out(stored, schedule, previous, take_all=False)
    duties = {bus.id: Duty(type_id=bus.type) for bus in previous.buses} | duties_of(days, previous)
    # A spreadsheet may have taken the leading zeros from the fleet table's ids.
    today = known_bus_ids(duties, fleet, ())
    duties = {
        bus: duty._replace(type_id=today[bus]) if today[bus] != bus else duty for bus, duty in duties.items()
    }
    types = assign_types(duties, fleet, fleet)
    made = {bus.id: bus for bus in make_buses(days, types, stored, Ordering(timetable))}
    loose += [ride for bus in days.keys() - types.keys() for trip in days[bus] for ride in trip.rides]

    def carried(bus_id: str) -> Bus:
        """A bus that stands in for another goes by its own name, if the fleet table gives it one."""
        names = set(types[bus_id].names)
        is_itself = not names or {bus_id, duties[bus_id].type_id} & names
        return made.get(bus_id, Bus(bus_id, types[bus_id]))._replace(id=bus_id if is_itself else "")

    return {bus_id: carried(bus_id) for bus_id in duties if bus_id in types}, sorted(
        loose, key=lambda r: r.row
    )


def _usual_buses(
    stored: Sequence[GivenTrip], bus_ids: Sequence[str]
) -> Mapping[Session, Mapping[tuple[int, str], list[int]]]:
    """Return the buses that served each school's stops in a session, or else in the other."""
    index = {bus: at for at, bus in enumerate(bus_ids)}
    served: dict[Session, defaultdict[tuple[int, str], list[int]]] = {s: defaultdict(list) for s in SESSIONS}
    for trip in (trip for trip in stored if trip.bus in index):
        for school in trip.schools:
            for visit in trip.visits:
                served[trip.session][school, visit.stop].append(index[trip.bus])
    return {"am": served["pm"] | served["am"], "pm": served["am"] | served["pm"]}


def _had_no_room(previous: PlanRecord) -> set[str]:
    """Return the rows that the previous plan found but left out. They do not push anybody out now."""
    not_found = {student.id for student in previous.students if student.lat is None}
    return {entry.id for entry in previous.unplanned} - not_found


def _is_among(ride: Ride, rows: set[str]) -> bool:
    return ride.student.id in rows or (ride.home is None and ride.stop in rows)


def _locks(schedule: Schedule, previous: PlanRecord) -> Locks:
    """An edited trip that broke a limit already was the office's choice, and stays."""
    settings, choices = schedule.district.settings, schedule.choices
    wanted = []
    for flag, written, known in (
        ("--lock-buses", settings.lock_buses, {trip.bus for trip in previous.trips}),
        ("--lock-stops", settings.lock_stops, {stop.id for stop in previous.stops}),
    ):
        wanted.append(same_ids(written, known))
        if unknown := [name for name in written if name and name not in wanted[-1]]:
            raise InputError(
                f"{flag}: the previous plan has no {', '.join(unknown)}. Use the ids on its map."
            )
    broken = {trip for notice in previous.notices if notice.kind == "broken_limit" for trip in notice.trips}
    return Locks(
        buses=frozenset((*wanted[0].values(), *choices.locked_buses)),
        stops=frozenset((*wanted[1].values(), *choices.locked_stops)),
        trips=frozenset(broken.intersection(choices.trips)),
        edited_trips=frozenset(choices.trips),
    )


def _movable(
    inserter: Inserter, at: int, session: Session | None = None, school: int | None = None
) -> list[Group]:
    """Return the rides of each visit that may leave a bus, though no limit forces it."""
    bus = inserter.buses[at]
    trips = [
        trip for trip in bus.trips if session in (None, trip.session) and school in (None, *trip.schools)
    ]
    visits = (visit for trip in trips for visit in trip.visits if not inserter.locks.hold(bus, trip, visit))
    return [group for visit in visits for group in by_stop(visit.rides)]


def _shed_to_limits(inserter: Inserter, at: int, session: Session) -> list[Ride]:
    """Take the fewest rides off a bus that today's limits, bells or roads no longer let it carry."""
    timetable, shed = inserter.timetable, list[Ride]()
    while any(excess := timetable.excess(bus := inserter.buses[at], session)):
        at_fault = (
            trip
            for trip, own in zip(bus.trips, timetable.trip_excesses(bus, session), strict=True)
            if any(own)
        )
        choices = [
            v.rides for t in at_fault for v in t.visits if not inserter.locks.hold(bus, t, v, forced=True)
        ]
        if excess.seat_parts:
            choices += [group for rides in choices for group in by_stop(rides)]
            choices += [family for rides in choices for family in by_household(rides)]
        if not choices:
            break  # All that is left is locked. The broken limit is reported with the plan.
        ranked = []
        for rides in choices:
            after = timetable.excess(bus.without({ride.key for ride in rides}), session)
            relief = (
                excess.seat_parts - after.seat_parts if excess.seat_parts else excess.time_s - after.time_s
            )
            ranked.append((any(after), -relief / len(rides) if any(after) else len(rides), rides))
        rides = min(ranked, key=lambda choice: choice[:2])[2]
        inserter.alight(at, rides)
        shed += rides
    return shed


def _place(inserter: Inserter, group: Group, allowance: _Allowance, *, may_force: bool) -> Group:
    """Find the group a place by the least disruptive means, and return those who are left."""

    def board(rides: Group) -> bool:
        return inserter.board(rides) or inserter.board(rides, reorder=True)

    if board(group):
        return ()
    with inserter.trial() as trial:
        trial.keep = not inserter.board_by_household(group, board)
    if trial.keep or _make_room(inserter, group, allowance) or inserter.board_spare_bus(group):
        return ()
    forced = _Allowance(limit=len(inserter.schedule.demand.rides) if may_force else 0)
    return inserter.board_by_household(
        group,
        lambda family: (
            board(family) or inserter.board_spare_bus(family) or _make_room(inserter, family, forced)
        ),
    )


def _make_room(inserter: Inserter, group: Group, allowance: _Allowance) -> bool:
    """Move the fewest riders of one stop whose going lets the group board, if another bus can take them."""
    moves = [
        (at, rides)
        for at in inserter.in_use()
        for visit in _movable(inserter, at, group[0].session, group[0].school)
        for rides in dict.fromkeys([visit, _enough_of(visit, len(group))])
        if allowance.covers(rides)
    ]
    for at, rides in sorted(moves, key=lambda move: len(move[1])):
        with inserter.trial() as trial:
            inserter.alight(at, rides)
            trial.keep = inserter.board(group, [at]) and inserter.board(rides)
        if trial.keep:
            allowance.spend(rides)
            return True
    return False


def _enough_of(rides: Group, count: int) -> Group:
    """Return the smallest households among the rides that make up this many."""
    chosen: Group = ()
    for family in sorted(by_household(rides), key=len):
        if len(chosen) < count:
            chosen += family
    return chosen if len(chosen) < len(rides) else rides


def _drop_buses(inserter: Inserter, allowance: _Allowance) -> None:
    """Share out the riders of the emptiest buses, as far as the allowance goes."""
    for at in sorted(
        inserter.in_use(), key=lambda at: len({r.student.id for r in inserter.buses[at].rides()})
    ):
        if not allowance.covers(rides := inserter.buses[at].rides()):
            continue
        others = [other for other in inserter.in_use() if other != at]
        with inserter.trial() as trial:
            for group in _movable(inserter, at):
                if inserter.board(group, others):
                    inserter.alight(at, group)
            trial.keep = not inserter.buses[at].trips
        if trial.keep:
            allowance.spend(rides)


def _shorten_driving(inserter: Inserter, session: Session, allowance: _Allowance) -> None:
    """Move the stops that save the most driving for each student, as far as the allowance goes."""
    savings = []
    for at in inserter.in_use():
        for group in filter(allowance.covers, _movable(inserter, at, session)):
            with inserter.trial():
                savings.append((_move(inserter, at, group) / len(group), at, group))
    for saving_s, at, group in sorted(savings, key=lambda saving: -saving[0]):
        if saving_s > 0 and allowance.covers(group):
            with inserter.trial() as trial:
                trial.keep = _move(inserter, at, group) >= _WORTH_A_CHANGE_S
            if trial.keep:
                allowance.spend(group)


def _move(inserter: Inserter, at: int, group: Group) -> int:
    """Move a group to the best other bus of its school, and return the driving saved; 0 if none can."""
    ride, timetable = group[0], inserter.timetable
    others = [
        other
        for other, bus in enumerate(inserter.buses)
        if other != at and any(t.session == ride.session and ride.school in t.schools for t in bus.trips)
    ]
    if (fit := inserter.best_fit(group, others)) is None:
        return 0
    before_s = timetable.drive_s(inserter.buses[at])
    inserter.alight(at, group)
    inserter.buses[fit.at] = fit.bus
    bus = inserter.buses[at]
    return 0 if any(timetable.excess(bus, ride.session)) else before_s - timetable.drive_s(bus) - fit.added_s


def _explain(
    schedule: Schedule, timetable: Timetable, left: Sequence[Ride], options: SolveOptions
) -> list[Unassigned]:
    if not left:
        return []
    groups, _ = form_groups(schedule, timetable, schedule.waiting(left[0].session))
    reason = f"no bus has the room or the time; {missing_buses(schedule, timetable, groups, options)}"
    return [Unassigned(ride, reason) for ride in left]
