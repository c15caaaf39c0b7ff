"""Gives rides their stops, and adds stops where no existing one is in safe reach."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean

from geobus.model.geometry import LatLon
from geobus.model.plan import Notice
from geobus.model.positions import StopSite
from geobus.model.schedule import PARTS_PER_SEAT, Ride, RideKey, Schedule, Unassigned
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.revise.stable_ids import unused_ids
from geobus.stops import Placement


def new_stop_ids(schedule: Schedule) -> Iterator[str]:
    """Yield ids that no stop has, or has had."""
    edited = (each.stop.id for each in schedule.choices.stops)
    unusable = (entry.id for entry in schedule.demand.unplanned if not entry.students)
    return unused_ids("S", [*schedule.issued.stops, *schedule.stops, *edited, *unusable])


def placements(
    schedule: Schedule,
    rides: Sequence[Ride],
    district_map: DistrictMap,
    existing: Iterable[str],
    kept: Mapping[RideKey, str],
) -> list[Placement]:
    """Return a placement for each of one school's rides. A student's rides from one home share it."""
    district, school = schedule.district, rides[0].school
    asked = [resident_of(ride, district, kept.get(ride.key)) for ride in rides]
    by_home = {(one.student.id, one.home): one for one in reversed(asked)}
    residents = list(by_home.values())[::-1]
    seats_each = fmean(ride.seat_parts for ride in rides) / PARTS_PER_SEAT
    found = district_map.placer.place(
        residents,
        district.schools[school].grounds,
        [schedule.stops[stop] for stop in existing],
        bus_holds=max(1, int(district.usual_seats(school) / seats_each)),
        taken_names={site.name: site.position for site in schedule.stops.values()},
        avoid=[LatLon(each.stop.lat, each.stop.lon) for each in schedule.choices.stops if each.removed],
    )
    placement_of = {(one.student.id, one.home): each for one, each in zip(residents, found, strict=True)}
    return [placement_of[one.student.id, one.home] for one in asked]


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
    for school in sorted({ride.school for ride in rides}):
        own = [ride for ride in rides if ride.school == school]
        # Schools that may share a trip share stops too, so that a bus need not stop twice.
        # The office's own stops keep to the schools that it listed them for.
        partners = (r for r in schedule.waiting() if r.school != school and r.stop not in schedule.listed)
        shared = (ride.stop for ride in partners if schedule.district.may_mix(school, ride.school))
        existing = dict.fromkeys([*usable.get(school, ()), *filter(schedule.stops.__contains__, shared)])
        found = placements(schedule, own, district_map, existing, kept)
        new_ids, added, notices = new_stop_ids(schedule), dict[StopSite, StopSite](), []
        walking, unassigned = [], []
        for ride, placement in zip(own, found, strict=True):
            if placement.status == "walks":
                walking.append(replace(ride, stop="", note=""))
            elif not (site := placement.site):
                unassigned.append(Unassigned(replace(ride, stop="", note=""), placement.note))
            else:
                if not site.id and site not in added:
                    added[site] = replace(site, id=next(new_ids))
                    notices += [_added_stop_notice(schedule, added[site], ride)] if schedule.listed else []
                # A caveat about the walk itself comes with the walk, and changes with it.
                note = "" if placement.walk and placement.note == placement.walk.note else placement.note
                unassigned.append(Unassigned(replace(ride, stop=added.get(site, site).id, note=note)))
        schedule = replace(
            schedule,
            stops={**schedule.stops, **{site.id: site for site in added.values()}},
            walking=(*schedule.walking, *walking),
            unassigned=(*schedule.unassigned, *unassigned),
            notices=(*schedule.notices, *notices),
        )
    return schedule


def _added_stop_notice(schedule: Schedule, site: StopSite, ride: Ride) -> Notice:
    message = (
        f"Stop {site.id} ({site.name}) is added: no approved stop serves "
        f"student {ride.student.id} ({schedule.demand.source}, row {ride.row})."
    )
    lat, lon = site.position.point
    return Notice(kind="added_stop", message=message, private=True, lat=lat, lon=lon)
