"""Tidies the stops once the search has chosen among them."""

from collections.abc import Mapping
from dataclasses import replace

from geobus.model.households import StopChoice
from geobus.model.schedule import Ride, Schedule
from geobus.planning.prepare.district_map import DistrictMap
from geobus.planning.prepare.nearer_stops import with_nearer_stops
from geobus.planning.prepare.placement import added_stop_notice, new_stop_ids
from geobus.planning.schedule.timetable import Timetable


def with_stops_settled(
    schedule: Schedule, choice: StopChoice, district_map: DistrictMap, timetable: Timetable
) -> Schedule:
    """Send households to the nearer stops of their own buses, and number and name the new stops in use.

    The schedule's stops include the choice's candidates. Those that nobody uses are dropped, and so are the
    unused stops that this run placed.
    """
    if not schedule.demand.is_roster:
        return schedule
    schedule = with_nearer_stops(schedule, choice, district_map, timetable)
    choices = schedule.choices
    lasting = {*schedule.listed, *schedule.issued.stops, *choices.locked_stops}
    lasting |= {each.stop.id for each in choices.stops} | {each.stop for each in choices.student_stops}
    kept = {stop: site for stop, site in schedule.stops.items() if stop in lasting}
    first_rides: dict[str, Ride] = {}
    for ride in sorted(schedule.rides(), key=lambda ride: (ride.school, ride.row)):
        if ride.stop in schedule.stops and ride.stop not in kept:
            first_rides.setdefault(ride.stop, ride)

    sites = [schedule.stops[stop] for stop in first_rides]
    taken = [*kept.values(), *(site for site in sites if site.id not in choice.candidates)]
    unnamed = [replace(site, id="") if site.id in choice.candidates else site for site in sites]
    new_ids = dict(zip(first_rides, new_stop_ids(replace(schedule, stops=kept)), strict=False))
    added = {
        stop: replace(site, id=new_ids[stop])
        for stop, site in zip(first_rides, district_map.placer.named(unnamed, taken), strict=True)
    }
    placed = {site.position.point for stop, site in schedule.stops.items() if stop not in kept}
    notices = [n for n in schedule.notices if not (n.kind == "added_stop" and (n.lat, n.lon) in placed)]
    if schedule.listed:
        notices += [added_stop_notice(schedule, site, first_rides[stop]) for stop, site in added.items()]
    stops = kept | {site.id: site for site in added.values()}
    return replace(_with_stop_ids(schedule, new_ids), stops=stops, notices=tuple(notices))


def _with_stop_ids(schedule: Schedule, new_ids: Mapping[str, str]) -> Schedule:
    def renumbered(ride: Ride) -> Ride:
        stop = new_ids.get(ride.stop, ride.stop)
        return ride if stop == ride.stop else replace(ride, stop=stop)

    buses = []
    for bus in schedule.buses:
        trips = []
        for trip in bus.trips:
            visits = (visit._replace(rides=tuple(map(renumbered, visit.rides))) for visit in trip.visits)
            trips.append(trip._replace(visits=tuple(visits)))
        buses.append(bus._replace(trips=tuple(trips)))
    unassigned = (each._replace(ride=renumbered(each.ride)) for each in schedule.unassigned)
    return replace(schedule, buses=tuple(buses), unassigned=tuple(unassigned))
