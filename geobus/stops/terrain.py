"""A map as students on foot know it, prepared once for all schools."""

from functools import cached_property

from geobus.model.geometry import Bounds, LatLon
from geobus.model.settings.walking import WalkingSettings
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.roads.sites import CandidateSites
from geobus.stops.edges import Edges
from geobus.stops.hazards import close_unjoined_crossings, mark_hazards
from geobus.stops.spots import SpotFinder
from geobus.stops.walk_network import WalkNetwork
from geobus.stops.walk_rules import Kind


class Terrain:
    """The edges, the finder of spots on them, the sites for stops, and the two walking networks."""

    def __init__(self, street_map: StreetMap, roads: RoadNetwork, settings: WalkingSettings) -> None:
        edges = Edges.of(street_map, roads.settings, need_sidewalks=settings.need_sidewalks)
        self.edges, obstacles = mark_hazards(edges, settings)
        close_unjoined_crossings(self.edges)
        self.finder = SpotFinder(self.edges, obstacles, drives_on_left=roads.drives_on_left)
        south, west, north, east = street_map.bounds
        self._sites = roads.candidate_sites(
            Bounds.around([LatLon(south, west), LatLon(north, east)], margin_m=1)
        )

    def sites_in(self, area: Bounds) -> CandidateSites:
        """Return the places in a box where a bus may stop."""
        lat, lon = self._sites.lat, self._sites.lon
        inside = (lat >= area.south) & (lat <= area.north) & (lon >= area.west) & (lon <= area.east)
        return CandidateSites._make(column[inside] for column in self._sites)

    @cached_property
    def network(self) -> WalkNetwork:
        """The network of those who may cross a quiet street anywhere."""
        return WalkNetwork.of(self.edges, Kind.BUSY)

    @cached_property
    def curb_network(self) -> WalkNetwork:
        """The network of those who cross any street only at a crossing."""
        return WalkNetwork.of(self.edges, Kind.QUIET)
