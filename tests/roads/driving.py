"""Helpers that drive a bus round tiny maps."""

from geobus.model.geometry import decode_line
from geobus.model.positions import SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.roads import load_roads
from tests.tiny_maps import TinyMap, at, xy

NORTH, EAST, SOUTH, WEST = 0, 90, 180, 270


def roads_of(town, **settings):
    """Load a town whose streets have a limit of 30 km/h, so that times are easy to work out."""
    return load_roads(town.build(), RoadSettings(**{"speed_limits": {"residential": "30km/h"}, **settings}))


def snap(roads, position, purpose="stop", **request):
    return roads.snap([SnapRequest(at(*position), purpose, **request)])[0]


def facing(roads, position, heading_deg):
    """Return the approach at a position on a street."""
    (approach,) = roads.restore(at(*position), 0, [heading_deg]).approaches
    return approach


def drive(roads, *positions):
    """Drive through positions given as (position, heading)."""
    return roads.drive([[facing(roads, *position) for position in positions]])[0]


def whole(point):
    """Return a point's position in whole metres."""
    return tuple(round(metres) for metres in xy(point))


def corners(path):
    return [whole(point) for point in decode_line(path.line)]


def headings(position):
    return [approach.heading_deg for approach in position.approaches]


class ShortCut(TinyMap):
    """A street from west to east whose middle piece has the given tags, with a long way round to the north.

    Both ends have turning circles.
    """

    def __init__(self, **tags):
        super().__init__()
        self.west = self.way((-200, 0), (0, 0))
        self.middle = self.way((0, 0), (100, 0), (200, 0), **tags)
        self.east = self.way((200, 0), (400, 0))
        self.long_way = self.way((0, 0), (0, 600), (200, 600), (200, 0))
        for end in (-200, 400):
            self.node((end, 0), highway="turning_circle")

    def cross(self, heading_deg=EAST, **settings):
        ends = [((-100, 0), heading_deg), ((300, 0), heading_deg)]
        return drive(roads_of(self, **settings), *(ends if heading_deg == EAST else ends[::-1]))

    def is_taken(self, heading_deg=EAST, **settings):
        return (100, 0) in corners(self.cross(heading_deg, **settings))


def ring(size_m=1000, **tags):
    """Return a town of one square block, whose south side has the given tags."""
    town = TinyMap()
    town.way((0, 0), (size_m / 2, 0), (size_m, 0), **{"name": "South Street", **tags})
    town.way((size_m, 0), (size_m, size_m), (0, size_m), (0, 0), name="Ring Road")
    town.way((0, size_m), (0, size_m + 50), name="Circle Court")
    town.node((0, size_m + 50), highway="turning_circle")
    return town
