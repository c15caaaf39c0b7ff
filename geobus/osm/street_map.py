"""The part of OpenStreetMap that geobus uses, whatever its source."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from geobus.model.geometry import Bounds, LatLon

Tags = Mapping[str, str]
_Value = TypeVar("_Value")
# The `highway` that a ferry route is given, so that every way of a map has one.
FERRY = "ferry"


class Restriction(NamedTuple):
    """A turn restriction as mapped, sound or not. A member is (role, "n" or "w" or "r", OSM id)."""

    id: int
    tags: Tags
    members: tuple[tuple[str, str, int], ...]


class MapAddress(NamedTuple):
    """An address on a node or a building. `street` is addr:street, or else addr:place."""

    number: str
    street: str
    city: str
    postcode: str
    lat: float
    lon: float


class MapPlace(NamedTuple):
    """Something with a name: a school, a shop, a town.

    `kind` is its main tag, such as `amenity=school`, `place=village` or `boundary=administrative`.
    Schools, depots and town boundaries have an `outline`, where the map has it whole.
    """

    name: str
    other_names: tuple[str, ...]
    kind: str
    lat: float
    lon: float
    outline: tuple[LatLon, ...] = ()


class Obstacle(NamedTuple):
    """A stretch of a railway in use, a river or a canal. It is not `on_ground` on a bridge or in a tunnel.

    `kind` is the value of its tag: rail, light_rail, narrow_gauge, subway, funicular, preserved, river
    or canal.
    """

    kind: str
    name: str
    on_ground: bool
    line: tuple[LatLon, ...]

    @property
    def is_railway(self) -> bool:
        """Whether it is a railway, and not water."""
        return self.kind not in ("river", "canal")


@dataclass(frozen=True, eq=False)
class StreetMap:
    """Every road, path and ferry route, with the restrictions, addresses and places around them.

    All parts are in a fixed order, so the same data gives the same map from any source. A way that the
    extract clips is kept as one or more pieces, which share its id.

    Attributes:
        node_ids: The OSM ids of the ways' nodes, rising. Other fields name a node by its index here.
        node_lat: Each node's latitude.
        node_lon: Each node's longitude.
        node_tags: The tags of those nodes that have any of use: barriers, signals, crossings, entrances.
        way_ids: The OSM id of each way, rising.
        way_starts: Way w runs through `way_nodes[way_starts[w]:way_starts[w + 1]]`.
        way_nodes: The nodes of all ways, end to end.
        way_tags: Each way's tags.
        restrictions: Turn restrictions.
        addresses: House addresses.
        places: Named places.
        obstacles: Railways, rivers and canals.
        country: The ISO 3166-1 code that the data shows, or empty.
        digest: A hash of the contents, for keying caches.
    """

    node_ids: NDArray[np.int64]
    node_lat: NDArray[np.float64]
    node_lon: NDArray[np.float64]
    node_tags: Mapping[int, Tags]
    way_ids: NDArray[np.int64]
    way_starts: NDArray[np.int64]
    way_nodes: NDArray[np.int32]
    way_tags: tuple[Tags, ...]
    restrictions: tuple[Restriction, ...]
    addresses: tuple[MapAddress, ...]
    places: tuple[MapPlace, ...]
    obstacles: tuple[Obstacle, ...]
    country: str
    digest: str

    def nodes_of(self, way: int) -> NDArray[np.int32]:
        """Return the nodes of the way with this index, in order."""
        return self.way_nodes[self.way_starts[way] : self.way_starts[way + 1]]

    def for_each_way(self, read: Callable[[Tags], _Value]) -> list[_Value]:
        """Return what a function reads from each way's tags. Tags that many ways share are read once."""
        distinct = {id(tags): tags for tags in self.way_tags}
        values = {key: read(tags) for key, tags in distinct.items()}
        return [values[id(tags)] for tags in self.way_tags]

    @cached_property
    def bounds(self) -> Bounds:
        """The box that holds every way."""
        lat, lon = self.node_lat, self.node_lon
        return Bounds(float(lat.min()), float(lon.min()), float(lat.max()), float(lon.max()))
