"""Raw OpenStreetMap nodes, ways and relations: what every source yields before it becomes a `StreetMap`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.osm.street_map import Tags

_OSM_DECIMALS = 7


class Way(NamedTuple):
    """A way, whose nodes may be missing from the data."""

    tags: Tags
    node_ids: NDArray[np.int64]


class Relation(NamedTuple):
    """A relation. A member is (role, "n" or "w" or "r", OSM id)."""

    tags: Tags
    members: tuple[tuple[str, str, int], ...]


@dataclass(frozen=True)
class Nodes:
    """Positions of nodes: `points` has a row of (lat, lon) for each of the rising `ids`."""

    ids: NDArray[np.int64]
    points: NDArray[np.float64]

    @classmethod
    def from_rows(cls, rows: NDArray[np.float64]) -> "Nodes":
        """Take rows of (id, lat, lon) in any order. Of two rows with one id, the later wins."""
        rows = rows[(np.abs(rows[:, 1]) <= 90) & (np.abs(rows[:, 2]) <= 180)][::-1]
        ids, first = np.unique(rows[:, 0].astype(np.int64), return_index=True)
        return cls(ids, rows[first, 1:].round(_OSM_DECIMALS))

    def find(self, ids: NDArray[np.int64] | Sequence[int]) -> NDArray[np.intp]:
        """Return the row of each id, or -1 for one that is missing."""
        if not len(self.ids):
            return np.full(len(ids), -1)
        rows = np.searchsorted(self.ids, ids).clip(max=len(self.ids) - 1)
        return np.where(self.ids[rows] == ids, rows, -1)

    def points_of(self, ids: NDArray[np.int64] | Sequence[int]) -> NDArray[np.float64]:
        """Return the positions of those of the nodes that are present."""
        rows = self.find(ids)
        return self.points[rows[rows >= 0]]


@dataclass(frozen=True)
class Elements:
    """Raw data. The mappings are keyed by OSM id, in any order."""

    nodes: Nodes
    node_tags: Mapping[int, Tags]
    ways: Mapping[int, Way]
    relations: Mapping[int, Relation]


def from_overpass(items: Iterable[Mapping[str, Any]]) -> Elements:
    """Convert the `elements` of Overpass JSON."""
    rows, node_tags, ways, relations = [], {}, {}, {}
    for item in items:
        osm_id, tags = int(item["id"]), dict(item.get("tags", {}))
        if item["type"] == "node":
            rows.append((osm_id, item["lat"], item["lon"]))
            if tags:
                node_tags[osm_id] = tags
        elif item["type"] == "way":
            ways[osm_id] = Way(tags, np.array(item.get("nodes", ()), np.int64))
        elif item["type"] == "relation":
            members = tuple((one["role"], one["type"][0], one["ref"]) for one in item.get("members", ()))
            relations[osm_id] = Relation(tags, members)
    return Elements(Nodes.from_rows(np.array(rows, np.float64).reshape(-1, 3)), node_tags, ways, relations)


def end_to_end(ways: Sequence[Way]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Return the node ids of all the ways in one array, and the index of the way that each belongs to."""
    node_ids = np.concatenate([np.empty(0, np.int64), *(way.node_ids for way in ways)])
    return node_ids, np.repeat(np.arange(len(ways)), [len(way.node_ids) for way in ways])
