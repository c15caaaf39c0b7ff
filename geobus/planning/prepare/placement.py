"""Gives rides their stops, and adds stops where no existing one is in safe reach."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from geobus.model.district import District
from geobus.model.geometry import LatLon
from geobus.model.plan import Notice
from geobus.model.positions import StopSite
from geobus.model.schedule import PARTS_PER_SEAT, Ride, RideKey, Schedule, Unassigned
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.revise.stable_ids import unused_ids
from geobus.stops import Enrolment, GivenStops, Placement, Resident, most_at_a_stop


def new_stop_ids(schedule: Schedule) -> Iterator[str]:
    """Yield ids that no stop has, or has had."""
    edited = (each.stop.id for each in schedule.choices.stops)
    unusable = (entry.id for entry in schedule.demand.unplanned if not entry.students)
    return unused_ids("S", [*schedule.issued.stops, *schedule.stops, *edited, *unusable])


def removed_places(schedule: Schedule) -> list[LatLon]:
    """Return where the stops were that the office has removed."""
    return [LatLon(each.stop.lat, each.stop.lon) for each in schedule.choices.stops if each.removed]


def stop_cap(district: District, rides: Sequence[Ride]) -> int:
    """Return the most students at one stop, for the school of some rides."""
    seats_each = fmean(ride.seat_parts for ride in rides) / PARTS_PER_SEAT
    return most_at_a_stop(district.settings.walking, int(district.usual_seats(rides[0].school) / seats_each))


def by_school(rides: Iterable[Ride]) -> dict[int, list[Ride]]:
    """Gather rides by school, in order of school."""
    found = defaultdict(list)
    for ride in rides:
        found[ride.school].append(ride)
    return dict(sorted(found.items()))


def placements(
    schedule: Schedule,
    rides: Sequence[Ride],
    district_map: DistrictMap,
    existing: Iterable[str],
    kept: Mapping[RideKey, str],
) -> list[Placement]:
    """Return a placement for each of one school's rides, at one of some existing stops or at a new one."""
    found = _placements(schedule, rides, district_map, {rides[0].school: set(existing)}, kept, shared=())
    return [found[ride.key] for ride in rides]


def _placements(
    schedule: Schedule,
    rides: Sequence[Ride],
    district_map: DistrictMap,
    own_stops: Mapping[int, Collection[str]],
    kept: Mapping[RideKey, str],
    shared: Collection[str],
) -> dict[RideKey, Placement]:
    """Place the rides of all schools together. A student's rides from one home share a placement."""
    district, attending = schedule.district, by_school(rides)
    enrolments, rows = [], {}
    for at, (school, own) in enumerate(attending.items()):
        residents: list[Resident] = []
        known: dict[object, tuple[int, int]] = {}
        for ride in own:
            if (student := (ride.student.id, ride.home and ride.home.point)) not in known:
                known[student] = at, len(residents)
                residents.append(resident_of(ride, district, kept.get(ride.key)))
            rows[ride.key] = known[student]
        partners = [n for n, other in enumerate(attending) if n != at and district.may_mix(school, other)]
        grounds, cap = district.schools[school].grounds, stop_cap(district, own)
        enrolments.append(Enrolment(residents, grounds, cap, own_stops[school], partners))
    given = GivenStops(list(schedule.stops.values()), shared, removed_places(schedule))
    found = district_map.placer.place_schools(enrolments, given)
    return {key: found[at][row] for key, (at, row) in rows.items()}


def place_rides(
    schedule: Schedule,
    rides: Sequence[Ride],
    district_map: DistrictMap,
    usable: Mapping[int, Iterable[str]],
    kept: Mapping[RideKey, str],
) -> Schedule:
    """Add some rides to a schedule, each as walked, as awaiting a bus at its stop, or with why it has none.

    Args:
        schedule: It holds the stops that exist.
        rides: Rides with homes.
        district_map: The schedule's map.
        usable: For each school, the ids of the stops that its students may use.
        kept: The stop that a ride keeps, if that is still in safe reach.
    """
    if not rides:
        return schedule
    # The office's own stops keep to the schools that it listed them for.
    shared = schedule.stops.keys() - schedule.listed
    in_use = {(ride.school, ride.stop) for ride in schedule.waiting() if ride.stop in shared}
    own_stops = {}
    for school in {ride.school for ride in rides}:
        # Schools that may share a trip share stops too, so that a bus need not stop twice.
        of_partners = (
            s for other, s in in_use if other != school and schedule.district.may_mix(school, other)
        )
        own_stops[school] = {*usable.get(school, ()), *of_partners}
    found = _placements(schedule, rides, district_map, own_stops, kept, shared)

    new_ids, added, notices = new_stop_ids(schedule), dict[StopSite, StopSite](), []
    walking, unassigned = [], []
    for ride in sorted(rides, key=lambda ride: ride.school):
        placement = found[ride.key]
        if placement.status == "walks":
            walking.append(replace(ride, stop="", note=""))
        elif not (site := placement.site):
            unassigned.append(Unassigned(replace(ride, stop="", note=""), placement.note))
        else:
            if not site.id and site not in added:
                added[site] = replace(site, id=next(new_ids))
                notices += [added_stop_notice(schedule, added[site], ride)] if schedule.listed else []
            unassigned.append(Unassigned(replace(ride, stop=site.id or added[site].id, note=placement.note)))
    return replace(
        schedule,
        stops={**schedule.stops, **{site.id: site for site in added.values()}},
        walking=(*schedule.walking, *walking),
        unassigned=(*schedule.unassigned, *unassigned),
        notices=(*schedule.notices, *notices),
    )


def added_stop_notice(schedule: Schedule, site: StopSite, ride: Ride) -> Notice:
    """Tell the office why it gets a stop that it did not approve."""
    message = (
        f"Stop {site.id} ({site.name}) is added: no approved stop serves "
        f"student {ride.student.id} ({schedule.demand.source}, row {ride.row})."
    )
    lat, lon = site.position.point
    return Notice(kind="added_stop", message=message, private=True, lat=lat, lon=lon)
