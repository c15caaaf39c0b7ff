"""Lists the households that the search may send to another stop, and the stops that each may have."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

from geobus.model.households import Household, StopChoice
from geobus.model.positions import UNREACHABLE_S, StopSite
from geobus.model.schedule import Ride, RideKey, Schedule
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.prepare.placement import by_school, removed_places, stop_cap
from geobus.planning.revise.stable_ids import same_ids, unused_ids
from geobus.stops import Chooser, GivenStops, SchoolStops

_MOST_NEW, _MOST_PER_SCHOOL = 5000, 500


def stop_choice(
    schedule: Schedule,
    district_map: DistrictMap,
    *,
    free: Collection[RideKey] | None = None,
    most_new: int = _MOST_NEW,
    most_per_school: int = _MOST_PER_SCHOOL,
) -> StopChoice:
    """Return the choices that keep every walking rule, whichever of them are taken.

    Args:
        schedule: Its rides may be waiting or on buses.
        district_map: The schedule's map.
        free: The only rides that may change. By default, all but those whom `walking.keep_stops` holds.
        most_new: The most candidates in all.
        most_per_school: The most stops that a school's households are offered besides the school's own.
    """
    district = schedule.district
    most_students = stop_caps(schedule)
    if not (families := free_households(schedule, free)):
        return StopChoice(most_students=most_students)
    choosers = [
        Chooser(
            [resident_of(ride, district) for ride in {(r.student.id, r.home): r for r in rides}.values()],
            sorted({ride.school for ride in rides}),
            rides[0].stop,
        )
        for rides in families
    ]
    paths = _morning_paths(schedule, district_map, {school for each in choosers for school in each.schools})
    offers = district_map.placer.offer(
        choosers,
        {
            school: _stops_of(schedule, school, own)._replace(paths=paths[school])
            for school, own in by_school(_riding(schedule)).items()
        },
        GivenStops(
            list(schedule.stops.values()), schedule.stops.keys() - schedule.listed, removed_places(schedule)
        ),
        most_new=most_new,
        most_per_school=most_per_school,
    )
    ids, candidates, households = unused_ids("candidate ", schedule.stops), dict[int, StopSite](), []
    for rides, own in zip(families, offers, strict=True):
        if len(own) > 1:
            for site, _ in own:
                if not site.id and id(site) not in candidates:
                    candidates[id(site)] = replace(site, id=next(ids))
            walks_m = {site.id or candidates[id(site)].id: walk_m for site, walk_m in own}
            households.append(Household(tuple(ride.key for ride in rides), walks_m))
    return StopChoice(households, {site.id: site for site in candidates.values()}, most_students)


def locked_buses(schedule: Schedule) -> set[str]:
    """Return the ids of the buses that are locked, by an edit or for this run."""
    named = same_ids(schedule.district.settings.lock_buses, schedule.issued.buses)
    return {*schedule.choices.locked_buses, *named.values()}


def stop_caps(schedule: Schedule) -> dict[int, int]:
    """Return the most students of each school at one stop."""
    return {school: stop_cap(schedule.district, own) for school, own in by_school(_riding(schedule)).items()}


def free_households(schedule: Schedule, free: Collection[RideKey] | None = None) -> list[list[Ride]]:
    """Gather the rides of each family at each stop, unless one of them must stay there."""
    settings, choices, locked = schedule.district.settings, schedule.choices, locked_buses(schedule)
    riding = _riding(schedule)
    held_stops = {*choices.locked_stops, *same_ids(settings.lock_stops, schedule.stops).values()}
    held_stops |= {stop for stop, site in schedule.stops.items() if site.at_home}
    if free is None:
        # A stop that the office has placed by hand is as good as locked.
        held_stops |= {each.stop.id for each in choices.stops}
        held_stops |= {*schedule.listed, *schedule.issued.stops} if settings.walking.keep_stops else set()
    held = {(each.student, each.session) for each in choices.student_stops}
    held |= {ride.key for bus in schedule.buses if bus.id in locked for ride in bus.rides()}
    held |= set() if free is None else {ride.key for ride in riding}.difference(free)

    def may_change(ride: Ride) -> bool:
        limit_m, _ = schedule.district.walking_limits_m(ride.student, ride.school)
        walks = ride.home and limit_m and not settings.walking.is_door_to_door(ride.student)
        return bool(walks) and ride.key not in held and ride.stop not in held_stops

    families = defaultdict(list)
    for ride in riding:
        families[ride.household, ride.stop].append(ride)
    return [rides for rides in families.values() if all(map(may_change, rides))]


def _riding(schedule: Schedule) -> list[Ride]:
    return [ride for bus in schedule.buses for ride in bus.rides()] + schedule.waiting()


def _morning_paths(
    schedule: Schedule, district_map: DistrictMap, schools: Collection[int]
) -> defaultdict[int, list[tuple[int, ...]]]:
    """Return the OSM nodes of each of some schools' morning trips. A stop along one costs little driving."""
    trips, paths = [], defaultdict(list)
    for trip in (trip for bus in schedule.buses for trip in bus.trips):
        if trip.session == "am" and trip.school in schools:
            gates = (schedule.district.schools[school].gate for school in trip.schools)
            places, times = (
                [*(visit.approach for visit in trip.visits), *gates],
                district_map.times[trip.school],
            )
            if all(times.leg_s(*leg) < UNREACHABLE_S for leg in pairwise(places)):
                trips.append((trip.school, places))
    drives = district_map.roads.drive([places for _, places in trips]) if trips else []
    for (school, _), drive in zip(trips, drives, strict=True):
        paths[school].append(drive.osm_nodes)
    return paths


def _stops_of(schedule: Schedule, school: int, rides: Collection[Ride]) -> SchoolStops:
    """A stop that the office added by editing makes no list of approved stops."""
    stops = {ride.stop for ride in rides}
    stops |= {
        stop for stop in schedule.listed & schedule.stops.keys() if school in schedule.stops[stop].schools
    }
    added = {each.stop.id for each in schedule.choices.stops if not each.replaces}
    has_list = not stops.isdisjoint(schedule.listed - added)
    return SchoolStops(stops, has_list)
