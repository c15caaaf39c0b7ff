"""Applies what the map itself puts in a student's way: gates, fords, rivers and roads."""

from collections.abc import Callable

import numpy as np
import shapely

from geobus.model.geometry import LatLon
from geobus.model.settings.roads import RoadSettings
from geobus.model.walks import WalkHazard
from geobus.osm.street_map import Tags
from geobus.roads.access import is_ford
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.edges import Edges, Shapes
from geobus.stops.walk_rules import Kind, blocks_walkers, is_crossing_way, is_locked


def obstacle_lines(edges: Edges, *, railways: bool) -> Shapes:
    """Return the railways, or else the rivers, that lie on the ground, as short lines on the plane."""
    pieces = [np.empty((0, 2, 2))]
    for obstacle in edges.street_map.obstacles:
        if obstacle.on_ground and obstacle.is_railway == railways:
            xy = edges.plane.to_xy(obstacle.line)
            pieces.append(np.stack([xy[:-1], xy[1:]], axis=1))
    return np.asarray(shapely.linestrings(np.concatenate(pieces)))


def cut_at_barriers(edges: Edges, settings: RoadSettings) -> None:
    """Cut the edges at locked gates and fords, and paths at other barriers that nobody on foot can pass."""
    locked = nodes_that(edges, lambda tags: is_locked(tags, settings))
    ford, barrier = nodes_that(edges, is_ford), nodes_that(edges, blocks_walkers)
    # A gate that is drawn on a junction closes the least of the ways that meet there.
    kinds = np.broadcast_to(edges.kind[:, None], edges.nodes.shape)
    least = np.full(len(locked), Kind.MOTORWAY)
    np.minimum.at(least, edges.nodes, kinds)
    gate = (kinds == least[edges.nodes]) & (
        locked[edges.nodes] | (barrier[edges.nodes] & (kinds < Kind.QUIET))
    )
    edge, end = np.nonzero(gate | ford[edges.nodes])
    edges.cut(edge, end.astype(np.float64))


def cut_at_rivers(edges: Edges, rivers: Shapes) -> None:
    """Cut each path that meets a river with no bridge. A street that does so has one that is not mapped."""
    edge, share = meetings(edges, rivers)
    is_path = edges.kind[edge] == Kind.PATH
    edges.cut(edge[is_path], share[is_path])


def close_unjoined_crossings(edges: Edges) -> list[tuple[int, WalkHazard]]:
    """Close each way that is drawn over a busy road or worse, with no junction, bridge or tunnel.

    The network keeps the sides of a road apart at its nodes, which such a way never meets. One that is
    tagged as a crossing stays open, and is returned with its edge.
    """
    lines = edges.tree.geometries
    roads = np.flatnonzero((edges.kind >= Kind.BUSY) & ~edges.off_ground)
    row, over = edges.tree.query(lines[roads])
    road = roads[row]
    # Nearly all edges that are near each other share a node, and those cannot cross.
    kept = ~edges.off_ground[over] & (edges.nodes[road, :, None] != edges.nodes[over, None]).all(axis=(1, 2))
    kept[kept] = shapely.crosses(lines[road[kept]], lines[over[kept]])
    road, over = road[kept], over[kept]
    marked = np.array([is_crossing_way(edges.street_map.way_tags[way]) for way in edges.way[over]], bool)
    allowed = marked & (edges.kind[road] == Kind.BUSY)
    edges.close(over[~allowed])
    road, over = road[allowed], over[allowed]
    xy = shapely.get_coordinates(shapely.centroid(shapely.intersection(lines[road], lines[over])))
    return [
        (on, WalkHazard("across_busy_road", LatLon(*point), edges.street(crossed)))
        for on, crossed, point in zip(
            over.tolist(), road.tolist(), edges.plane.to_lat_lon(xy).round(7).tolist(), strict=True
        )
    ]


def nodes_that(edges: Edges, test: Callable[[Tags], bool]) -> Flags:
    """Say whether each node has tags that pass a test."""
    passes = np.zeros(len(edges.node_points), bool)
    passes[[node for node, tags in edges.street_map.node_tags.items() if test(tags)]] = True
    return passes


def meetings(edges: Edges, lines: Shapes) -> tuple[Ints, Floats]:
    """Return each edge on the ground that meets one of the lines, and how far along it they meet."""
    line, edge = edges.tree.query(lines, "intersects")
    line, edge = line[~edges.off_ground[edge]], edge[~edges.off_ground[edge]]
    xy, pair = shapely.get_coordinates(
        shapely.intersection(lines[line], edges.tree.geometries[edge]), return_index=True
    )
    return edge[pair], edges.project(edge[pair], xy)[0]
