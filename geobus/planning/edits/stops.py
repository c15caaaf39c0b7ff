"""Edits of where the stops are, and of their names."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.model.plan import EditedStop
from geobus.model.positions import RoadPosition, SnapFailure, SnapRequest, StopSite
from geobus.model.schedule import Ride, Schedule, Unassigned
from geobus.planning.edits.boarding import board_waiting, ordering_of, taken_off
from geobus.planning.edits.lookup import find_rides, find_stop, from_first_home
from geobus.planning.edits.students import send_to_stop, usable_stops
from geobus.planning.prepare.district_map import DistrictMap, resident_of
from geobus.planning.prepare.listed_stops import was_removed
from geobus.planning.prepare.placement import new_stop_ids, placements
from geobus.planning.schedule.assemble import nearest_approach
from geobus.planning.schedule.to_record import stop_line

# A name that the office gave still describes a stop that has moved no farther, on the same side.
_SAME_NAME_M = 50
_SAME_SIDE_DEG = 45


@dataclass(frozen=True)
class RelocateStop:
    """Move a stop along the road, or to another. It gets its side, its name and its walks again."""

    stop: str
    place: SnapRequest

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        old = find_stop(schedule, self.stop)
        rides = [ride for ride in schedule.rides() if ride.stop == old.id]
        site = _sited(replace(old, name=""), self.place, rides, schedule, district_map)
        edit = next((each for each in schedule.choices.stops if each.stop.id == old.id), None)
        is_offices = edit.named if edit else old.id in schedule.listed
        keeps_name = is_offices and _is_same_place(old.position, site.position)
        site = replace(site, name=old.name if keeps_name else _name(site, schedule, district_map))
        schedule = replace(
            _with_stop(schedule, site, named=keeps_name),
            notices=tuple(
                notice for notice in schedule.notices if (notice.lat, notice.lon) != old.position.point
            ),
        )
        ordering, buses = ordering_of(schedule, district_map), []
        for bus in schedule.buses:
            for place, trip in enumerate(bus.trips):
                if any(visit.stop == site.id for visit in trip.visits):
                    ways = site.position.approaches
                    visits = (
                        v._replace(approach=nearest_approach(ways, v.approach.heading_deg))
                        if v.stop == site.id
                        else v
                        for v in trip.visits
                    )
                    bus = ordering.best_facing(
                        bus.with_trip(place, trip._replace(visits=tuple(visits))), place
                    )
            buses.append(bus)
        return replace(schedule, buses=tuple(buses))


@dataclass(frozen=True)
class RenameStop:
    """Give a stop another name."""

    stop: str
    name: str

    def apply(self, schedule: Schedule, _district_map: DistrictMap) -> Schedule:
        if not self.name.strip():
            raise InputError(
                f"The new name of stop {self.stop} is empty. Give it one that families can find."
            )
        return _with_stop(
            schedule, replace(find_stop(schedule, self.stop), name=self.name.strip()), named=True
        )


@dataclass(frozen=True)
class AddStop:
    """Add a stop, and send some students to it. It is the last of the schedule's stops."""

    place: SnapRequest
    name: str = ""
    students: tuple[str, ...] = ()

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        students = dict.fromkeys(self.students)
        rides = [
            ride for student in students for ride in from_first_home(find_rides(schedule, student, None))
        ]
        site = _sited(None, self.place, rides, schedule, district_map)
        name = self.name.strip() or _name(site, schedule, district_map)
        site = replace(site, id=next(new_stop_ids(schedule)), name=name)
        schedule = replace(schedule, listed=schedule.listed | {site.id})
        schedule = _with_stop(schedule, site, named=bool(self.name.strip()))
        return send_to_stop(schedule, rides, site.id, district_map)


@dataclass(frozen=True)
class RemoveStop:
    """Remove a stop. Its students go to other stops where one is in safe reach, and else have no bus."""

    stop: str

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        site = find_stop(schedule, self.stop)
        rides = [ride for ride in schedule.rides() if ride.stop == site.id]
        edited = _with_stop(taken_off(schedule, rides, district_map), site, named=False, removed=True)
        chosen = tuple(each for each in schedule.choices.student_stops if each.stop != site.id)
        unassigned = []
        for school, stops in usable_stops(edited, rides).items():
            own = [ride for ride in rides if ride.school == school]
            found = placements(edited, own, district_map, stops, {}) if own[0].home else [None] * len(own)
            for ride, placement in zip(own, found, strict=True):
                other = placement and placement.site and placement.site.id
                unassigned.append(
                    Unassigned(replace(ride, stop=other)) if other else Unassigned(ride, was_removed(site.id))
                )
        edited = replace(edited.choosing(student_stops=chosen), unassigned=(*edited.unassigned, *unassigned))
        return board_waiting(edited, schedule, district_map)


def _sited(
    old: StopSite | None,
    place: SnapRequest,
    rides: Sequence[Ride],
    schedule: Schedule,
    district_map: DistrictMap,
) -> StopSite:
    """Snap a stop to the road, on its students' side where that matters."""
    [position] = district_map.roads.snap([place])
    if isinstance(position, SnapFailure):
        raise InputError(f"No stop can be at {place.point.lat:.6f},{place.point.lon:.6f}: {position.reason}.")
    site = (
        replace(old, position=position, point=place.point)
        if old
        else StopSite("", "", position, point=place.point)
    )
    if not schedule.demand.is_roster:
        return site
    residents = [resident_of(ride, schedule.district, site.id or None) for ride in rides if ride.home]
    return district_map.placer.orient([site], residents, add_opposite=False)[0][0]


def _name(site: StopSite, schedule: Schedule, district_map: DistrictMap) -> str:
    taken = {other.name: other.position for other in schedule.stops.values() if other.id != site.id}
    return district_map.placer.name(site.position, taken)


def _is_same_place(old: RoadPosition, new: RoadPosition) -> bool:
    def faces_as_before(heading_deg: int) -> bool:
        before_deg = nearest_approach(old.approaches, heading_deg).heading_deg
        return abs((before_deg - heading_deg + 180) % 360 - 180) < _SAME_SIDE_DEG

    is_near = old.street == new.street and distance_m(old.point, new.point) <= _SAME_NAME_M
    return is_near and all(faces_as_before(way.heading_deg) for way in new.approaches)


def _with_stop(schedule: Schedule, site: StopSite, *, named: bool, removed: bool = False) -> Schedule:
    """Put a stop into the schedule, or take it out, and store that as the office's choice."""
    edits = {each.stop.id: each for each in schedule.choices.stops}
    is_listed, old = site.id in schedule.listed, schedule.stops.get(site.id)
    replaces: tuple[float, float] | None = LatLon(*old.position.point) if old and is_listed else None
    if site.id in edits:
        replaces = edits[site.id].replaces
    edits[site.id] = EditedStop(
        stop=stop_line(site, listed=is_listed), removed=removed, named=named, replaces=replaces
    )
    stops = {**schedule.stops, site.id: site}
    if removed:
        del stops[site.id]
    return replace(schedule.choosing(stops=tuple(edits.values())), stops=stops)
