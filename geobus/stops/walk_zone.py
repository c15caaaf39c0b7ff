"""Finds who lives near enough to walk to school."""

from collections.abc import Sequence

import numpy as np
import shapely

from geobus.model.positions import SnapRequest
from geobus.roads.arrays import Ints
from geobus.stops.residents import Resident
from geobus.stops.spots import Spots
from geobus.stops.terrain import Terrain
from geobus.stops.walker import Exits, Walk, Walker

# Grounds are often drawn out to the middle of the streets around them.
_INSIDE_GROUNDS_M = 3


def walks_to_school(
    terrain: Terrain, school: SnapRequest, residents: Sequence[Resident], homes: Spots
) -> list[Walk | None]:
    """Return each student's safe walk to school, or None if there is none within their walk zone."""
    widest_m = max(resident.walk_zone_m for resident in residents)
    if not widest_m:
        return [None] * len(residents)
    walker, doors = Walker(terrain.network), Exits.of(homes, terrain.network)
    gate = Exits.of(terrain.finder.of_homes([school.point], [school.street]), terrain.network)
    walker.start(gate, 0, widest_m, _vertices_in_grounds(terrain, school))
    lengths_m = walker.lengths_m(doors, np.arange(len(residents)))
    outward = (
        walker.walk(doors, row) if resident.walk_zone_m and lengths_m[row] <= resident.walk_zone_m else None
        for row, resident in enumerate(residents)
    )
    return [walk and walk._replace(points=walk.points[::-1]) for walk in outward]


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
