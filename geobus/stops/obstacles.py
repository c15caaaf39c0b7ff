"""Applies what the map itself puts in a student's way: gates, railways, rivers and roads."""

import logging

import numpy as np
import shapely

from geobus.model.geometry import LatLon, distances_m
from geobus.model.settings.walking import WalkingSettings
from geobus.model.walks import WalkHazard
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.edges import Edges, Shapes
from geobus.stops.walk_rules import Kind, blocks_walkers, is_crossing_way, is_ford, is_locked

# One level crossing may span several tracks, and have a sidewalk on each side.
LEVEL_CROSSING_M = 40
_LEVEL_CROSSINGS = ("level_crossing", "crossing")
_log = logging.getLogger(__name__)


def obstacle_lines(edges: Edges) -> tuple[Shapes, Shapes]:
    """Return the railways and the rivers that lie on the ground, as short straight lines on the plane."""
    found: dict[bool, list[Floats]] = {True: [np.empty((0, 2, 2))], False: [np.empty((0, 2, 2))]}
    for obstacle in edges.street_map.obstacles:
        if obstacle.on_ground:
            xy = edges.plane.to_xy(obstacle.line)
            found[obstacle.is_railway].append(np.stack([xy[:-1], xy[1:]], axis=1))
    return shapely.linestrings(np.concatenate(found[True])), shapely.linestrings(np.concatenate(found[False]))


def cut_at_barriers(edges: Edges) -> None:
    """Cut the edges at locked gates and fords, and paths at other barriers that nobody on foot can pass."""
    tags = edges.street_map.node_tags
    locked, ford, barrier = (
        _marked(edges, [node for node in tags if test(tags[node])])
        for test in (is_locked, is_ford, blocks_walkers)
    )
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
    edge, share = _meetings(edges, rivers)
    is_path = edges.kind[edge] == Kind.PATH
    edges.cut(edge[is_path], share[is_path])


def cut_at_railways(
    edges: Edges, railways: Shapes, settings: WalkingSettings
) -> list[tuple[int, WalkHazard]]:
    """Cut the edges at level crossings, except those that are allowed. Return these, each with its edge."""
    edge, share = _meetings(edges, railways)
    # A graph from OSMnx has the crossings' nodes and no railways.
    tags = edges.street_map.node_tags
    tagged = _marked(edges, [node for node in tags if tags[node].get("railway") in _LEVEL_CROSSINGS])
    tagged &= not edges.street_map.obstacles
    tagged_edge, end = np.nonzero(tagged[edges.nodes])
    edge, share = np.append(edge, tagged_edge), np.append(share, end)
    points = edges.point_at(edge, share)
    allowed = np.full(len(edge), settings.allow_level_crossings)
    for point in settings.allowed_level_crossings:
        near = distances_m(points, np.array(point)) <= LEVEL_CROSSING_M
        allowed |= near
        if not near.any():
            _log.warning(
                f"walking.allowed_level_crossings: the map has no level crossing within {LEVEL_CROSSING_M} m "
                f"of {point.lat},{point.lon}. Check the point."
            )
    edges.cut(edge[~allowed], share[~allowed])
    return [
        (on, WalkHazard("level_crossing", LatLon(*point), edges.street(on)))
        for on, point in zip(edge[allowed].tolist(), points[allowed].round(7).tolist(), strict=True)
    ]


def close_unjoined_crossings(edges: Edges) -> list[tuple[int, WalkHazard]]:
    """Close each way that is drawn over a busy road or worse, with no junction, bridge or tunnel.

    The network keeps the sides of a road apart at its nodes, which such a way never meets. One that is
    tagged as a crossing stays open, and is returned with its edge.
    """
    lines = edges.tree.geometries
    roads = np.flatnonzero((edges.kind >= Kind.BUSY) & ~edges.off_ground)
    row, over = edges.tree.query(lines[roads], "crosses")
    road, over = roads[row[~edges.off_ground[over]]], over[~edges.off_ground[over]]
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


def _marked(edges: Edges, nodes: list[int]) -> Flags:
    marked = np.zeros(len(edges.node_points), bool)
    marked[nodes] = True
    return marked


def _meetings(edges: Edges, lines: Shapes) -> tuple[Ints, Floats]:
    """Return each edge on the ground that meets one of the lines, and how far along it they meet."""
    line, edge = edges.tree.query(lines, "intersects")
    line, edge = line[~edges.off_ground[edge]], edge[~edges.off_ground[edge]]
    xy, pair = shapely.get_coordinates(
        shapely.intersection(lines[line], edges.tree.geometries[edge]), return_index=True
    )
    return edge[pair], edges.project(edge[pair], xy)[0]
