"""Gathers the stops that exist before any is placed: the approved ones, and those of the earlier plan."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from geobus.model.geometry import distance_m
from geobus.model.inputs import Stop
from geobus.model.plan import PlanRecord
from geobus.model.positions import StopSite
from geobus.model.schedule import Ride, Schedule
from geobus.outputs.index import schools_of
from geobus.planning.prepare.district_map import is_within_walk_zone, resident_of
from geobus.planning.prepare.listed_stops import SAME_SPOT_M, ListedStops, left_out, with_edited_stops
from geobus.planning.prepare.rides import earlier_stops
from geobus.planning.prepare.school_names import match_school
from geobus.planning.prepare.sources import Sources
from geobus.planning.prepare.stored_inputs import school_indexes
from geobus.planning.schedule.from_record import plan_sites
from geobus.stops import serves

# For each school, the ids of the stops that its students may use, in order.
Usable = dict[int, dict[str, None]]


def other_side_id(stop_id: str) -> str:
    """Return the id of the stop across the road from an approved one, which is the same in every run."""
    return f"{stop_id}-opposite"


def with_known_stops(
    schedule: Schedule,
    rides: Sequence[Ride],
    listed: ListedStops | None,
    sources: Sources,
    *,
    both_sides: bool,
) -> tuple[Schedule, Usable]:
    """Add the stops that exist to a schedule, each facing the side of the road that its students are on.

    With `both_sides`, a stop that students need from both sides of a busy road becomes two.
    """
    plan, schools = sources.earlier, sources.district.schools
    stored = plan_sites(plan, sources.district_map.roads) if plan else {}
    stops: dict[str, StopSite] = {}
    usable: Usable = defaultdict(dict)
    if listed:
        listed, edits = with_edited_stops(listed, sources)
        schedule = schedule.choosing(stops=edits)
        unusable = list(listed.unplanned)
        for row, site in listed.sited:
            if isinstance(own := _schools_of(row, sources), str):
                unusable.append(left_out(row, listed.source, own))
                continue
            stops[site.id] = _as_stored(site, stored.get(site.id))
            if (opposite := other_side_id(site.id)) in stored and stops[site.id] is not site:
                stops[opposite] = replace(stored[opposite], schools=frozenset(own))
            stops[site.id] = replace(stops[site.id], schools=frozenset(own))
            for school in own:
                usable[school] |= dict.fromkeys(filter(stops.__contains__, (site.id, opposite)))
        # An approved stop that cannot be used leaves no student out: they get another.
        entries = tuple(entry.model_copy(update={"students": 0}) for entry in unusable)
        demand = replace(schedule.demand, unplanned=schedule.demand.unplanned + entries)
        schedule = replace(schedule, demand=demand, notices=(*listed.notices, *schedule.notices))
    listed_ids = set(stops)

    if plan:
        added = {each.stop.id for each in schedule.choices.stops if each.stop.listed and not each.replaces}
        once_listed = {stop.id for stop in plan.stops if stop.listed}
        # Today's list stands for the earlier one, so a stop that is struck from it is not used again.
        superseded = listed_ids | (once_listed - added) if listed else set()
        kept = {stop: site for stop, site in stored.items() if stop not in superseded}
        indexes = school_indexes(plan, schools)
        for trip in plan.trips:
            for name in filter(indexes.__contains__, schools_of(trip)):
                usable[indexes[name]] |= {visit.stop: None for visit in trip.stops if visit.stop in kept}
        for school in range(len(schools)):
            usable[school] |= dict.fromkeys(sorted(added & kept.keys()))
        stops |= kept
        listed_ids |= (once_listed | added) & kept.keys()

    removed = {each.stop.id for each in schedule.choices.stops if each.removed}
    stops = {stop: site for stop, site in stops.items() if stop not in removed}
    sided = _oriented(stops, rides, schedule, sources, both_sides=both_sides)
    return (
        replace(
            schedule,
            stops={site.id: site for sites in sided.values() for site in sites},
            listed=frozenset(site.id for stop in listed_ids & sided.keys() for site in sided[stop]),
        ),
        {school: _ids_of(ids, sided) for school, ids in usable.items()},
    )


def _ids_of(stops: Collection[str], sided: Mapping[str, Sequence[StopSite]]) -> dict[str, None]:
    return {site.id: None for stop in stops for site in sided.get(stop, ())}


def _schools_of(stop: Stop, sources: Sources) -> Sequence[int] | str:
    """Return the schools that may use an approved stop (the one that it names, or all), or why none may."""
    schools = sources.district.schools
    if not stop.school or len(schools) == 1:
        return range(len(schools))
    school = match_school(stop.school, schools)
    return school if isinstance(school, str) else [school]


def _as_stored(site: StopSite, stored: StopSite | None) -> StopSite:
    """An approved stop that has not moved keeps the side that it had, so that its students keep it too."""
    if not stored or distance_m(stored.position.point, site.position.point) >= SAME_SPOT_M:
        return site
    if not {way.segment for way in stored.position.approaches} <= {
        w.segment for w in site.position.approaches
    }:
        return site
    return replace(site, position=stored.position, at_home=stored.at_home)


def _oriented(
    stops: Mapping[str, StopSite],
    rides: Sequence[Ride],
    schedule: Schedule,
    sources: Sources,
    *,
    both_sides: bool,
) -> dict[str, list[StopSite]]:
    if not stops:
        return {}
    district = schedule.district
    kept = earlier_stops(sources.earlier, rides, same_home=True)
    # Those whose earlier stop serves them, whichever way a bus comes, have no stake in any side.
    had = [(ride, stops[kept[ride.key]]) for ride in rides if kept.get(ride.key) in stops]
    walks = sources.district_map.walks(district, had)
    served = {ride.key for (ride, site), walk in zip(had, walks, strict=True) if serves(site.position, walk)}
    rides = [ride for ride in rides if ride.key not in served]
    near = [ride for ride in rides if is_within_walk_zone(ride, district)]
    walked = {
        key for key, walk in sources.district_map.walks_to_school(district, near).items() if not walk.faults
    }
    residents = {
        (ride.student.id, ride.home): resident_of(ride, district, kept.get(ride.key))
        for ride in rides
        if ride.key not in walked or ride.student.door_to_door or ride.student.wheelchair
    }
    sided = sources.district_map.placer.orient(
        list(stops.values()), list(residents.values()), add_opposite=both_sides
    )
    if both_sides and sources.earlier:
        # A newcomer gets a stop of their own rather than turn round a bus that others ride.
        at_stake = {kept.get(ride.key) for ride in rides}
        driven = _headings_driven(sources.earlier)
        sided = [
            (old,) if old.id not in at_stake and _turns_a_bus(old, new[0], driven[old.id, old.name]) else new
            for old, new in zip(stops.values(), sided, strict=True)
        ]
    return {
        stop: [replace(site, id=site.id or other_side_id(stop), schools=sites[0].schools) for site in sites]
        for stop, sites in zip(stops, sided, strict=True)
    }


def _headings_driven(plan: PlanRecord) -> defaultdict[tuple[str, str], set[int]]:
    """Return the ways that buses face at each stop, by its id and its name, which may give a side."""
    names, driven = {stop.id: stop.name for stop in plan.stops}, defaultdict(set)
    for trip in plan.trips:
        for visit in trip.stops:
            driven[visit.stop, names.get(visit.stop, "")].add(visit.heading_deg)
    return driven


def _turns_a_bus(old: StopSite, new: StopSite, driven: set[int]) -> bool:
    before, after = ({way.heading_deg for way in site.position.approaches} for site in (old, new))
    return not driven.isdisjoint(before - after)
