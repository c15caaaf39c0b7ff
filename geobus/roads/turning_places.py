"""The places at which the office lets a bus turn round, and those at which it does not."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import LatLon
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Ints, pieces_of, rows_of
from geobus.roads.edges import PICKED_WITHIN_M, edges_of, node_xy, plane_of, project, unmatched
from geobus.roads.links import Links
from geobus.roads.rules import Rank, way_rules
from geobus.roads.turns import Move, Turns

# Nodes this close together are one place.
_SAME_PLACE_M = 15


class Approved(NamedTuple):
    """A map that has a node at each approved place. Most driveways are not mapped, so some nodes are new.

    Attributes:
        street_map: The map. Its ways keep their indexes, and its new nodes come last.
        nodes: The nodes at the approved places.
        mapped: For every node, the nearest mapped nodes before and after it on its way: mostly itself.
        warnings: One for each place that is near no road.
    """

    street_map: StreetMap
    nodes: Ints
    mapped: Ints
    warnings: tuple[str, ...]


def approve_turning(street_map: StreetMap, settings: RoadSettings) -> Approved:
    """Put each point of `turn_round_at` on the two-way road beside it."""
    own = np.arange(len(street_map.node_ids))
    mapped, nodes, warnings = np.column_stack((own, own)), [], []
    if not settings.turn_round_at:
        return Approved(street_map, own[:0], mapped, ())
    rules, plane = way_rules(street_map, settings), plane_of(street_map)
    roads = rules["is_road"] & rules["forward"] & rules["backward"] & (rules["rank"] != Rank.MOTORWAY)
    for point in settings.turn_round_at:
        edges, xy = edges_of(street_map, roads & ~rules["driveway"]), node_xy(street_map)
        share, away_m = project(plane.to_xy(point), xy[edges.first], xy[edges.second])
        if not (away_m <= PICKED_WITHIN_M).any():
            warnings.append(unmatched("turn_round_at", point, "a two-way road that a bus may drive"))
            continue
        # A point on a service road means its mouth, since a bus keeps to the streets.
        on_service_road = rules["rank"][edges.way] == Rank.SERVICE
        edge = np.argmin(
            np.where(away_m <= PICKED_WITHIN_M, away_m + PICKED_WITHIN_M * on_service_road, np.inf)
        )
        first, second = edges.first[edge], edges.second[edge]
        if min(share[edge], 1 - share[edge]) * edges.length_m[edge] <= _SAME_PLACE_M:
            nodes.append(first if share[edge] < 0.5 else second)
        else:
            nodes.append(len(mapped))
            mapped = np.vstack((mapped, (mapped[first, 0], mapped[second, 1])))
            street_map = _with_node(street_map, edges.way[edge], (first, second), share[edge])
    return Approved(street_map, np.array(nodes, np.int64), mapped, tuple(warnings))


def forbid_turning(
    street_map: StreetMap, links: Links, turns: Turns, points: Sequence[LatLon]
) -> tuple[Turns, list[str]]:
    """Remove the turns round at the place nearest to each point, and warn of a point that is near none."""
    rows = np.flatnonzero(turns.move != Move.ONWARD)
    nodes, xy = links.node_of(turns.source[rows], -1), node_xy(street_map)
    forbidden, warnings = np.zeros(len(xy), bool), []
    for point in points:
        away_m = np.hypot(*(xy[nodes] - plane_of(street_map).to_xy(point)).T)
        if (away_m <= PICKED_WITHIN_M).any():
            forbidden[nodes] |= np.hypot(*(xy[nodes] - xy[nodes[away_m.argmin()]]).T) <= _SAME_PLACE_M
        else:
            warnings.append(unmatched("no_turn_round_at", point, "a place where a bus could turn round"))
    if forbidden.any():
        on_street = nodes[~links.driveway[turns.source[rows] // 2]]
        forbidden |= _in_dead_ends(links, forbidden, on_street[~forbidden[on_street]])
    return rows_of(turns, np.delete(np.arange(len(turns.move)), rows[forbidden[nodes]])), warnings


def _in_dead_ends(links: Links, forbidden: Flags, allowed: Ints) -> Flags:
    """Return the nodes between each forbidden dead end and the last allowed place before it.

    The driveways there are among them, so that a bus does not turn in one of those instead.
    """
    ends, count = links.end_nodes(), len(forbidden)
    is_tip = np.bincount(ends[~links.driveway].ravel(), minlength=count) == 1
    ends = ends[~np.isin(ends, allowed).any(axis=1)]
    piece = pieces_of(ends, count)
    return np.isin(piece, piece[forbidden & is_tip])


def _with_node(street_map: StreetMap, way: int, ends: tuple[int, int], share: float) -> StreetMap:
    """Return the map with a new node, a share of the way along an edge."""
    nodes = street_map.nodes_of(way)
    place = street_map.way_starts[way] + np.argmax((nodes[:-1] == ends[0]) & (nodes[1:] == ends[1])) + 1
    lat, lon = (
        np.append(degrees, np.dot(degrees[list(ends)], (1 - share, share)))
        for degrees in (street_map.node_lat, street_map.node_lon)
    )
    return replace(
        street_map,
        node_ids=np.append(street_map.node_ids, street_map.node_ids[-1] + 1),
        node_lat=lat,
        node_lon=lon,
        way_starts=street_map.way_starts + (np.arange(len(street_map.way_starts)) > way),
        way_nodes=np.insert(street_map.way_nodes, place, len(street_map.node_ids)),
    )
