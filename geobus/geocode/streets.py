"""The map's streets by name, each with its ways, houses and address ranges."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geobus.geocode.house_numbers import HouseNumber, are_hyphenated, mapped_numbers
from geobus.geocode.name_index import NameIndex
from geobus.geocode.plane import XY, Plane
from geobus.geocode.ranges import AddressRange, RangeIndex
from geobus.geocode.street_names import parse_name
from geobus.geocode.towns import postcode_key
from geobus.geocode.words import split_words
from geobus.osm.street_map import FERRY, MapAddress, StreetMap, Tags

_NAME_TAGS = ("name", "alt_name", "old_name", "official_name", "short_name", "loc_name", "reg_name")
_REF_TAGS = ("ref", "unsigned_ref", "nat_ref", "int_ref")
_CENSUS_NAME_TAG = "tiger:name_base"
_NOT_NAMES = ("etymology", "pronunciation", "source", "signed", "prefix", "wikidata", "note")
_NOT_STREETS = frozenset(
    {FERRY, "platform", "bus_stop", "proposed", "corridor", "elevator", "razed", "abandoned"}
)
_PATHS = frozenset({"footway", "path", "cycleway", "bridleway", "steps"})
_FRONTAGE_M = 200


class House(NamedTuple):
    """A known address. `postcode` is its key, and `source` the address as mapped."""

    number: HouseNumber
    xy: XY
    town: str
    postcode: str
    source: MapAddress


@dataclass(eq=False)
class Street:
    """Everything of one name, in whichever town. `name` is the spelling on the street's own ways."""

    name: str
    street_map: StreetMap
    plane: Plane
    ways: list[int] = field(default_factory=list)
    addresses: list[MapAddress] = field(default_factory=list)
    ranges: list[AddressRange] = field(default_factory=list)
    aliases: dict["Street", None] = field(default_factory=dict)

    @cached_property
    def nodes(self) -> NDArray[np.int32]:
        """The nodes of its ways, way after way."""
        return np.concatenate([np.empty(0, np.int32), *map(self.street_map.nodes_of, self.ways)])

    @cached_property
    def shape(self) -> shapely.Geometry:
        """Its ways, joined end to end where they can be."""
        lines = [self.node_xys(self.street_map.nodes_of(way)) for way in self.ways]
        return shapely.line_merge(shapely.MultiLineString([line for line in lines if len(line) > 1]))

    @cached_property
    def houses(self) -> list[House]:
        """Its houses, with those along it that are mapped under another of its names."""
        taken = {house.number.label for house in self._own_houses}
        others = [h for alias in self.aliases for h in alias._own_houses if h.number.label not in taken]
        if not others:
            return self._own_houses
        along = shapely.dwithin(self.shape, shapely.points([house.xy for house in others]), _FRONTAGE_M)
        return self._own_houses + [house for house, near in zip(others, along, strict=True) if near]

    @cached_property
    def is_for_vehicles(self) -> bool:
        """Whether any of it is more than a path."""
        return any(self.street_map.way_tags[way].get("highway") not in _PATHS for way in self.ways)

    def node_xys(self, nodes: NDArray[np.int32]) -> NDArray[np.float64]:
        """Return where some nodes lie."""
        return self.plane.to_xy(
            np.column_stack((self.street_map.node_lat[nodes], self.street_map.node_lon[nodes]))
        )

    def passes(self, xy: XY) -> bool:
        """Say whether a house at this spot could belong to the street."""
        return bool(shapely.dwithin(self.shape, shapely.Point(xy), _FRONTAGE_M))

    def name_at(self, xy: XY) -> str:
        """Return the main name of the street near a spot: Reisterstown Road, for MD 140."""
        if len(set(self._way_names)) < 2:
            return self._way_names[0] if self._way_names else self.name
        xys, ways = self._node_spots
        return self._way_names[int(ways[np.hypot(*(xys - xy).T).argmin()])]

    @cached_property
    def _way_names(self) -> list[str]:
        return [self.street_map.way_tags[way].get("name", self.name) for way in self.ways]

    @cached_property
    def _node_spots(self) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
        """Where each of `nodes` lies, and the position of its way in `ways`."""
        lengths = [len(self.street_map.nodes_of(way)) for way in self.ways]
        return self.node_xys(self.nodes), np.repeat(np.arange(len(lengths)), lengths)

    @cached_property
    def _own_houses(self) -> list[House]:
        postcodes = {text: postcode_key(text) for text in {address.postcode for address in self.addresses}}
        xys = self.plane.to_xy(np.reshape([(a.lat, a.lon) for a in self.addresses], (-1, 2))).tolist()
        houses = [
            House(number, (x, y), address.city, postcodes[address.postcode], address)
            for address, (x, y) in zip(self.addresses, xys, strict=True)
            for number in mapped_numbers(address.number)
        ]
        if are_hyphenated([house.number for house in houses]):
            return [house._replace(number=house.number.as_hyphenated()) for house in houses]
        return houses


class Streets:
    """Every street, by the key that `names` gives."""

    def __init__(
        self,
        street_map: StreetMap,
        addresses: Sequence[MapAddress],
        ranges: Sequence[AddressRange],
        plane: Plane,
    ) -> None:
        self.names = NameIndex()
        self._map = street_map
        self._plane = plane
        self._streets: dict[str, Street] = {}
        self.range_index = RangeIndex(ranges, plane)
        self._add_ways()
        for address in addresses:
            # Some mappers put a building's name before the street's.
            self._street(address.street.rpartition(", ")[2]).addresses.append(address)
        for block in ranges:
            self._street(block.street).ranges.append(block)

    def __getitem__(self, key: str) -> Street:
        return self._streets[key]

    def ranges_of(self, street: Street) -> list[AddressRange]:
        """Return a street's ranges, with those that lie on it under another name."""
        if not self.range_index:
            return []
        along = self.range_index.along(street.shape, lambda name: self._street(name).shape)
        return street.ranges + [block for block in along if self._street(block.street) is not street]

    def _street(self, name: str) -> Street:
        key = self.names.add(name)
        if key not in self._streets:
            self._streets[key] = Street(name, self._map, self._plane)
        return self._streets[key]

    def _add_ways(self) -> None:
        name_tags = set(filter(_is_name_tag, set().union(*self._map.way_tags)))
        ways_named = defaultdict(list)
        for way, tags in enumerate(self._map.way_tags):
            if not name_tags.isdisjoint(tags) and tags.get("highway") not in _NOT_STREETS:
                ways_named[tuple(_names(tags, name_tags))].append(way)
        for names, ways in ways_named.items():
            streets = dict.fromkeys(map(self._street, names))
            for street in streets:
                street.ways += ways
                street.aliases |= {other: None for other in streets if other is not street}


def _is_name_tag(tag: str) -> bool:
    base, _, variant = tag.partition(":")
    if tag.rstrip("_0123456789") in (*_REF_TAGS, _CENSUS_NAME_TAG):
        return True
    return base.rstrip("_0123456789") in _NAME_TAGS and not variant.startswith(_NOT_NAMES)


def _names(tags: Tags, name_tags: set[str]) -> Iterator[str]:
    for tag in sorted(name_tags.intersection(tags)):
        if tag.startswith(_CENSUS_NAME_TAG):
            # These lack a street's type, so only a numbered road's is a whole name.
            yield from filter(_is_numbered_road, re.split("[:;]", tags[tag]))
            continue
        for name in map(str.strip, tags[tag].replace(" / ", ";").split(";")):
            # Mappers add remarks in brackets, such as a road's former number, which nobody types.
            yield from filter(None, (name, name.partition("(")[0].strip()))
            if tag in _REF_TAGS and name.isdecimal():
                yield f"Route {name}"


def _is_numbered_road(name: str) -> bool:
    return any(map(str.isdigit, name)) and parse_name(split_words(name)).is_numbered_road
