"""Takes a roster to stops: who walks, who rides from where, and who cannot be planned."""

from collections.abc import Sequence
from dataclasses import replace

from geobus.model.geometry import distance_m
from geobus.model.inputs import Student, Table
from geobus.model.schedule import Ride, RideKey, Schedule, Unassigned
from geobus.planning.prepare.chosen_stops import safest_stop, with_chosen_stops
from geobus.planning.prepare.known_stops import Usable, with_known_stops
from geobus.planning.prepare.listed_stops import ListedStops
from geobus.planning.prepare.placement import place_rides
from geobus.planning.prepare.rides import earlier_stops, rides_of_roster
from geobus.planning.prepare.sources import Sources


def schedule_of_roster(
    roster: Table[Student], listed: ListedStops | None, sources: Sources, *, as_given: bool = False
) -> Schedule:
    """Return a schedule in which each ride is walked, awaits a bus at its stop, or is explained.

    `as_given` is for routes that are checked. Students then keep the stops that those give them, safe or not,
    so that the evaluation can say what is wrong.
    """
    schedule, rides = rides_of_roster(roster, sources)
    schedule, usable = with_known_stops(schedule, rides, listed, sources, both_sides=not as_given)
    schedule, fixed = with_chosen_stops(schedule, rides, sources)
    if as_given:
        had = earlier_stops(sources.earlier, rides, same_home=True)
        fixed = {key: stop for key, stop in had.items() if stop in schedule.stops} | fixed
    for ride in rides:
        if ride.key in fixed:
            usable.setdefault(ride.school, {})[fixed[ride.key]] = None
    free = [ride for ride in rides if ride.key not in fixed]
    kept = earlier_stops(sources.earlier, free, same_home=False)
    placed = place_rides(_with_waiting(schedule, rides, fixed), free, sources.district_map, usable, kept)
    if as_given and (across := _across_the_road(placed, usable, sources)):
        free = [ride for ride in free if ride.key not in across]
        waiting = _with_waiting(schedule, rides, fixed | across)
        placed = place_rides(waiting, free, sources.district_map, usable, kept)
    return placed


def _with_waiting(schedule: Schedule, rides: Sequence[Ride], stop_of: dict[RideKey, str]) -> Schedule:
    waiting = (Unassigned(replace(ride, stop=stop_of[ride.key])) for ride in rides if ride.key in stop_of)
    return replace(schedule, unassigned=(*schedule.unassigned, *waiting))


def _across_the_road(placed: Schedule, usable: Usable, sources: Sources) -> dict[RideKey, str]:
    """Return the stops of the routes that students lack only because the bus's door is on the other side."""
    found = {}
    for ride in (each.ride for each in placed.unassigned):
        own = usable.get(ride.school, {})
        if not ride.home or ride.stop in own:
            continue
        limit_m, _ = placed.district.walking_limits_m(ride.student, ride.school)
        sites = (placed.stops[stop] for stop in own)
        if near := [site for site in sites if distance_m(site.position.point, ride.home.point) <= limit_m]:
            site, walk = safest_stop(placed, ride, near, sources.district_map)
            if walk.is_wrong_side and not walk.faults:
                found[ride.key] = site.id
    return found
