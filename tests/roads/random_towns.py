"""Seeded towns with every kind of road, and a check of paths that reads only the town's raw elements."""

import random
from collections import Counter
from itertools import pairwise

from geobus.model.positions import RoadPosition, SnapRequest
from tests.tiny_maps import TinyMap, at

BLOCK_M = 150
KINDS = [
    *[{}] * 6,
    {"oneway": "yes"},
    {"oneway": "-1"},
    {"highway": "primary"},
    {"highway": "service"},
    {"access": "private"},
    {"access": "no"},
    {"maxspeed": "15"},
]


class RandomTown(TinyMap):
    """A grid with gaps, bends, loops, barriers and restrictions. `bans` lists the forbidden runs of nodes."""

    def __init__(self, seed, size=5):
        super().__init__()
        self.random, self.size, self.bans = random.Random(seed), size, []
        for column in range(size):
            for row in range(size):
                self._add_corner(column, row)
        for _ in range(size * size // 2):
            self._add_restriction()

    def _add_corner(self, column, row):
        x, y = column * BLOCK_M, row * BLOCK_M
        for east, north in ((BLOCK_M, 0), (0, BLOCK_M)):
            if self.random.random() < 0.85:
                bend = (
                    x + east / 2 + self.random.randint(-20, 20),
                    y + north / 2 + self.random.randint(-20, 20),
                )
                self.way((x, y), bend, (x + east, y + north), **self.random.choice(KINDS))
                self.node(
                    bend, **self.random.choice([*[{}] * 8, {"barrier": "bollard"}, {"highway": "stop"}])
                )
        if self.random.random() < 0.1:
            self.way((x, y), (x + 40, y + 25), (x + 25, y + 40), (x, y))

    def _runs_from(self, node):
        """List the open ways that join a node to another, each with its nodes from there."""
        both = ((way, nodes) for way in self.ways.values() for nodes in (way["nodes"], way["nodes"][::-1]))
        return [(way["id"], nodes) for way, nodes in both if nodes[0] == node != nodes[-1]]

    def _add_restriction(self):
        first = self.random.choice([way for way in self.ways.values() if way["nodes"][0] != way["nodes"][-1]])
        ways, run = [first["id"]], first["nodes"][:: self.random.choice((1, -1))]
        for _ in range(self.random.choice((1, 1, 2, 3))):
            onward = [(way, nodes) for way, nodes in self._runs_from(run[-1]) if nodes[-1] not in run]
            if not onward:
                return
            way, nodes = self.random.choice(onward)
            ways, run = [*ways, way], run + nodes[1:]
        vias = [("via", "way", way) for way in ways[1:-1]] or [("via", "node", run[2])]
        members = [("from", "way", ways[0]), *vias, ("to", "way", ways[-1])]
        self.relation(members, type="restriction", restriction="no_left_turn")
        self.bans.append(tuple(run[1:-1]))

    def positions(self, roads, count):
        """Snap random points, some of them at the very corners and some in pairs on one street."""
        extent_m = self.size * BLOCK_M
        places = [(self.random.uniform(0, extent_m), self.random.uniform(0, extent_m)) for _ in range(count)]
        places += [(x + 7, y + 7) for x, y in places[:3]] + [(BLOCK_M, BLOCK_M), (0, 0)]
        return [
            position
            for position in roads.snap([SnapRequest(at(*place)) for place in places])
            if isinstance(position, RoadPosition)
        ]

    def faults(self, nodes):
        """List what a path breaks."""
        legal, ends = set(), Counter()
        for way in self.ways.values():
            tags, pairs = way["tags"], list(pairwise(way["nodes"]))
            ends.update((way["nodes"][0], way["nodes"][-1]))
            if tags.get("access") != "no":
                legal.update(pairs if tags.get("oneway") != "-1" else ())
                legal.update([pair[::-1] for pair in pairs] if tags.get("oneway") != "yes" else ())
        bollards = {node["id"] for node in self.nodes.values() if "barrier" in node["tags"]}
        triples = list(zip(nodes, nodes[1:], nodes[2:], strict=False))
        return [
            *(f"no street {pair}" for pair in pairwise(nodes) if pair not in legal),
            *(f"U-turn at {b}" for a, b, c in triples if a == c and b not in ends and b not in bollards),
            *(f"bollard {b}" for a, b, c in triples if a != c and b in bollards),
            *(f"ban {ban}" for ban in self.bans for i in range(len(nodes)) if nodes[i : i + len(ban)] == ban),
        ]
