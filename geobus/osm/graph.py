"""Converts an OSMnx graph."""

import logging
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.errors import InputError
from geobus.osm.assemble import assemble
from geobus.osm.background import STREET_RANKS
from geobus.osm.elements import Elements, Nodes, Way
from geobus.osm.store import digest_of
from geobus.osm.street_map import StreetMap, Tags

if TYPE_CHECKING:
    import networkx as nx

_NOT_TAGS = frozenset(
    {"osmid", "geometry", "length", "reversed", "oneway", "speed_kph", "travel_time", "bearing", "grade"}
    | {"grade_abs", "merged_edges", "x", "y", "lat", "lon", "street_count", "elevation"}
)
_log = logging.getLogger(__name__)


class _Edge(NamedTuple):
    osm_way: int
    start: int
    end: int
    bends: tuple[tuple[float, float], ...]

    def backwards(self) -> "_Edge":
        return _Edge(self.osm_way, self.end, self.start, self.bends[::-1])


def from_graph(graph: "nx.MultiDiGraph") -> StreetMap:
    """Convert an OSMnx graph, simplified or not, projected or not.

    A graph has no turn restrictions, addresses or places. The bends of a simplified edge have lost their
    OSM ids, and get negative ones.

    Raises:
        InputError: If it is not a directed graph of streets with coordinates.
    """
    if not graph.is_directed() or not all("x" in data and "y" in data for _, data in graph.nodes(data=True)):
        raise InputError("The graph must be directed, with x and y on every node, as OSMnx makes it.")
    spare_ids = count(min([0, *(int(node) for node in graph if _is_id(node))]) - 1, -1)
    ids = {node: int(node) if _is_id(node) else next(spare_ids) for node in graph}
    rows = [(ids[node], data["y"], data["x"]) for node, data in graph.nodes(data=True)]
    streets = sorted(_streets(graph, ids).items())
    ways = {}
    for index, (edge, tags) in enumerate(streets):
        bends = [(next(spare_ids), y, x) for x, y in edge.bends]
        ways[index] = Way(tags, np.array([edge.start, *(bend[0] for bend in bends), edge.end], np.int64))
        rows += bends
    nodes = Nodes.from_rows(_in_degrees(np.array(rows, np.float64).reshape(-1, 3), graph.graph.get("crs")))
    node_tags = {ids[node]: _tags(data) for node, data in graph.nodes(data=True)}
    street_map = assemble(Elements(nodes, node_tags, ways, {}))
    if not len(street_map.way_ids):
        raise InputError("The graph has no streets: its edges need a `highway`, and the graph its `crs`.")
    _log.warning("A graph has no turn restrictions or addresses. A map file or a place name has both.")
    # Several edges share one OSM way, so they went through `assemble` under their own numbers.
    street_map = replace(
        street_map, way_ids=np.array([edge.osm_way for edge, _ in streets])[street_map.way_ids]
    )
    return replace(street_map, digest=digest_of(street_map))


def _is_id(node: object) -> bool:
    return isinstance(node, int | np.integer)


def _streets(graph: "nx.MultiDiGraph", ids: Mapping[Hashable, int]) -> dict[_Edge, Tags]:
    """Return one edge for each street. An edge with no twin in the other direction is one-way."""
    edges = {}
    for start, end, data in graph.edges(data=True):
        bends = tuple(point[:2] for point in data["geometry"].coords[1:-1]) if "geometry" in data else ()
        osm_way = min((int(one) for one in _values(data.get("osmid")) if _is_id(one)), default=0)
        edges[_Edge(osm_way, ids[start], ids[end], bends)] = data
    streets: dict[_Edge, Tags] = {}
    # The mapped direction goes first, since tags such as maxspeed:forward refer to it.
    for edge in sorted(edges, key=lambda edge: (edges[edge].get("reversed") is True, edge)):
        if edge.backwards() not in edges:
            streets[edge] = {**_tags(edges[edge]), "oneway": "yes"}
        elif edge.backwards() not in streets:
            streets[edge] = _tags(edges[edge])
    return streets


def _values(value: object) -> list[Any]:
    """List an attribute's values. Simplifying makes lists, and a trip through pandas makes NaNs."""
    values = value if isinstance(value, list | tuple | set) else [value]
    return [one for one in values if one is not None and one == one]


def _tags(data: Mapping[str, Any]) -> Tags:
    listed = {key: sorted(map(str, _values(value))) for key, value in data.items() if key not in _NOT_TAGS}
    tags = {key: values[0] for key, values in listed.items() if values}
    if "highway" in tags:  # A merged edge is only as good as its least part.
        tags["highway"] = max(listed["highway"], key=lambda kind: STREET_RANKS.get(kind, len(STREET_RANKS)))
    return tags


def _in_degrees(rows: NDArray[np.float64], crs: object) -> NDArray[np.float64]:
    from pyproj import Transformer

    if crs is not None:
        to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        rows[:, 2], rows[:, 1] = to_degrees.transform(rows[:, 2], rows[:, 1])
    return rows
