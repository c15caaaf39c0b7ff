"""Finds a place along a street, from its junctions with other streets."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from geobus.geocode.corners import Corner, CornerFinder
from geobus.geocode.gazetteer import GIVE_POINT, Gazetteer, with_last_remedy
from geobus.geocode.plane import XY, beside, clusters, measure
from geobus.geocode.stop_wordings import StopWording, compass_vector
from geobus.geocode.streets import Street
from geobus.geocode.towns import Locality
from geobus.geocode.words import plain_words
from geobus.model.geometry import LatLon
from geobus.model.located import Located
from geobus.osm.street_map import StreetMap

_ONE_JUNCTION_M = 100
_AT_JUNCTION_M = 25
_LONGEST_BLOCK_M = 500
# A distance to a tenth of a mile can overshoot the street's end by this much.
_ROUNDING_M = 85
_TO_CURB_M = 6
# Cosines: a branch counts if it leads within about 70 degrees of the heading, and wins by a clear margin.
_LEAST_AGREEMENT = 0.35
_CLEAR_MARGIN = 0.2


class _Branch(NamedTuple):
    """The shortest way along a street from a junction to one node."""

    end: int
    line: shapely.LineString


class MidBlockFinder:
    """Looks up the places that a `StopWording` describes."""

    def __init__(self, gazetteer: Gazetteer, corners: CornerFinder, street_map: StreetMap) -> None:
        self._known = gazetteer
        self._corners = corners
        self._map = street_map

    def find(self, wording: StopWording, near: LatLon | None) -> Located | None:
        """Return the answer, sure or doubtful, or None if the words name no street of the map."""
        street = plain_words(wording.street)
        crosses = [plain_words(name) for name in (wording.cross, wording.other_cross) if name]
        junctions = [self._corners.junctions(street, cross) for cross in crosses]
        if signed := self._signed_junctions(wording, junctions[0]):
            junctions[0] = signed
        for cross, found in zip(crosses, junctions, strict=True):
            if not found:
                return self._corners.explain(street, cross)
        if wording.other_cross:
            ends = min(product(*junctions), key=lambda two: math.dist(two[0].xy, two[1].xy))
            return self._between(wording, *ends)
        corner = self._chosen(wording, junctions[0], near)
        if corner is None:
            note = f"these streets meet at several places; add the town, or {GIVE_POINT}"
            return self._corners.doubt(junctions[0], note)
        if wording.is_corner:
            return self._corners.accept(corner, "")
        return self._along(wording, corner)

    def _signed_junctions(self, wording: StopWording, by_any_name: list[Corner]) -> list[Corner]:
        """Return where ways of exactly these two names meet, as geobus names its own stops from there."""
        if wording.other_cross or any(corner.locality.town for corner in by_any_name):
            return []
        first, second = (
            Street(name, self._map, self._known.plane, self._ways_named.get(name, []))
            for name in (wording.street, wording.cross)
        )
        xys = (
            first.node_xys(np.intersect1d(first.nodes, second.nodes)).tolist()
            if first.ways != second.ways
            else []
        )
        has_others = any(all(math.dist(c.xy, xy) > _ONE_JUNCTION_M for xy in xys) for c in by_any_name)
        note = "under other names, these streets also meet elsewhere" if has_others else ""
        return [Corner(0, (x, y), first, second, Locality(), note) for x, y in xys]

    @cached_property
    def _ways_named(self) -> dict[str, list[int]]:
        ways = defaultdict(list)
        for way, tags in enumerate(self._map.way_tags):
            ways[tags.get("name") or tags.get("ref", "").replace(";", " / ")].append(way)
        return ways

    def _chosen(self, wording: StopWording, corners: list[Corner], near: LatLon | None) -> Corner | None:
        """Of a divided road's two junctions, take the one on the side where the stop lies."""
        sites = [
            max((corners[i] for i in site), key=lambda corner: np.dot(corner.xy, wording.heading or (0, 0)))
            for site in clusters([corner.xy for corner in corners], _ONE_JUNCTION_M)
        ]
        if wording.junction not in ("", "middle"):
            heading = compass_vector(wording.junction)
            last = max(sites, key=lambda site: np.dot(site.xy, heading))
            is_clear = all(
                _agreement(s.xy, last.xy, heading) > _LEAST_AGREEMENT for s in sites if s is not last
            )
            note = (
                f"the streets meet {len(sites)} times; took the junction that is farthest {wording.junction}"
            )
            return (last._replace(note=note) if len(sites) > 2 else last) if is_clear else None
        if wording.junction and len(sites) == 3:
            return min(sites, key=lambda site: sum(math.dist(site.xy, other.xy) for other in sites))
        return sites[0] if len(sites) == 1 else self._known.decisive(sites, [s.xy for s in sites], near)

    def _between(self, wording: StopWording, start: Corner, end: Corner) -> Located:
        goal = _nearest_node(start.first, end.xy)
        lines = [branch.line for branch in _branches(start, math.inf, {goal}) if branch.end == goal]
        if not lines or start.first is not end.first:
            return self._doubt(start, "the map does not draw the street between these two")
        return self._in_block(wording, start, lines[0], f"between {start.second.name} and {end.second.name}")

    def _along(self, wording: StopWording, corner: Corner) -> Located:
        reach_m = wording.distance_m or math.inf
        ends = () if wording.distance_m else self._junction_nodes(corner.first)
        least_m = max(reach_m - _ROUNDING_M, reach_m / 2) if wording.distance_m else _AT_JUNCTION_M
        lines = [branch.line for branch in _branches(corner, reach_m, ends) if branch.line.length >= least_m]
        spots = [_on_side(line, wording.distance_m or line.length / 2, None) for line in lines]
        scores = [_agreement(corner.xy, spot, wording.heading) for spot in spots]
        top = max(scores, default=0)
        if top < _LEAST_AGREEMENT:
            return self._doubt(corner, f"on the map, {corner.first.name} does not run that way or that far")
        best = scores.index(top)
        rivals = (spot for spot, score in zip(spots, scores, strict=True) if score > top - _CLEAR_MARGIN)
        if any(math.dist(spots[best], spot) > _ONE_JUNCTION_M for spot in rivals):
            return self._doubt(corner, f"{corner.first.name} has more than one branch that fits")
        if wording.distance_m is None:
            return self._in_block(wording, corner, lines[best], f"next to {corner.second.name}")
        where = f"{wording.distance_m:.0f} m from {corner.second.name}"
        return self._accept(corner, _on_side(lines[best], wording.distance_m, wording.side), where, "")

    def _in_block(
        self, wording: StopWording, corner: Corner, line: shapely.LineString, where: str
    ) -> Located:
        xy = _on_side(line, line.length / 2, wording.side)
        if line.length > _LONGEST_BLOCK_M:
            cause = f"that stretch of {corner.first.name} is {line.length:.0f} m long; add a distance"
            return self._doubt(corner._replace(xy=xy), cause)
        return self._accept(corner, xy, where, "placed in the middle of the block")

    def _accept(self, corner: Corner, xy: XY, where: str, caveat: str) -> Located:
        note = "; ".join(filter(None, (corner.note, caveat)))
        point, street = self._known.plane.lat_lon(xy), corner.first
        return Located("interpolated", point, f"{street.name}, {where}", street.name_at(xy), note)

    def _doubt(self, corner: Corner, cause: str) -> Located:
        note = with_last_remedy(cause)
        point, street = self._known.plane.lat_lon(corner.xy), corner.first
        suggestion = self._known.with_point(street.name, corner.xy)
        return Located("street", point, street.name, street.name_at(corner.xy), note, (suggestion,))

    def _junction_nodes(self, street: Street) -> set[int]:
        """Return the nodes that a street shares with other named ways."""
        own = np.bincount(street.nodes[np.repeat(*self._named(street.ways))], minlength=len(self._uses))
        return set(street.nodes[self._uses[street.nodes] > own[street.nodes]].tolist())

    def _named(self, ways: Sequence[int]) -> tuple[list[bool], list[int]]:
        """Return whether each way has a name, and its number of nodes."""
        return ["name" in self._map.way_tags[way] for way in ways], np.diff(self._map.way_starts)[
            ways
        ].tolist()

    @cached_property
    def _uses(self) -> np.typing.NDArray[np.intp]:
        """How often each node is on a named way."""
        is_named = np.repeat(*self._named(list(range(len(self._map.way_tags)))))
        return np.bincount(self._map.way_nodes[is_named], minlength=len(self._map.node_ids))


def _nearest_node(street: Street, xy: XY) -> int:
    return int(street.nodes[np.hypot(*(street.node_xys(street.nodes) - xy).T).argmin()])


def _branches(corner: Corner, reach_m: float, ends: Collection[int]) -> list[_Branch]:
    """Follow a street every way from a junction, until it ends, is past `reach_m` or meets one of `ends`."""
    import networkx as nx

    street = corner.first
    xys = dict(zip(street.nodes.tolist(), street.node_xys(street.nodes).tolist(), strict=True))
    start = _nearest_node(street, corner.xy)
    graph = nx.DiGraph()
    graph.add_node(start)
    for way in street.ways:
        for pair in pairwise(street.street_map.nodes_of(way).tolist()):
            for here, there in (pair, pair[::-1]):
                if here not in ends or math.dist(xys[here], xys[start]) <= _AT_JUNCTION_M:
                    graph.add_edge(here, there, weight=math.dist(xys[here], xys[there]))
    along_m, paths = nx.single_source_dijkstra(graph, start)
    reached = [node for node in paths if node != start and along_m[paths[node][-2]] < reach_m]
    passed = {paths[node][-2] for node in reached}
    return [
        _Branch(node, shapely.LineString([xys[step] for step in paths[node]]))
        for node in reached
        if node not in passed
    ]


def _agreement(start: XY, spot: XY, heading: XY | None) -> float:
    """Return the cosine between a heading and the straight line to a spot."""
    return float(np.dot(np.subtract(spot, start), heading)) / (math.dist(spot, start) or 1) if heading else 1


def _on_side(line: shapely.LineString, along_m: float, side: XY | None) -> XY:
    x, y = beside(line, min(along_m, line.length), 0)
    if side is None:
        return x, y
    _, left_m = measure(line, (x + side[0], y + side[1]))
    return beside(line, min(along_m, line.length), math.copysign(_TO_CURB_M, left_m))
