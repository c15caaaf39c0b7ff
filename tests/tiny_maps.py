"""Builds small test maps in metres: x runs east and y north of the origin.

    town = TinyMap()
    main = town.way((0, 0), (100, 0), (200, 0), name="Main St", maxspeed="30")
    oak = town.way((100, 0), (100, 80), name="Oak Ave", oneway="yes")
    town.restriction("no_left_turn", main, (100, 0), oak)
    town.node((100, 80), highway="turning_circle")
    town.build()

Ways that pass through one position share a node there. In a keyword, `__` stands for `:` and a last `_` is
dropped: `oneway__bus="no"`, `except_="psv"`.
"""

import math
from itertools import count, pairwise
from xml.etree import ElementTree

from geobus.model.geometry import METRES_PER_DEGREE, LatLon
from geobus.osm.assemble import assemble
from geobus.osm.elements import from_overpass

ORIGIN = LatLon(40.0, -75.0)
AVENUES = ("Ash", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ivy", "Juniper")
STREETS = ("Main", "Church", "Mill", "Park", "Lake", "Hill", "River", "Spring", "Market", "Union")


def at(x, y, origin=ORIGIN):
    """Return the point x metres east and y metres north of the origin."""
    east = x / METRES_PER_DEGREE / math.cos(math.radians(origin.lat))
    return LatLon(round(origin.lat + y / METRES_PER_DEGREE, 7), round(origin.lon + east, 7))


def xy(point, origin=ORIGIN):
    """Return a point's position in metres, to the nearest decimetre."""
    east = (point[1] - origin.lon) * METRES_PER_DEGREE * math.cos(math.radians(origin.lat))
    return round(east, 1), round((point[0] - origin.lat) * METRES_PER_DEGREE, 1)


def box(west, south, east, north):
    """Return the corners of a rectangle."""
    return [(west, south), (east, south), (east, north), (west, north)]


def _tags(keywords):
    named = {key.removesuffix("_").replace("__", ":"): value for key, value in keywords.items()}
    return {key: str(value) for key, value in named.items() if value is not None}


class TinyMap:
    """Elements in the form of Overpass JSON. Each method returns the OSM id of what it adds."""

    def __init__(self, origin=ORIGIN):
        self.origin = origin
        self.nodes, self.ways, self.relations = {}, {}, {}
        self._ids = count(1)

    @property
    def elements(self):
        return [*self.nodes.values(), *self.ways.values(), *self.relations.values()]

    def node(self, position, **tags):
        """Add a node, or add tags to the one at this position."""
        point = at(*position, self.origin)
        if point not in self.nodes:
            self.nodes[point] = {"type": "node", "id": next(self._ids), **point._asdict(), "tags": {}}
        self.nodes[point]["tags"] |= _tags(tags)
        return self.nodes[point]["id"]

    def way(self, *positions, highway="residential", **tags):
        nodes, way_id = [self.node(position) for position in positions], next(self._ids)
        tags = _tags({"highway": highway, **tags})
        self.ways[way_id] = {"type": "way", "id": way_id, "nodes": nodes, "tags": tags}
        return way_id

    def area(self, corners, **tags):
        return self.way(*corners, corners[0], highway=None, **tags)

    def relation(self, members, **tags):
        """Add a relation of (role, "node" or "way", id) members."""
        listed = [{"type": kind, "ref": ref, "role": role} for role, kind, ref in members]
        osm_id = next(self._ids)
        self.relations[osm_id] = {"type": "relation", "id": osm_id, "members": listed, "tags": _tags(tags)}
        return osm_id

    def restriction(self, kind, from_way, via, to_way, **tags):
        """Add a turn restriction. `via` is a position (a tuple), or a list of way ids."""
        vias = [("way", way) for way in via] if isinstance(via, list) else [("node", self.node(via))]
        members = [("from", "way", from_way), *(("via", *one) for one in vias), ("to", "way", to_way)]
        return self.relation(members, **{"type": "restriction", "restriction": kind, **tags})

    def address(self, position, number, street, city=None, postcode=None):
        return self.node(
            position, addr__housenumber=number, addr__street=street, addr__city=city, addr__postcode=postcode
        )

    def place(self, where, name, kind="amenity=school", **tags):
        """Add a named place at a position (a tuple), or with an outline (a list of corners)."""
        key, value = kind.split("=")
        add = self.area if isinstance(where, list) else self.node
        return add(where, name=name, **{key: value}, **tags)

    def build(self):
        return assemble(from_overpass(self.elements))

    def write(self, path):
        """Write an .osm file, and return its path."""
        return write_osm(self.elements, path)


def write_osm(elements, path):
    """Write elements in the form of Overpass JSON as an .osm file, in the order given."""
    root = ElementTree.Element("osm", version="0.6")
    for element in elements:
        fields = {key: str(element[key]) for key in ("id", "lat", "lon") if key in element}
        parent = ElementTree.SubElement(root, element["type"], fields)
        for node_id in element.get("nodes", ()):
            ElementTree.SubElement(parent, "nd", ref=str(node_id))
        for member in element.get("members", ()):
            ElementTree.SubElement(parent, "member", {key: str(value) for key, value in member.items()})
        for key, value in element.get("tags", {}).items():
            ElementTree.SubElement(parent, "tag", k=key, v=value)
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path


def grid_town(size=5, block_m=200, *, houses=True):
    """Return a town of `size` by `size` junctions (10 at most), with one way for each side of a block.

    Main Street (y = 0), Church Street and so on run east. Ash Avenue (x = 0), Birch Avenue and so on run
    north. Each block of a street has houses 100 to 107, then 200 to 207 and so on, 15 m from the road and
    odd on the north side. Central School stands on Ash Avenue, in the south-west block.
    """
    town = TinyMap()
    for line in range(size):
        across, street = line * block_m, f"{STREETS[line]} Street"
        for block, (start, end) in enumerate(pairwise(range(0, size * block_m, block_m)), start=1):
            town.way((start, across), (end, across), name=street)
            town.way((across, start), (across, end), name=f"{AVENUES[line]} Avenue")
            for house in range(8 * houses):
                position = (start + (house // 2 + 1) * block_m / 5, across + (15 if house % 2 else -15))
                town.address(position, 100 * block + house, street, "Tinytown", "19000")
    town.place(box(10, block_m * 0.35, block_m * 0.3, block_m * 0.65), "Central School")
    return town
