"""Turns the legs between positions into a drive: its nodes, its line, its directions and its turnarounds."""

from collections.abc import Sequence

import numpy as np

from geobus.model.geometry import encode_line
from geobus.model.plan import Step, Turnaround
from geobus.model.positions import Drive
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Floats, Ints, spread
from geobus.roads.directions import Narrator
from geobus.roads.links import Links
from geobus.roads.router import Leg, Positions
from geobus.roads.turn_graph import TurnGraph
from geobus.roads.turns import Move


class Tracer:
    """Traces drives on one map."""

    def __init__(self, street_map: StreetMap, links: Links, graph: TurnGraph) -> None:
        self._map, self._links, self._graph = street_map, links, graph
        self._narrator = Narrator(street_map, links, graph)

    def trace(self, positions: Positions, legs: Sequence[Leg]) -> Drive:
        """Make the drive through some positions, from the legs between them."""
        states = np.concatenate((positions.state[:1], *(leg.states for leg in legs)))
        row, arcs = self._graph.arcs_from(states[:-1])
        arcs = arcs[self._graph.target[arcs] == states[row + 1]]
        segments = self._graph.segment[states]
        length_m = self._links.length_m[segments // 2]
        steps: list[Step] = []
        legs_m, first = [], 0
        for number, leg in enumerate(legs):
            last = first + len(leg.states)
            driven_m = length_m[first : last + 1].copy()
            driven_m[-1] *= positions.share[number + 1]
            driven_m[0] -= positions.share[number] * length_m[first]
            legs_m.append(round(float(driven_m.sum()), 1))
            steps += self._narrator.steps(number, states[first : last + 1], arcs[first:last], driven_m)
            first = last
        nodes, line = self._outline(segments, positions.share[[0, -1]])
        return Drive(
            osm_nodes=tuple(self._map.node_ids[nodes].tolist()),
            line=line,
            leg_s=tuple(leg.time_s for leg in legs),
            leg_m=tuple(legs_m),
            steps=tuple(steps),
            turnarounds=self._turnarounds(states, arcs),
        )

    def _outline(self, segments: Ints, end_shares: Floats) -> tuple[Ints, str]:
        """Return the nodes from the first position's edge to the last one's, and the line between them."""
        links = self._links
        edge_counts = links.starts[segments // 2 + 1] - links.starts[segments // 2] - 1
        owner, step = spread(np.ones_like(edge_counts), edge_counts)
        first_points = links.point_of(segments, 0)
        points = np.append(first_points[0], first_points[owner] + np.where(segments % 2, -1, 1)[owner] * step)
        ends = segments[[0, -1]]
        along_m = links.along_at(ends, end_shares)
        edge = links.point_before(ends // 2, along_m) - links.starts[ends // 2]
        edges_passed = np.where(ends % 2, edge_counts[[0, -1]] - 1 - edge, edge)
        points = points[edges_passed[0] : len(points) - edge_counts[-1] + edges_passed[1] + 1]
        xy = links.xy[points]
        xy[[0, -1]] = links.xy_at(ends // 2, along_m)
        return links.node[points], encode_line(links.to_lat_lon(xy))

    def _turnarounds(self, states: Ints, arcs: Ints) -> tuple[Turnaround, ...]:
        places = np.flatnonzero(self._graph.move[arcs] >= Move.DEAD_END)
        nodes = self._links.node_of(self._graph.segment[states[places]], -1)
        return tuple(
            Turnaround(
                lat=self._map.node_lat[node],
                lon=self._map.node_lon[node],
                street=self._narrator.names[states[place]],
                kind="dead_end" if self._graph.move[arcs[place]] == Move.DEAD_END else "junction",
            )
            for place, node in zip(places, nodes, strict=True)
        )
