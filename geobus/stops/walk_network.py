"""The network that students walk on, in which the two sides of a busy road are distinct.

Roads that may not be crossed at will divide the space around a node into sectors, and each sector is a
vertex. A side street or path belongs to the sector that it enters, and each side of a dividing road is a
link of its own. Only a crossing links one sector to the next.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geobus.roads.arrays import Flags, Ints, pieces_of
from geobus.stops.edges import ACROSS, LEFT, RIGHT, Edges
from geobus.stops.search import Graph
from geobus.stops.walk_rules import Kind, is_crossing_node, is_crossing_way, is_unsafe


@dataclass(frozen=True, eq=False)
class WalkNetwork:
    """A graph, and where the map's edges lie in it.

    Attributes:
        edges: The map's edges.
        dividing: Which of them have two distinct sides.
        vertices: The vertex at each [edge, side, end].
        vertex_node: Each vertex's node.
        graph: The links.
        link_legs: Each link's edge and side. A link that crosses its edge has the side `ACROSS`.
    """

    edges: Edges
    dividing: Flags
    vertices: Ints
    vertex_node: Ints
    graph: Graph
    link_legs: Ints

    @classmethod
    def of(cls, edges: Edges, least_dividing: Kind) -> "WalkNetwork":
        """Build the network in which roads of this kind or worse are crossed only at crossings."""
        dividing = edges.kind >= least_dividing
        on_left, on_right, vertex_node = _sectors(edges, dividing)
        vertices = np.empty((len(dividing), 2, 2), np.int64)
        # Seen from an edge's second node, its left and right are swapped.
        vertices[:, LEFT] = np.column_stack([on_left[:, 0], on_right[:, 1]])
        vertices[:, RIGHT] = np.column_stack([on_right[:, 0], on_left[:, 1]])
        linked = edges.open_sides & np.isinf(edges.cuts[:, :1])
        linked[~dividing, RIGHT] = False
        crossed = _crossings(edges)[edges.nodes] & (dividing & (edges.kind < Kind.HAZARD))[:, None]
        links = np.concatenate([vertices[linked], np.column_stack([on_left[crossed], on_right[crossed]])])
        length_m = np.concatenate([edges.length_m[linked.nonzero()[0]], np.zeros(crossed.sum())])
        crossings = np.column_stack([crossed.nonzero()[0], np.full(crossed.sum(), ACROSS)])
        graph = Graph.of(links, length_m, len(vertex_node))
        return cls(
            edges, dividing, vertices, vertex_node, graph, np.concatenate([np.argwhere(linked), crossings])
        )

    @cached_property
    def part(self) -> Ints:
        """A number for each vertex, which it shares with those that some walk leads to."""
        starts, size = self.graph.starts, len(self.vertex_node)
        owners = np.repeat(np.arange(size), np.diff(starts))
        return pieces_of(np.column_stack([owners, self.graph.neighbours]), size)


def _sectors(edges: Edges, dividing: Flags) -> tuple[Ints, Ints, Ints]:
    """Return the vertex to the left and to the right of each [edge, end], looking away from that end's node.

    The third array has each vertex's node.
    """
    step = edges.direction(np.arange(len(dividing)))
    away = np.stack([step, -step], axis=1).reshape(-1, 2)
    nodes, node_count = edges.nodes.ravel(), len(edges.node_points)
    has_sides = np.repeat(dividing, 2)
    anticlockwise = np.lexsort((np.arctan2(away[:, 1], away[:, 0]), nodes))
    passed = np.empty(len(nodes), np.int64)
    passed[anticlockwise] = np.cumsum(has_sides[anticlockwise])
    counts = np.bincount(nodes[has_sides], minlength=node_count).clip(min=1)
    first_vertex = (np.cumsum(counts) - counts)[nodes]
    on_left = first_vertex + passed % counts[nodes]
    on_right = first_vertex + (passed - has_sides) % counts[nodes]
    return on_left.reshape(-1, 2), on_right.reshape(-1, 2), np.repeat(np.arange(node_count), counts)


def _crossings(edges: Edges) -> Flags:
    street_map = edges.street_map
    crossings = np.zeros(len(edges.node_points), bool)
    crossing_ways = np.array(street_map.for_each_way(is_crossing_way))
    crossings[edges.nodes[crossing_ways[edges.way]]] = True
    for node, tags in street_map.node_tags.items():
        crossings[node] = is_crossing_node(tags) or (crossings[node] and not is_unsafe(tags))
    return crossings
