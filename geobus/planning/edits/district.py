"""Edits of the roads and the bells, and the office's locks and acceptances."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

from geobus.model.district import BusType
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.model.plan import ChosenBell
from geobus.model.positions import RoadPosition, SnapFailure
from geobus.model.schedule import Bus, Schedule, Unassigned
from geobus.planning.edits.boarding import ordering_of
from geobus.planning.edits.lookup import find_school, find_stop
from geobus.planning.prepare.district_map import DistrictMap, restorable
from geobus.planning.prepare.schools import require_bells_in_order
from geobus.planning.prepare.stored_inputs import bells_of
from geobus.planning.revise.stable_ids import same_ids
from geobus.planning.schedule.assemble import nearest_approach
from geobus.planning.schedule.from_record import cannot_stop
from geobus.roads import RoadNetwork

_SAME_CLOSURE_M = 50


@dataclass(frozen=True)
class CloseRoad:
    """Close the road at a point, from one junction to the next, or open it again."""

    point: LatLon
    closed: bool = True

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        before, place = schedule.choices.closed_roads, f"{self.point.lat:.6f},{self.point.lon:.6f}"
        if self.closed:
            after = tuple(dict.fromkeys((*before, self.point)))
        elif (
            after := tuple(p for p in before if distance_m(LatLon(*p), self.point) > _SAME_CLOSURE_M)
        ) == before:
            raise InputError(f"No road was closed at {place}. Give the point at which it was closed.")
        other = district_map.closing(after)
        new_warnings = set(other.roads.warnings) - set(district_map.roads.warnings)
        if any(warning.startswith("closed_at") for warning in new_warnings):
            raise InputError(
                f"No road that buses use is at {place}. Give a point on the road, latitude first."
            )
        return _on_other_roads(schedule.choosing(closed_roads=after), other)


def _on_other_roads(schedule: Schedule, district_map: DistrictMap) -> Schedule:
    """Find every position again. The students of a stop that is cut off have no bus."""
    roads = district_map.roads
    sites = list(schedule.stops.values())
    found = zip(sites, roads.restore_all([restorable(site.position) for site in sites]), strict=True)
    stops = {
        site.id: replace(site, position=replace(position, snap_m=site.position.snap_m))
        for site, position in found
        if isinstance(position, RoadPosition)
    }
    cut_off = [ride for bus in schedule.buses for ride in bus.rides() if ride.stop not in stops]
    district = schedule.district
    schools = tuple(replace(s, position=_found_again(s.name, s.position, roads)) for s in district.schools)
    fleet = tuple(_with_depot_on(bus_type, roads) for bus_type in district.fleet)
    schedule = replace(
        schedule.without(cut_off), district=replace(district, schools=schools, fleet=fleet), stops=stops
    )
    schedule = replace(
        schedule,
        unassigned=(*schedule.unassigned, *(Unassigned(ride, cannot_stop(ride.stop)) for ride in cut_off)),
    )
    district_map.times.cover(schedule)
    buses = []
    for bus in schedule.buses:
        trips = (
            trip._replace(
                visits=tuple(
                    v._replace(
                        approach=nearest_approach(stops[v.stop].position.approaches, v.approach.heading_deg)
                    )
                    for v in trip.visits
                )
            )
            for trip in bus.trips
        )
        buses.append(Bus(bus.id, _with_depot_on(bus.type, roads), tuple(trips)))
    return _refaced(schedule, buses, district_map)


def _with_depot_on(bus_type: BusType, roads: RoadNetwork) -> BusType:
    depot = bus_type.depot
    return replace(bus_type, depot=depot and depot._replace(position=_found_again(*depot, roads)))


def _found_again(name: str, position: RoadPosition, roads: RoadNetwork) -> RoadPosition:
    if isinstance(found := roads.restore(*restorable(position)), SnapFailure):
        raise InputError(
            f"With that road closed, no bus can reach {name}. Close another, or plan with --previous."
        )
    return found


def _refaced(schedule: Schedule, buses: Iterable[Bus], district_map: DistrictMap) -> Schedule:
    ordering, faced = ordering_of(schedule, district_map), []
    for bus in buses:
        for place in range(len(bus.trips)):
            bus = ordering.best_facing(bus, place)
        faced.append(bus)
    return replace(schedule, buses=tuple(faced))


@dataclass(frozen=True)
class SetBell:
    """Move a school's first bell, its last, or both. Its trips move with them."""

    school: str
    start_s: int | None = None
    end_s: int | None = None

    def apply(self, schedule: Schedule, district_map: DistrictMap) -> Schedule:
        index, schools = find_school(schedule, self.school), list(schedule.district.schools)
        old = site = schools[index]
        if self.start_s is not None:
            site = replace(site, arrive_s=self.start_s - site.unload_s)
        if self.end_s is not None:
            if not old.has_trips("pm"):
                raise InputError(
                    f"{old.name} has no afternoon trips to move. Plan them with --previous and --dismiss."
                )
            site = replace(site, depart_s=self.end_s + site.unload_s)
        require_bells_in_order(
            site.name, site.arrive_s + site.unload_s, site.depart_s and site.depart_s - site.unload_s
        )
        schools[index] = site
        bells = {each.school: each for each in schedule.choices.bells}
        bells.setdefault(site.name, ChosenBell(school=site.name, replaces=bells_of(old)))
        district = replace(schedule.district, schools=tuple(schools))
        schedule = replace(schedule.choosing(bells=tuple(bells.values())), district=district)
        timetable = ordering_of(schedule, district_map).timetable
        return replace(
            schedule, buses=tuple(b._replace(trips=timetable.in_order(b.trips)) for b in schedule.buses)
        )


@dataclass(frozen=True)
class Lock:
    """Lock a bus or a stop against revisions, or unlock it."""

    kind: Literal["bus", "stop"]
    id: str
    locked: bool = True

    def apply(self, schedule: Schedule, _district_map: DistrictMap) -> Schedule:
        choices = schedule.choices
        if self.kind == "stop":
            return schedule.choosing(
                locked_stops=_toggled(choices.locked_stops, find_stop(schedule, self.id).id, self.locked)
            )
        trips = {bus.id: {trip.id for trip in bus.trips} for bus in schedule.buses}
        if not (bus_id := same_ids([self.id], trips).get(self.id)):
            raise InputError(f"The plan has no bus {self.id!r}. Use a number from its map.")
        edited = (
            choices.trips
            if self.locked
            else tuple(trip for trip in choices.trips if trip not in trips[bus_id])
        )
        return schedule.choosing(
            locked_buses=_toggled(choices.locked_buses, bus_id, self.locked), trips=edited
        )


@dataclass(frozen=True)
class Accept:
    """Mark an item of the safety review as accepted, or as open again."""

    key: str
    accepted: bool = True

    def apply(self, schedule: Schedule, _district_map: DistrictMap) -> Schedule:
        return schedule.choosing(accepted=_toggled(schedule.choices.accepted, self.key, self.accepted))


def _toggled(ids: tuple[str, ...], one: str, is_in: bool) -> tuple[str, ...]:
    return tuple(dict.fromkeys((*ids, one))) if is_in else tuple(each for each in ids if each != one)
