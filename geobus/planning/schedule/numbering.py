"""Gives ids to new buses and trips."""

import math
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.inputs import SESSIONS
from geobus.model.plan import Retired
from geobus.model.schedule import Bus, Schedule
from geobus.planning.revise.stable_ids import unused_ids


def numbered(schedule: Schedule) -> Schedule:
    """Number what is new, drop buses that have no trip, and note every id in use as issued."""
    buses = _with_bus_ids([bus for bus in schedule.buses if bus.trips], schedule)
    in_use = [trip.id for bus in buses for trip in bus.trips]
    trip_ids = unused_ids("T", [*schedule.issued.trips, *in_use])
    for session in SESSIONS if not all(in_use) else ():
        for index, bus in enumerate(buses):
            for place, trip in enumerate(bus.trips):
                if trip.session == session and not trip.id:
                    buses[index] = buses[index].with_trip(place, trip._replace(id=next(trip_ids)))
    used = ids_in_use(buses)
    issued = {kind: tuple(dict.fromkeys((*ids, *getattr(used, kind)))) for kind, ids in schedule.issued}
    return replace(schedule, buses=tuple(buses), issued=Retired.model_construct(None, **issued))


def ids_in_use(buses: Sequence[Bus]) -> Retired:
    """Return the ids of some buses, of their trips and of the stops that they serve."""
    trips = [trip for bus in buses for trip in bus.trips]
    return Retired(
        stops=tuple(visit.stop for trip in trips for visit in trip.visits),
        trips=tuple(trip.id for trip in trips),
        buses=tuple(bus.id for bus in buses),
    )


def _with_bus_ids(buses: list[Bus], schedule: Schedule) -> list[Bus]:
    """New buses go by their first school, then clockwise around it."""

    def whereabouts(bus: Bus) -> tuple[float, int, float]:
        trip = bus.trips[0]
        far_stop = schedule.stops[trip.visits[0 if trip.session == "am" else -1].stop]
        school = schedule.district.schools[trip.school]
        north, east = (far_stop.position.point[axis] - school.position.point[axis] for axis in (0, 1))
        return school.arrive_s, trip.school, math.atan2(east, north) % math.tau

    fleet, in_use = schedule.district.fleet, {bus.id for bus in buses}
    bus_ids = unused_ids(
        "", [*in_use, *(name for each in fleet for name in each.names), *schedule.issued.buses]
    )
    free_names = {each: (name for name in each.names if name not in in_use) for each in fleet}
    added = [
        bus._replace(id=next(free_names[bus.type], "") or next(bus_ids))
        for bus in sorted((bus for bus in buses if not bus.id), key=whereabouts)
    ]
    return [*(bus for bus in buses if bus.id), *added]
