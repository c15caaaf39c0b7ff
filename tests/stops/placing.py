"""Places made-up students on a tiny map."""

from dataclasses import replace
from itertools import count

from geobus.model.geometry import decode_line
from geobus.model.inputs import Student, Where
from geobus.model.positions import SnapRequest, StopSite
from geobus.model.settings.roads import RoadSettings
from geobus.model.settings.walking import WalkingSettings
from geobus.roads import load_roads
from geobus.stops import Resident, StopPlacer
from tests.tiny_maps import TinyMap, at, xy

_rows = count(2)


def resident(x, y, *, walk_m=400, zone_m=0, street="", **fields):
    row = next(_rows)
    return Resident(Student(id=str(row), row=row, where=Where(), **fields), at(x, y), street, walk_m, zone_m)


class District:
    def __init__(self, town, roads=None, units="km", **walking):
        self.street_map = town.build()
        self.roads = load_roads(self.street_map, RoadSettings(**roads or {}))
        self.placer = StopPlacer(self.street_map, self.roads, WalkingSettings(**walking), units=units)

    def place(self, *residents, school=(0, 0), outline=(), existing=(), **options):
        grounds = SnapRequest(at(*school), "school", outline=tuple(at(*corner) for corner in outline))
        return self.placer.place(residents, grounds, existing, **options)

    def approved(self, stop_id, x, y):
        (position,) = self.roads.snap([SnapRequest(at(x, y))])
        return StopSite(stop_id, f"Stop {stop_id}", position, point=at(x, y))

    def place_again(self, residents, placements, *newcomers):
        """Revise a plan: number its stops, and tell each student which they had."""
        sites = dict.fromkeys(placement.site for placement in placements if placement.site)
        stored = {site: replace(site, id=f"S{number}") for number, site in enumerate(sites)}
        kept = [
            replace(r, kept_site=p.site and stored[p.site].id)
            for r, p in zip(residents, placements, strict=True)
        ]
        return self.place(*kept, *newcomers, existing=list(stored.values()))


def stops_of(placements):
    return {placement.site for placement in placements if placement.site}


def position_xy(placement):
    return tuple(round(metres) for metres in xy(placement.site.position.point))


def headings(placement):
    return sorted(approach.heading_deg for approach in placement.site.position.approaches)


def line_xy(placement):
    return [tuple(round(metres) for metres in xy(point)) for point in decode_line(placement.walk_line)]


def split_town(**main_tags):
    """Main St runs along y = 0 from x = 0 to 1000, between North St (y = 300) and South St (y = -300).

    West Ave (x = 0), Oak Ave (x = 500) and East Ave (x = 1000) join all three. Main St runs on for 3 km at
    either end, so that nobody can walk round it.
    """
    town = TinyMap()
    main = ((x, 0) for x in (-3000, 0, 250, 500, 750, 1000, 4000))
    town.way(*main, **{"name": "Main St", "highway": "primary", **main_tags})
    for y, name in ((300, "North St"), (-300, "South St")):
        town.way((0, y), (500, y), (1000, y), name=name)
    for x, name in ((0, "West Ave"), (500, "Oak Ave"), (1000, "East Ave")):
        town.way((x, -300), (x, 0), (x, 300), name=name)
    return town
