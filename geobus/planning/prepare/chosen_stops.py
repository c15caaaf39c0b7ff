"""Finds the stops that the office chose for single students, in the roster or by editing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.geometry import distance_m
from geobus.model.plan import ChosenStop, Notice
from geobus.model.positions import StopSite
from geobus.model.schedule import Ride, RideKey, Schedule
from geobus.model.walks import Walk
from geobus.outputs.wording import some
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.prepare.known_stops import other_side_id
from geobus.planning.prepare.placement import new_stop_ids
from geobus.planning.prepare.rides import earlier_stops
from geobus.planning.prepare.schools import find_position
from geobus.planning.prepare.sources import Sources
from geobus.planning.revise.stable_ids import same_ids
from geobus.tables import parse_where

# The roster's own wording for a stop and an existing stop mean one place within this distance.
_SAME_STOP_M = 25


def named_in_roster(ride: Ride) -> str:
    """Return the stop that the roster names for a ride. One column does for both rides from one home."""
    student = ride.student
    if ride.session == "am":
        return student.stop
    return student.pm_stop or ("" if student.pm_where else student.stop)


def with_chosen_stops(
    schedule: Schedule, rides: Sequence[Ride], sources: Sources
) -> tuple[Schedule, dict[RideKey, str]]:
    """Return the stop of each ride that has a chosen one. The schedule gains those that are new."""
    earlier = {(each.student, each.session): each for each in schedule.choices.student_stops}
    moved = set(earlier_stops(sources.earlier, rides, same_home=False))
    moved -= earlier_stops(sources.earlier, rides, same_home=True).keys()
    chosen: dict[RideKey, ChosenStop] = {}
    named: dict[str, list[Ride]] = {}
    passed_over: dict[str, list[Ride]] = {}
    unknown = []
    for ride in rides:
        text, was = named_in_roster(ride), earlier.get(ride.key)
        if was and was.replaces == text and was.stop in schedule.stops and ride.key not in moved:
            chosen[ride.key] = was
        elif text:
            named.setdefault(text, []).append(ride)
        elif was and not was.replaces:
            cause = "they have moved" if ride.key in moved else "it is gone"
            passed_over.setdefault(f"stop {was.stop} is not kept, as {cause}", []).append(ride)
    for text, own in named.items():
        try:
            schedule, sites = _find_stop(schedule, text, own, sources)
        except InputError:
            unknown.append(text)
            continue
        for ride in own:
            stop = safest_stop(schedule, ride, sites, sources.district_map)[0].id
            chosen[ride.key] = ChosenStop(
                student=ride.student.id, session=ride.session, stop=stop, replaces=text
            )
    if unknown:
        fault = f"the stop is not the id or name of a known one, and cannot be located ({some(unknown)})"
        passed_over[fault] = [ride for text in unknown for ride in named[text]]
    notices = (_notice(schedule, own, fault) for fault, own in passed_over.items())
    schedule = replace(schedule, notices=(*schedule.notices, *notices))
    held = tuple(chosen[ride.key] for ride in rides if ride.key in chosen)
    return schedule.choosing(student_stops=held), {key: each.stop for key, each in chosen.items()}


def safest_stop(
    schedule: Schedule, ride: Ride, sites: Sequence[StopSite], district_map: DistrictMap
) -> tuple[StopSite, Walk]:
    """Return the stop whose walk breaks the fewest rules, and of those the nearest."""
    walks = district_map.walks(schedule.district, [(ride, site) for site in sites])
    return min(
        zip(sites, walks, strict=True),
        key=lambda each: (len(each[1].faults), each[1].is_wrong_side, each[1].length_m),
    )


def _find_stop(
    schedule: Schedule, text: str, rides: Sequence[Ride], sources: Sources
) -> tuple[Schedule, list[StopSite]]:
    """Find a stop by its id, its name or its place. It may have two sides."""
    stops = schedule.stops
    if stop := same_ids([text], stops).get(text):
        return schedule, _sides_of(stop, stops)
    if alike := [site for site in stops.values() if site.name.casefold() == text.casefold()]:
        return schedule, [side for site in alike for side in _sides_of(site.id, stops)]
    district_map, near = sources.district_map, rides[0].home and rides[0].home.point
    request, position = find_position(parse_where(text), "stop", sources.locator, district_map.roads, near)
    residents = [resident_of(ride, schedule.district) for ride in rides]
    site = StopSite("", "", position, point=request.point)
    [sides] = district_map.placer.orient([site], residents, add_opposite=True)
    found = []
    for side in sides:
        known = next((each for each in schedule.stops.values() if _is_at(each, side)), None)
        if not known:
            # The roster's words may be a home's address, which must not reach the shared map.
            name = district_map.placer.name(
                side.position, {s.name: s.position for s in schedule.stops.values()}
            )
            known = replace(side, id=next(new_stop_ids(schedule)), name=name)
            schedule = replace(schedule, stops={**schedule.stops, known.id: known})
        found.append(known)
    return schedule, found


def _is_at(known: StopSite, site: StopSite) -> bool:
    segments = [{way.segment for way in each.position.approaches} for each in (known, site)]
    is_near = distance_m(known.position.point, site.position.point) < _SAME_STOP_M
    return is_near and not known.at_home and segments[0] == segments[1]


def _sides_of(stop: str, stops: Mapping[str, StopSite]) -> list[StopSite]:
    return [stops[side] for side in (stop, other_side_id(stop)) if side in stops]


def _notice(schedule: Schedule, rides: Sequence[Ride], fault: str) -> Notice:
    rows = list(dict.fromkeys(f"{ride.row} (id {ride.student.id})" for ride in rides))
    message = f"{schedule.demand.source}, row {some(rows)}: {fault}. geobus chose the stop."
    return Notice(kind="edit", message=message, private=True)
