"""Turns the legs between positions into a drive: its nodes, its line, its directions and its hazards."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from geobus.model.geometry import encode_line
from geobus.model.plan import Step, Turnaround
from geobus.model.positions import Drive
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Floats, Ints, spread, starts_of
from geobus.roads.directions import DirectionsWriter
from geobus.roads.hazards import ONE_CROSSING_M, Hazards
from geobus.roads.links import Links
from geobus.roads.router import Leg, Positions
from geobus.roads.turn_graph import TurnGraph
from geobus.roads.turns import Move


class DriveBuilder:
    """Builds drives on one map."""

    def __init__(
        self, street_map: StreetMap, links: Links, graph: TurnGraph, hazards: Hazards, mapped: Ints
    ) -> None:
        self._map, self._links, self._graph = street_map, links, graph
        self._hazards, self._mapped = hazards, mapped
        self._directions = DirectionsWriter(street_map, links, graph)

    def build(self, positions: Positions, legs: Sequence[Leg]) -> Drive:
        """Make the drive through some positions, from the legs between them."""
        states = np.concatenate((positions.state[:1], *(leg.states for leg in legs)))
        row, arcs = self._graph.arcs_from(states[:-1])
        arcs = arcs[self._graph.target[arcs] == states[row + 1]]
        # Each leg drives a part of each of its states. A state that holds a position is in two legs.
        counts = np.array([len(leg.states) for leg in legs], np.int64)
        leg_of_part, place = spread(starts_of(counts)[:-1], counts + 1)
        first_parts = starts_of(counts + 1)
        shares = np.tile((0.0, 1.0), (len(place), 1))
        shares[first_parts[:-1], 0], shares[first_parts[1:] - 1, 1] = (
            positions.share[:-1],
            positions.share[1:],
        )
        segments = self._graph.segment[states[place]]
        driven_m = (shares[:, 1] - shares[:, 0]) * self._links.length_m[segments // 2]
        part, hazard, share = self._hazards.met(
            segments // 2, *(self._links.along_at(segments, end) for end in shares.T)
        )
        turns_before = starts_of(self._graph.move[arcs] != Move.ONWARD)[place[part]]
        at_m = np.cumsum(driven_m)[part] - (1 - share) * driven_m[part]
        stops = self._railway_stops(hazard, at_m, turns_before)
        steps: list[Step] = []
        for number, (first, end) in enumerate(pairwise(first_parts.tolist())):
            own = stops[leg_of_part[part[stops]] == number] if len(stops) else stops
            steps += self._directions.steps(
                number,
                states[place[first:end]],
                arcs[place[first] : place[end - 1]],
                driven_m[first:end],
                crossings=list(zip((part[own] - first).tolist(), share[own].tolist(), strict=True)),
            )
        nodes, line = self._outline(self._graph.segment[states], positions.share[[0, -1]])
        return Drive(
            osm_nodes=tuple(self._map.node_ids[nodes].tolist()),
            line=line,
            leg_s=tuple(leg.time_s for leg in legs),
            leg_m=tuple(round(leg_m, 1) for leg_m in np.bincount(leg_of_part, driven_m).tolist()),
            steps=tuple(steps),
            turnarounds=self._turnarounds(states, arcs),
            hazards=tuple(map(self._hazards.describe, dict.fromkeys(hazard.tolist()))),
            guessed_speed_m=round(float(driven_m[self._links.guessed[segments // 2]].sum()), 1),
        )

    def _railway_stops(self, hazard: Ints, at_m: Floats, turns_before: Ints) -> Ints:
        """Return the marks at which the bus stops: the first track of each crossing, each time over it."""
        marks = np.flatnonzero(self._hazards.kind[hazard] == "railway_crossing")
        apart = np.diff(at_m[marks], prepend=-np.inf) > ONE_CROSSING_M
        return marks[apart | (np.diff(turns_before[marks], prepend=0) > 0)]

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
        kept = slice(edges_passed[0], len(points) - edge_counts[-1] + edges_passed[1] + 1)
        points, backward = points[kept], segments[owner][kept.start : kept.stop - 1] % 2
        xy = links.xy[points]
        xy[[0, -1]] = links.xy_at(ends // 2, along_m)
        # An edge that an approved turnaround splits is named once, by the nodes that the map has.
        before = self._mapped[links.node[points[:-1]], backward]
        after = self._mapped[links.node[points[1:]], 1 - backward]
        nodes = np.append(before[0], after)
        return nodes[np.append(True, np.diff(nodes) != 0)], encode_line(links.to_lat_lon(xy))

    def _turnarounds(self, states: Ints, arcs: Ints) -> tuple[Turnaround, ...]:
        places = np.flatnonzero(self._graph.move[arcs] >= Move.DEAD_END)
        nodes = self._links.node_of(self._graph.segment[states[places]], -1)
        return tuple(
            Turnaround(
                lat=self._map.node_lat[node],
                lon=self._map.node_lon[node],
                street=self._directions.names[states[place]],
                kind="dead_end" if self._graph.move[arcs[place]] == Move.DEAD_END else "junction",
            )
            for place, node in zip(places, nodes, strict=True)
        )
