"""Judges walks to school."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from geobus.model.positions import SnapRequest
from geobus.model.walks import Walk
from geobus.roads.arrays import Ints
from geobus.stops.paths import walk_of
from geobus.stops.residents import Resident
from geobus.stops.terrain import Terrain
from geobus.stops.walker import Exits, Walker

# Grounds are often drawn out to the middle of the streets around them.
_INSIDE_GROUNDS_M = 3


class WalkZone:
    """The ways into one school."""

    def __init__(self, terrain: Terrain, school: SnapRequest) -> None:
        self._terrain, self._school = terrain, school
        self._gate = Exits.of(terrain.finder.of_homes([school.point], [school.street]), terrain.network)
        self._inlets = _vertices_in_grounds(terrain, school)

    def holds(self, residents: Sequence[Resident]) -> list[bool]:
        """Say whether each student has a safe walk to school within their walk zone."""
        walker, doors = self._search(residents)
        lengths_m = walker.lengths_m(doors, np.arange(len(residents))).tolist()
        return [
            bool(resident.walk_zone_m) and length_m <= resident.walk_zone_m
            for resident, length_m in zip(residents, lengths_m, strict=True)
        ]

    def walks(self, residents: Sequence[Resident]) -> list[Walk]:
        """Return each student's walk to school, however long it is."""
        walker, doors = self._search(residents)
        walks = []
        for row, resident in enumerate(residents):
            reached = walker.search_on(doors, np.array([row]))[0] < np.inf
            path = walker.path(doors, row).backwards() if reached else None
            walk = walk_of(self._terrain, path, resident.home, self._school.point, resident.walk_zone_m)
            if self._terrain.is_door_to_door(resident.student):
                walk = replace(walk, faults=(*walk.faults, "not_at_home"))
            walks.append(walk)
        return walks

    def _search(self, residents: Sequence[Resident]) -> tuple[Walker, Exits]:
        network = self._terrain.network
        homes = self._terrain.finder.of_homes(
            [one.home for one in residents], [one.street for one in residents]
        )
        walker = Walker(network)
        walker.start(self._gate, 0, max((one.walk_zone_m for one in residents), default=0), self._inlets)
        return walker, Exits.of(homes, network)


def _vertices_in_grounds(terrain: Terrain, school: SnapRequest) -> Ints | None:
    """Return the vertices from which a student crosses the grounds directly, so that any gate will do."""
    if len(school.outline) < 4:
        return None
    edges = terrain.edges
    grounds = shapely.Polygon(edges.plane.to_xy(np.array(school.outline))).buffer(-_INSIDE_GROUNDS_M)
    near = edges.tree.query(grounds)
    near = near[
        ~terrain.network.dividing[near] & ~edges.off_ground[near] & edges.open_sides[near].any(axis=1)
    ]
    vertices = np.unique(terrain.network.vertices[near])
    nodes = terrain.network.vertex_node[vertices]
    points = edges.node_points[nodes]
    inside = shapely.contains_xy(grounds, edges.node_xy[nodes]) & ~np.isin(
        nodes, edges.nodes[terrain.network.dividing]
    )
    return np.asarray(
        vertices[inside & terrain.finder.is_clear(points, np.broadcast_to(school.point, points.shape))]
    )
