"""Puts today's rides back on the previous plan's buses, as far as they and the buses are still there."""

from dataclasses import replace

from geobus.model.plan import PlanRecord
from geobus.model.schedule import Bus, RideKey, Schedule, Unassigned
from geobus.outputs.timetable import clock_s
from geobus.planning.schedule.assemble import make_buses, share_out
from geobus.planning.schedule.bus_types import Duty, assign_types, duties_of, known_bus_ids
from geobus.planning.schedule.from_record import stored_trips
from geobus.planning.schedule.ordering import Ordering
from geobus.planning.schedule.timetable import Timetable


def carry_over(schedule: Schedule, timetable: Timetable, previous: PlanRecord) -> Schedule:
    """Return the schedule with the earlier buses that today's fleet has, empty or not. Other rides wait."""
    fleet, stored = schedule.district.fleet, stored_trips(previous, schedule.district.schools)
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

    waiting = map(Unassigned, sorted(loose, key=lambda ride: (ride.row, ride.key)))
    buses = tuple(carried(bus_id) for bus_id in duties if bus_id in types)
    return replace(schedule.with_buses((), waiting), buses=buses)


def times_to_keep_s(carried: Schedule, timetable: Timetable, previous: PlanRecord) -> dict[RideKey, float]:
    """Return the time that each family was told, unless new bells, speeds or rules have moved it anyway.

    A search would otherwise lengthen a trip only to keep its times.
    """
    stored, notify_s = {trip.id: trip for trip in previous.trips}, carried.district.settings.timing.notify_s
    times_s: dict[RideKey, float] = {}
    for trip, times, *_ in (timed for bus in carried.buses for timed in timetable.time_day(bus)):
        was = stored[trip.id]
        if abs(times.schools_s[trip.schools.index(trip.school)] - clock_s(was.school_time)) >= notify_s:
            continue
        told_s = {visit.stop: clock_s(visit.time) for visit in was.stops}
        for visit, at_s in zip(trip.visits, times.stops_s, strict=True):
            if len(trip.visits) < len(told_s) or abs(at_s - told_s[visit.stop]) < notify_s:
                times_s |= {ride.key: told_s[visit.stop] for ride in visit.rides}
    return times_s
