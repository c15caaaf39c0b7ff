"""A map as students on foot know it, prepared once for all schools."""

from functools import cached_property

import numpy as np

from geobus.model.geometry import Bounds, LatLon
from geobus.model.inputs import Student
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import WalkHazard
from geobus.osm.street_map import StreetMap
from geobus.roads import RoadNetwork
from geobus.roads.arrays import Flags
from geobus.stops.edges import Edges
from geobus.stops.hazards import mark_hazards
from geobus.stops.obstacles import (
    close_unjoined_crossings,
    cut_at_barriers,
    cut_at_rivers,
    obstacle_lines,
)
from geobus.stops.railways import Railways
from geobus.stops.spots import SpotFinder
from geobus.stops.walk_network import WalkNetwork
from geobus.stops.walk_rules import Kind


class Terrain:
    """The edges, the finder of spots on them, the sites for stops, and the two walking networks.

    Attributes:
        crossings: For some edges, the railways and busy roads that a student crosses along them.
        sites: The places where a bus may stop.
    """

    def __init__(self, street_map: StreetMap, roads: RoadNetwork, settings: WalkingSettings) -> None:
        self.roads, self.settings = roads, settings
        self.edges = edges = Edges.of(street_map, roads, settings)
        hazards = mark_hazards(edges, settings)
        self.railways, rivers = Railways(edges, settings), obstacle_lines(edges, railways=False)
        cut_at_barriers(edges, roads.settings)
        cut_at_rivers(edges, rivers)
        self.crossings: dict[int, list[WalkHazard]] = {}
        for edge, crossing in (*self.railways.allowed, *close_unjoined_crossings(edges)):
            self.crossings.setdefault(edge, []).append(crossing)
        obstacles = np.concatenate([hazards, self.railways.barred, rivers])
        self.finder = SpotFinder(edges, obstacles, drives_on_left=roads.drives_on_left)
        south, west, north, east = street_map.bounds
        self.sites = roads.candidate_sites(
            Bounds.around([LatLon(south, west), LatLon(north, east)], margin_m=1)
        )

    def is_door_to_door(self, student: Student) -> bool:
        """Say whether a student must be collected at home, however near the school is."""
        return self.settings.is_door_to_door(student)

    @cached_property
    def has_sites(self) -> Flags:
        """Whether each edge belongs to a street on which a bus may stop."""
        return np.isin(self.edges.way, self.sites.way)

    @cached_property
    def network(self) -> WalkNetwork:
        """The network of those who may cross a quiet street anywhere."""
        return WalkNetwork.of(self.edges, Kind.BUSY)

    @cached_property
    def curb_network(self) -> WalkNetwork:
        """The network of those who cross any street only at a crossing."""
        return WalkNetwork.of(self.edges, Kind.QUIET)
