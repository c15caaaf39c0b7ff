"""Finds where two streets meet."""

from collections.abc import Callable, Iterator
from itertools import groupby, product
from typing import NamedTuple

from geobus.geocode.gazetteer import GIVE_POINT, MOST_SUGGESTIONS, NEAREST_NOTE, Gazetteer
from geobus.geocode.intersections import CLOSE_CORNERS_M, meeting, meeting_by_houses, passing_point
from geobus.geocode.name_index import PART_OMITTED, RESPELT, TYPO, NameMatch
from geobus.geocode.parser import StreetReading, street_readings
from geobus.geocode.places import PlaceFinder
from geobus.geocode.plane import XY, clusters, middle, width_m
from geobus.geocode.street_names import parse_name
from geobus.geocode.streets import Street
from geobus.geocode.towns import UNKNOWN, Locality
from geobus.geocode.vocabulary import CONNECTORS, STATE_CODES, TYPES_AFTER
from geobus.geocode.words import Words, part_end
from geobus.model.geometry import LatLon
from geobus.model.located import Located

_ONE_CORNER_M = 100
_NEAR_MISS_COST = 2.0
_MOST_NAMES = 30
_GRID_TYPES = ("avenue", "street")


class Corner(NamedTuple):
    """Where two streets meet, and the cost of believing that they are the two written."""

    cost: float
    xy: XY
    first: Street
    second: Street
    locality: Locality
    note: str

    @property
    def name(self) -> str:
        """The two streets' names."""
        return f"{self.first.name} & {self.second.name}"


class CornerFinder:
    """Looks up intersections, and landmarks that are named with their street."""

    def __init__(self, gazetteer: Gazetteer, places: PlaceFinder) -> None:
        self._known = gazetteer
        self._places = places
        self._meetings: dict[tuple[Street, Street], tuple[list[XY], bool]] = {}

    def find(self, words: Words, near: LatLon | None) -> Located | None:
        """Return the answer, sure or doubtful, or None if the words name no street beside a joining word."""
        pairs = list(self._pairs(words))
        if not pairs:
            return None
        return (
            self._by_names(pairs, self._known.streets.names.find, near)
            or next(filter(None, (self._at_landmark(*pair) for pair in pairs)), None)
            or self._by_names(pairs, self._guess_names, near)
            or self._by_houses(pairs, near)
            or self._explain(pairs)
        )

    def junctions(self, first: Words, second: Words) -> list[Corner]:
        """Return every place where the two streets that fit these names best meet, in the town named."""
        for find in (self._known.streets.names.find, self._guess_names):
            readings = street_readings(second, self._known.towns)
            if corners := [c for r in readings for c in self._corners(first, r, find(first), find(r.words))]:
                return self._best(corners)[1]
        return []

    def explain(self, first: Words, second: Words) -> Located | None:
        """Say why two streets have no junction. None if neither is on the map."""
        return self._explain([(first, reading) for reading in street_readings(second, self._known.towns)])

    def _pairs(self, words: Words) -> Iterator[tuple[Words, StreetReading]]:
        """Split at each joining word in turn, since Lewis and Clark Road holds one of its own."""
        joins = [i for i, word in enumerate(words[:-1]) if i and word in CONNECTORS][:4]
        if (
            not joins
            and words
            and words[-1] in TYPES_AFTER.keys() - STATE_CODES
            and not any(map(str.isdigit, words))
        ):
            joins = [i for i, word in enumerate(words) if word == ","][:1]  # "Oak Ave - Main St"
        slashes = [join for join in joins if words[join] == "/"]
        for join in (join for join in joins if join not in slashes or "&" not in words):
            before = words[: join - 1] if words[join - 1] == "," else words[:join]
            # Beside an &, a slash sets off a stop's own name (Library/5th & Oak) or a street's other name.
            first_starts = [len(before) - part_end(before[::-1], 0), *(i + 1 for i in slashes if i < join)]
            second_starts = [join + 1, *(i + 1 for i in slashes if i > join)]
            for first_start, start in product(first_starts, second_starts):
                for second in (
                    street_readings(words[start:], self._known.towns) if before[first_start:] else ()
                ):
                    is_cut = words[start + len(second.words) :][:1] in (("/",), ("&",))
                    yield before[first_start:], second._replace(locality=Locality()) if is_cut else second

    def _by_names(
        self,
        pairs: list[tuple[Words, StreetReading]],
        find: Callable[[Words], list[NameMatch]],
        near: LatLon | None,
    ) -> Located | None:
        corners = [
            corner
            for first, second in pairs
            for corner in self._corners(first, second, find(first), find(second.words))
        ]
        return self._choose(corners, near) if corners else None

    def _by_houses(self, pairs: list[tuple[Words, StreetReading]], near: LatLon | None) -> Located | None:
        streets, corners = self._known.streets, []
        for first, second in pairs:
            for one, other in product(*(streets.names.find(w)[:_MOST_NAMES] for w in (first, second.words))):
                two = streets[one.key], streets[other.key]
                for drawn, undrawn in (two, two[::-1]):
                    if xy := meeting_by_houses(drawn, undrawn):
                        cost = second.cost + one.cost + other.cost
                        note = f"the map does not draw {undrawn.name} there; placed by its houses"
                        corners.append(Corner(cost, xy, *two, second.locality, note))
        return self._choose(corners, near) if corners else None

    def _guess_names(self, words: Words) -> list[NameMatch]:
        names = self._known.streets.names
        found = names.find_loosely(words)
        has_ways = any(self._known.streets[match.key].ways for match in found)
        return found if has_ways or not found else found + names.misspellings(words)

    def _corners(
        self, first: Words, second: StreetReading, ones: list[NameMatch], others: list[NameMatch]
    ) -> Iterator[Corner]:
        for one, other in product(ones[:_MOST_NAMES], others[:_MOST_NAMES]):
            streets = self._known.streets[one.key], self._known.streets[other.key]
            points, touch = self._meeting(*streets)
            # A guessed name needs a true junction to bear it out.
            if not points or (not touch and max(one.cost, other.cost) >= TYPO):
                continue
            cost = second.cost + _cost(first, one) + _cost(second.words, other)
            cost += (0 if touch else _NEAR_MISS_COST) + RESPELT * (one.name.direction != other.name.direction)
            cost += PART_OMITTED * sum(not street.is_for_vehicles for street in streets)
            guessed = [s.name for s, match in zip(streets, (one, other), strict=True) if match.cost >= TYPO]
            notes = [f"read a street as {name}" for name in guessed]
            notes += [] if touch else ["the streets pass close by but do not join"]
            for xy in points:
                yield Corner(cost, xy, *streets, second.locality, "; ".join(notes))

    def _meeting(self, first: Street, second: Street) -> tuple[list[XY], bool]:
        if (first, second) not in self._meetings:
            self._meetings[first, second] = meeting(first, second)
        return self._meetings[first, second]

    def _best(self, corners: list[Corner]) -> tuple[int, list[Corner]]:
        """Return the corners that fit the town and then the names best, and how well they fit the town."""
        towns = self._known.towns
        scores = [towns.agreement(corner.locality, "", "", corner.xy) for corner in corners]
        ranked = sorted(zip(scores, corners, strict=True), key=lambda pair: (-pair[0], pair[1].cost))
        (score, _), tied = next(groupby(ranked, key=lambda pair: (pair[0], pair[1].cost)))
        return score, [corner for _, corner in tied]

    def _choose(self, corners: list[Corner], near: LatLon | None) -> Located:
        score, best = self._best(corners)
        sites = [
            best[site[0]]._replace(xy=middle([best[i].xy for i in site]))
            for site in clusters([corner.xy for corner in best], _ONE_CORNER_M)
        ]
        xys = [site.xy for site in sites]
        stated = sites[0].locality
        if score < UNKNOWN and (stated.town or stated.postcode):
            return self.doubt(sites, f"these streets meet only in another town; correct it, or {GIVE_POINT}")
        if len(sites) == 1:
            return self.accept(sites[0], f"ignored '{' '.join(stated.stranger)}'" if stated.stranger else "")
        if width_m(xys) <= CLOSE_CORNERS_M:
            return self.accept(sites[0]._replace(xy=middle(xys)), "the streets meet twice; placed between")
        if site := self._known.decisive(sites, xys, near):
            return self.accept(site, NEAREST_NOTE)
        note = f"these streets meet at {len(sites)} places; add the town, use a house number, or {GIVE_POINT}"
        return self.doubt(sites, note)

    def doubt(self, sites: list[Corner], note: str) -> Located:
        """Return a doubtful answer that suggests each of the corners."""
        suggestions = [self._known.with_point(self._known.with_town(s.name, s.xy), s.xy) for s in sites]
        point = self._known.plane.lat_lon(sites[0].xy)
        return Located("street", point, sites[0].name, "", note, tuple(suggestions[:MOST_SUGGESTIONS]))

    def accept(self, corner: Corner, caveat: str) -> Located:
        """Return a corner as the answer."""
        note = "; ".join(filter(None, (corner.note, caveat)))
        point = self._known.plane.lat_lon(corner.xy)
        return Located("intersection", point, corner.name, corner.first.name_at(corner.xy), note)

    def _at_landmark(self, first: Words, second: StreetReading) -> Located | None:
        """Find "Main St & Central Library": the point of the street that is nearest to the place."""
        for name, landmark in ((first, second.words), (second.words, first)):
            if self._known.streets.names.find(landmark):
                continue
            found = [
                (street, place.name, xy)
                for match in self._known.streets.names.find(name)
                for place in self._places.named(landmark)
                if (xy := passing_point(street := self._known.streets[match.key], place))
            ]
            if found and width_m([xy for _, _, xy in found]) <= CLOSE_CORNERS_M:
                street, place_name, xy = found[0]
                point = self._known.plane.lat_lon(xy)
                return Located("place", point, f"{street.name} at {place_name}", street.name_at(xy))
        return None

    def _explain(self, pairs: list[tuple[Words, StreetReading]]) -> Located | None:
        find = self._known.streets.names.find_loosely
        if not pairs:
            return None
        sides = max(
            ((first, second.words) for first, second in pairs), key=lambda two: sum(map(bool, map(find, two)))
        )
        missing = [" ".join(words) for words in sides if not find(words)]
        if len(missing) == len(sides):
            return None
        cause = (
            f"no street named '{missing[0]}' is on the map"
            if missing
            else "these streets do not meet on the map"
        )
        note = f"{cause}; check both names and the map's extent, or {GIVE_POINT}"
        return Located("none", note=note, suggestions=self._suggest(*sides))

    def _suggest(self, first: Words, second: Words) -> tuple[str, ...]:
        """Name corners of streets that look like the two written."""
        streets = self._known.streets
        ones, others = ([streets[key] for key in streets.names.similar(w, 8)] for w in (first, second))
        met = [f"{a.name} & {b.name}" for a, b in product(ones, others) if self._meeting(a, b)[0]]
        return tuple(met[:MOST_SUGGESTIONS])


def _cost(written: Words, match: NameMatch) -> float:
    """Of numbered streets, a bare 35th is the grid's own avenue or street, and not 35th Drive beside it."""
    is_numbered = not match.name.stem.isalpha()
    is_side_street = is_numbered and match.name.type not in _GRID_TYPES and not parse_name(written).type
    return match.cost + RESPELT * is_side_street
