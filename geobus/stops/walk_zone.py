"""Judges walks to school."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from geobus.model.positions import SnapRequest
from geobus.model.walks import Walk
from geobus.roads.arrays import Ints
from geobus.stops.paths import paths_of, walk_of
from geobus.stops.residents import Resident
from geobus.stops.terrain import Terrain
from geobus.stops.walker import Exits, Trails, Walker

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
        zone_m = np.array([one.walk_zone_m for one in residents])
        if not zone_m.any():
            return [False] * len(residents)
        return list(((zone_m > 0) & (self._trails(residents, zone_m.max()).length_m <= zone_m)).tolist())

    def walks(self, residents: Sequence[Resident]) -> list[Walk]:
        """Return each student's walk to school, however long it is."""
        paths = paths_of(self._terrain, self._trails(residents, np.inf).backwards()) if residents else []
        walks = []
        for resident, path in zip(residents, paths, strict=True):
            walk = walk_of(path, resident.home, self._school.point, resident.walk_zone_m)
            if self._terrain.is_door_to_door(resident.student):
                walk = replace(walk, faults=(*walk.faults, "not_at_home"))
            walks.append(walk)
        return walks

    def _trails(self, residents: Sequence[Resident], limit_m: float) -> Trails:
        network = self._terrain.network
        homes = self._terrain.finder.of_homes(
            [one.home for one in residents], [one.street for one in residents]
        )
        return Walker(network).trails(
            self._gate, Exits.of(homes, network), np.array([limit_m]), np.array([False]), self._inlets
        )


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
