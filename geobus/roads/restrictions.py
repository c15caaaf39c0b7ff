"""Turns the map's restriction relations into sequences of segments that a bus may not drive."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import Restriction, StreetMap, Tags
from geobus.roads.conditions import BUS_KEYS, bus_keys, read_conditions
from geobus.roads.links import Links
from geobus.roads.rules import signed_directions

Ban = tuple[int, ...]
_MOST_VIA_SEGMENTS = 200


class _MalformedError(Exception):
    """A restriction's members are missing, or do not join up."""


def banned_sequences(
    street_map: StreetMap, links: Links, settings: RoadSettings
) -> tuple[set[Ban], list[int]]:
    """Return the banned sequences, and the ids of the restrictions that had to be skipped."""
    reader = _Reader(street_map, links)
    bans: set[Ban] = set()
    skipped = []
    for restriction in street_map.restrictions:
        try:
            for kind in _binding_kinds(restriction.tags, settings):
                bans.update(list(reader.bans(restriction, kind)))
        except _MalformedError:
            skipped.append(restriction.id)
    return bans, skipped


def _binding_kinds(tags: Tags, settings: RoadSettings) -> list[str]:
    """Return what a relation demands of a school bus, such as `no_left_turn`."""
    if not any(key.startswith("restriction") for key in tags):
        raise _MalformedError
    vehicles = (*BUS_KEYS, "motor_vehicle", "vehicle")
    exempt = set(tags.get("except", "").replace(" ", "").replace(",", ";").split(";")) & set(
        bus_keys(settings)
    )
    keys = [f"restriction:{vehicle}" for vehicle in vehicles]
    meant_for = tags.get("type", "").partition(":")[2]
    if not exempt and meant_for in ("", *vehicles):
        keys.append("restriction")
    situations = read_conditions(tags, settings, obey_unread=True).situations
    stated = dict.fromkeys(situation.through.get(key) for key in keys for situation in situations)
    return [kind for kind in stated if kind and kind != "none" and not kind.endswith("_on_red")]


class _Reader:
    """Finds the segments that a relation's members stand for."""

    def __init__(self, street_map: StreetMap, links: Links) -> None:
        self._map = street_map
        segments = np.arange(len(links.is_open))
        way_ids = street_map.way_ids[links.way[segments // 2]]
        named = [
            ref
            for restriction in street_map.restrictions
            for _, kind, ref in restriction.members
            if kind == "w"
        ]
        first, second, last = (street_map.node_ids[links.node_of(segments, place)] for place in (0, 1, -1))
        self._way, self._second, self._last = way_ids, second, last
        on_named = links.is_open & np.isin(way_ids, named)
        self._of_way: dict[int, list[int]] = defaultdict(list)
        for segment in np.flatnonzero(on_named).tolist():
            self._of_way[int(way_ids[segment])].append(segment)
        self._leaving: dict[int, list[int]] = defaultdict(list)
        for segment in np.flatnonzero(links.is_open & np.isin(first, last[on_named])).tolist():
            self._leaving[int(first[segment])].append(segment)

    def bans(self, restriction: Restriction, kind: str) -> Iterator[Ban]:
        """Yield the sequences that one restriction bans."""
        members: dict[tuple[str, str], list[int]] = defaultdict(list)
        for role, member_type, ref in restriction.members:
            members[role, member_type].append(ref)
        sources, targets = members["from", "w"], members["to", "w"]
        via_nodes, via_ways = members["via", "n"], members["via", "w"]
        if not (
            kind.startswith(("no_", "only_"))
            and (len(sources) == 1 or (sources and kind == "no_entry"))
            and (len(targets) == 1 or (targets and kind == "no_exit"))
            and len(via_nodes) + bool(via_ways) == 1
        ):
            raise _MalformedError
        for source in sources:
            for target in targets:
                if via_nodes:
                    yield from self._via_node(kind, source, via_nodes[0], target)
                else:
                    yield from self._via_ways(kind, source, via_ways, target)

    def _via_node(self, kind: str, source: int, via: int, target: int) -> Iterator[Ban]:
        if via not in self._nodes(source) & self._nodes(target):
            raise _MalformedError
        onto = self._signed_next_nodes(target, via)
        if kind.startswith("only_") and not onto:
            raise _MalformedError
        for arrival in self._of_way[source]:
            if self._last[arrival] != via:
                continue
            for departure in self._leaving[via]:
                turns_back = self._turns_back(arrival, departure)
                named = self._second[departure] in onto
                if source == target:
                    named &= turns_back == kind.endswith("u_turn") or (turns_back and kind.startswith("no_"))
                if named == kind.startswith("no_") or (turns_back and kind == "no_u_turn"):
                    yield arrival, departure

    def _via_ways(self, kind: str, source: int, vias: list[int], target: int) -> Iterator[Ban]:
        via_nodes = [self._nodes(way) for way in vias]
        if not all(any(nodes & self._nodes(way) for nodes in via_nodes) for way in (source, target)):
            raise _MalformedError
        chains = [
            chain for arrival in self._of_way[source] for chain in self._chains((arrival,), set(vias), target)
        ]
        if kind.startswith("no_"):
            yield from chains
            return
        permitted = {chain[:length] for chain in chains for length in range(1, len(chain) + 1)}
        for chain in chains:
            for length in range(1, len(chain)):
                moves = ((*chain[:length], departure) for departure in self._after(chain[length - 1]))
                yield from (move for move in moves if move not in permitted)

    def _chains(self, chain: Ban, vias: set[int], target: int) -> Iterator[Ban]:
        """Extend a chain along every via way, in whatever order they join, and onto the target."""
        through = {int(self._way[segment]) for segment in chain[1:]} == vias
        for segment in self._after(chain[-1]):
            if self._turns_back(chain[-1], segment):
                continue
            if through and self._way[segment] == target:
                yield (*chain, segment)
            elif self._way[segment] in vias and segment not in chain and len(chain) < _MOST_VIA_SEGMENTS:
                yield from self._chains((*chain, segment), vias, target)

    def _after(self, segment: int) -> list[int]:
        return self._leaving[int(self._last[segment])]

    def _turns_back(self, arrival: int, departure: int) -> bool:
        return bool(self._second[departure] == self._second[arrival ^ 1])

    def _pieces(self, way_id: int) -> Iterator[tuple[Tags, list[int]]]:
        for way in range(*np.searchsorted(self._map.way_ids, (way_id, way_id + 1))):
            yield self._map.way_tags[way], self._map.node_ids[self._map.nodes_of(way)].tolist()

    def _nodes(self, way_id: int) -> set[int]:
        return {node for _, nodes in self._pieces(way_id) for node in nodes}

    def _signed_next_nodes(self, way_id: int, via: int) -> set[int]:
        """Return where the way leads from a node. A compulsory turn stays so if the bus does not fit."""
        found = set()
        for tags, nodes in self._pieces(way_id):
            forward, backward = signed_directions(tags)
            found |= {b for a, b in pairwise(nodes) if forward and a == via}
            found |= {a for a, b in pairwise(nodes) if backward and b == via}
        return found
