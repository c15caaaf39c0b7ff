"""Revises a previous plan with the least disruption: a search in which each change has a price."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.plan import Notice, PlanRecord
from geobus.model.schedule import Bus, RideKey, Schedule
from geobus.outputs.wording import counted
from geobus.planning.optimise.groups import form_groups
from geobus.planning.optimise.parties import Earlier
from geobus.planning.optimise.shortfall import with_reasons, without_afternoons
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.rides import earlier_stops
from geobus.planning.prepare.settling import with_stops_settled
from geobus.planning.prepare.stop_choice import stop_choice
from geobus.planning.reoptimise import improve_around
from geobus.planning.revise.carry_over import carry_over, times_to_keep_s
from geobus.planning.revise.locks import Kept, kept_by, locks_of, relieve_held_buses
from geobus.planning.schedule.service import parted
from geobus.planning.schedule.timetable import Timetable
from geobus.solver.options import SolveOptions

# Once this share of the riders must change bus, little is left of the reason for revising.
_MANY_CHANGES = 0.1
# The search's usual work is for so many unsettled rides. More of them get more, up to that of a new plan.
_USUAL_RIDES, _MOST_EFFORT = 100, 50
# To spend one allowed change well, the search must look at about this many rides.
_RIDES_PER_CHANGE = 20


def revise(
    schedule: Schedule, district_map: DistrictMap, previous: PlanRecord, options: SolveOptions
) -> tuple[Schedule, bool]:
    """Fit a schedule's waiting rides into the previous plan, and say whether Ctrl-C cut the search short."""
    timetable = Timetable(schedule.district, district_map.times, schedule.stops)
    carried = carry_over(schedule, timetable, previous)
    kept = kept_by(locks_of(schedule, previous), carried, timetable)
    start = relieve_held_buses(carried, timetable, kept)
    start = without_afternoons(start, form_groups(start, timetable, start.waiting())[1])
    settings, at_fault = schedule.district.settings, _rides_at_fault(start, timetable, kept)
    # The office may ask for savings, and not only for seats.
    may_move = settings.max_changes or not settings.walking.keep_stops
    if not (at_fault or may_move or start.waiting()):
        return start, False

    bus_of = {ride.key: at for at, bus in enumerate(start.buses) for ride in bus.rides()}
    is_frozen = not (at_fault or may_move) and _had_no_room(start, previous)
    earlier = Earlier(
        bus_of=bus_of,
        time_s=times_to_keep_s(start, timetable, previous),
        locked=bus_of if is_frozen else kept.locked,
        pinned=bus_of if is_frozen else kept.pinned,
        locked_buses=kept.locked_buses,
        allowed_changes=settings.max_changes,
    )
    choice = stop_choice(start, district_map, free=_free_to_change_stop(start, previous, kept))
    open_rides = _RIDES_PER_CHANGE * settings.max_changes if settings.walking.keep_stops else len(bus_of)
    unsettled = len(start.waiting()) + min(at_fault + open_rides, len(bus_of))
    sized = options.part(0, 1, effort=min(max(unsettled / _USUAL_RIDES, 1), _MOST_EFFORT))
    found, interrupted = improve_around(start, timetable, sized, earlier, kept.held_buses, choice)
    timetable = Timetable(found.district, district_map.times, found.stops)
    if not settings.max_changes:
        found = replace(
            found, buses=_with_trips_restored(found.buses, start.buses, timetable, earlier.time_s)
        )
    found = with_stops_settled(with_reasons(found, timetable, options), choice, district_map, timetable)
    return replace(found, notices=(*_advice(found, carried, previous), *found.notices)), interrupted


def _rides_at_fault(schedule: Schedule, timetable: Timetable, kept: Kept) -> int:
    """Count the rides that break a rule, or whose trip breaks a limit, on buses that a search may change."""
    buses = [bus for at, bus in enumerate(schedule.buses) if at not in kept.held_buses]
    on_trips = sum(len(trip.rides) for bus in buses for trip in timetable.trips_at_fault(bus))
    return on_trips + len(parted(buses, schedule.district))


def _had_no_room(schedule: Schedule, previous: PlanRecord) -> bool:
    """Say whether only those wait whom the previous plan found, and left out. They push nobody out."""
    not_found = {student.id for student in previous.students if student.lat is None}
    left_out = {entry.id for entry in previous.unplanned} - not_found
    return all((ride.student.id if ride.home else ride.stop) in left_out for ride in schedule.waiting())


def _free_to_change_stop(schedule: Schedule, previous: PlanRecord, kept: Kept) -> set[RideKey]:
    """Return the rides that are new to their stop or, without `keep_stops`, all that are not locked.

    A stop that the office placed by hand keeps those whom it is given.
    """
    edited = {each.stop.id for each in schedule.choices.stops}
    if not schedule.district.settings.walking.keep_stops:
        held = {ride.key for at in kept.held_buses for ride in schedule.buses[at].rides()}
        return {ride.key for ride in schedule.rides() if ride.stop not in edited} - kept.locked - held
    rides = [ride for ride in schedule.waiting() if ride.home and ride.stop not in edited]
    had = earlier_stops(previous, rides, same_home=True)
    return {ride.key for ride in rides if had.get(ride.key) != ride.stop}


def _with_trips_restored(
    buses: Sequence[Bus], before: Sequence[Bus], timetable: Timetable, times_s: Mapping[RideKey, float]
) -> tuple[Bus, ...]:
    """Spare drivers a new order of the same stops, unless a limit needs it or it spares families a notice."""
    was = {trip.id: trip for bus in before for trip in bus.trips}
    notify_s = timetable.district.settings.timing.notify_s

    def harm(bus: Bus) -> tuple[bool, int]:
        told = {
            ride.household
            for trip, times, *_ in timetable.time_day(bus)
            for visit, at_s in zip(trip.visits, times.stops_s, strict=True)
            for ride in visit.rides
            if abs(at_s - times_s.get(ride.key, at_s)) >= notify_s
        }
        return any(timetable.excess(bus)), len(told)

    restored = []
    for bus in buses:
        for place, trip in enumerate(bus.trips):
            if (old := was.get(trip.id)) and set(old.rides) == set(trip.rides):
                bus = min(bus.with_trip(place, old), bus, key=harm)
        restored.append(bus)
    return tuple(restored)


def _advice(revised: Schedule, carried: Schedule, previous: PlanRecord) -> list[Notice]:
    """Say when a fresh plan is worth a try."""
    had = {ride.key: bus.id for bus in carried.buses for ride in bus.rides()}
    moved = {r.student.id for bus in revised.buses for r in bus.rides() if had.get(r.key, bus.id) != bus.id}
    added = sum(bool(bus.trips) for bus in revised.buses) - len({trip.bus for trip in previous.trips})
    facts = [f"adds {counted(added, 'bus', 'buses')}"] if added > 0 else []
    if len(moved) > _MANY_CHANGES * len({student for student, _ in had}):
        facts.append(f"moves {counted(len(moved), 'student')} to another bus")
    if not facts:
        return []
    message = f"This revision {' and '.join(facts)}. A fresh plan, with no --previous, may be far cheaper."
    more = " Letting more students change bus (--max-changes) may save buses too." if added > 0 else ""
    return [Notice(kind="fleet", message=message + more)]
