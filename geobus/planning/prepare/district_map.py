"""The map as planning uses it: roads for buses, ways for walks, and travel times."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from geobus.model.district import District
from geobus.model.geometry import LatLon, distance_m
from geobus.model.positions import RoadPosition, StopSite
from geobus.model.schedule import Ride, RideKey
from geobus.model.settings.plan import Settings
from geobus.model.walks import Walk
from geobus.osm.street_map import StreetMap
from geobus.planning.prepare.travel_times import TravelTimes
from geobus.roads import RoadNetwork, load_roads
from geobus.stops import Resident, StopPlacer

ClosedRoads = tuple[tuple[float, float], ...]


def open_roads(street_map: StreetMap, settings: Settings, closed: ClosedRoads) -> RoadNetwork:
    """Load the roads, less those that the office has closed by editing."""
    closed_at = (*settings.roads.closed_at, *(LatLon(*point) for point in closed))
    road_settings = settings.roads.model_copy(update={"closed_at": closed_at})
    return load_roads(street_map, road_settings, threads=settings.threads)


def restorable(position: RoadPosition) -> tuple[LatLon, int, tuple[int, ...]]:
    """Return what finds a position again on another network: its point, its way and its headings."""
    return position.point, position.osm_way, tuple(way.heading_deg for way in position.approaches)


def resident_of(ride: Ride, district: District, kept_stop: str | None = None) -> Resident:
    """Return a ride as the walking rules need it."""
    assert ride.home is not None, "only a located home has a walk"
    return Resident(
        ride.student, *ride.home, *district.walking_limits_m(ride.student, ride.school), kept_stop
    )


def is_within_walk_zone(ride: Ride, district: District) -> bool:
    """Say whether a home is near enough to school to walk, as the crow flies."""
    _, zone_m = district.walking_limits_m(ride.student, ride.school)
    return (
        ride.home is not None
        and distance_m(ride.home.point, district.schools[ride.school].grounds.point) < zone_m
    )


class DistrictMap:
    """One road network. A road position is valid only on the network that it was snapped to."""

    def __init__(
        self, street_map: StreetMap, roads: RoadNetwork, district: District, closed: ClosedRoads
    ) -> None:
        self.street_map, self.roads, self._district = street_map, roads, district
        # Shared by the maps of one workspace, so that taking a closure back costs nothing.
        self._by_closed_roads = {closed: self}
        self.times = TravelTimes(roads)

    @cached_property
    def placer(self) -> StopPlacer:
        """The walking network, which only a roster needs."""
        settings = self._district.settings
        return StopPlacer(self.street_map, self.roads, settings.walking, units=settings.outputs.units)

    def closing(self, closed: ClosedRoads) -> "DistrictMap":
        """Return the map on which the office has closed just these roads."""
        if closed not in self._by_closed_roads:
            roads = open_roads(self.street_map, self._district.settings, closed)
            gates = (roads.restore(*restorable(school.position)) for school in self._district.schools)
            other = DistrictMap(self.street_map, roads.serving(gates), self._district, closed)
            other._by_closed_roads = self._by_closed_roads
            self._by_closed_roads[closed] = other
        return self._by_closed_roads[closed]

    def with_hazards(self, file: Path) -> "DistrictMap":
        """Return the map with the same roads, on which walks avoid the hazards that a file holds now."""
        settings = self._district.settings
        walking = settings.walking.model_copy(update={"hazards": file})
        district = replace(self._district, settings=settings.model_copy(update={"walking": walking}))
        closed = next(roads for roads, each in self._by_closed_roads.items() if each is self)
        other = DistrictMap(self.street_map, self.roads, district, closed)
        other.times = self.times
        return other

    def walks(self, district: District, pairs: Sequence[tuple[Ride, StopSite]]) -> list[Walk]:
        """Return the walk of each ride to a stop."""
        residents = [resident_of(ride, district) for ride, _ in pairs]
        return self.placer.walks(residents, [site for _, site in pairs]) if pairs else []

    def walks_to_school(self, district: District, rides: Sequence[Ride]) -> dict[RideKey, Walk]:
        """Return the walk of each ride to its school."""
        found: dict[RideKey, Walk] = {}
        for school in {ride.school for ride in rides}:
            own = [ride for ride in rides if ride.school == school]
            residents = [resident_of(ride, district) for ride in own]
            walks = self.placer.walks_to_school(residents, district.schools[school].grounds)
            found |= {ride.key: walk for ride, walk in zip(own, walks, strict=True)}
        return found
