"""Names stops so that a stranger can find them. A name has no house number, since it is on the shared map."""

import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count, islice
from typing import Literal

from geobus.model.geometry import LatLon, bearing_deg, distance_m
from geobus.model.positions import RoadPosition, StopSite
from geobus.model.units import METRES_PER_UNIT
from geobus.stops.landmarks import Junction, Landmarks
from geobus.stops.terrain import Terrain

Units = Literal["km", "mi"]

_AT_CORNER_M = 25
_SAME_PLACE_M = 2
_COMPASS = ("north", "east", "south", "west")
# For each choice of units: the small unit, and the step to which it is rounded. It is used up to 1,000.
_SMALL_UNITS = {"km": ("m", 10), "mi": ("ft", 50)}
# "(north side)", "NE side" or "eastbound", but not Northside Drive or North Side Road.
_SIDE = re.compile(
    r"\b(?P<side>(?:north|south)[ -]?(?:east|west)|north|south|east|west|[ns][ew]|[nsew])"
    r"[ -]side(?=\s*(?:$|[^\w\s]|of\b))"
    r"|\b(?P<bound>north|south|east|west)[ -]?bound\b|\b(?-i:(?P<letter>[NSEW])B)\b",
    re.IGNORECASE,
)
# A hint counts if it points this much along the true direction: within about 75 degrees of it.
_LEAST_AGREEMENT = 0.25


class StopNamer:
    """Names places on one map."""

    def __init__(self, terrain: Terrain, units: Units) -> None:
        self._terrain, self._units, self._landmarks = terrain, units, Landmarks(terrain.edges)

    def named(self, sites: Sequence[StopSite], others: Iterable[StopSite]) -> list[StopSite]:
        """Do as `name` does for each stop that has no id, taking each name in turn."""
        self._terrain.finder.of_positions([site.position for site in sites])  # Quicker than one at a time.
        names: set[str] = set()
        on_way: defaultdict[int, dict[str, RoadPosition]] = defaultdict(dict)

        def take(site: StopSite) -> StopSite:
            names.add(site.name)
            on_way[site.position.osm_way][site.name] = site.position
            return site

        def name_of(position: RoadPosition) -> str:
            return _known_name(position, on_way[position.osm_way]) or self._new_name(position, names)

        for other in others:
            take(other)
        return [site if site.id else take(replace(site, name=name_of(site.position))) for site in sites]

    def name(
        self, position: RoadPosition, taken: Mapping[str, RoadPosition], *, across_from: str = ""
    ) -> str:
        """Return the name that a place has in `taken`, or else the plainest one that no other place has.

        A stop that is added across the road from another is named after it, as `across_from` gives it.
        """
        return _known_name(position, taken) or self._new_name(position, taken, across_from)

    def _new_name(self, position: RoadPosition, taken: Container[str], across_from: str = "") -> str:
        door_deg = position.approaches[0].heading_deg + _door_turn_deg(
            drives_on_left=self._terrain.roads.drives_on_left
        )
        side = f" ({_compass(door_deg)} side)" if len(position.approaches) == 1 else ""
        if across_from and not _SIDE.search(across_from) and across_from + side not in taken:
            return across_from + side
        return next(name + side for name in self._descriptions(position) if name + side not in taken)

    def _descriptions(self, position: RoadPosition) -> Iterator[str]:
        """Yield ever more exact ways to say where a position is."""
        edges, spot = self._terrain.edges, self._terrain.finder.of_positions([position])
        edge, share, street = int(spot.edge[0]), float(spot.share[0]), position.street
        starts = [
            (part * float(edges.length_m[edge]), node)
            for part, node in zip((share, 1 - share), edges.nodes[edge].tolist(), strict=True)
        ]
        is_driveway = edges.street_map.way_tags[edges.way[edge]].get("service") == "driveway"
        label = street or ("Driveway" if is_driveway else "Unnamed road")
        junctions = self._landmarks.along(street, starts) if street else iter(())
        if nearest := next(junctions, None):
            if nearest.along_m <= _AT_CORNER_M:
                yield f"{street} & {self._junction_name(street, nearest)}"
            for exact in (False, True):
                yield f"{street}, {self._from(street, nearest, position.point, exact=exact)}"
            for junction in islice(junctions, 2):
                yield f"{street}, {self._from(street, junction, position.point, exact=True)}"
        elif mouth := self._landmarks.way_out(street, starts):
            corner = next(self._landmarks.along(mouth.street, [(0, mouth.node)]), None)
            for exact in (False, True):
                if corner and corner.street == street:  # The map leaves a stretch of the street with no name.
                    yield f"{street}, {self._from(street, mouth, position.point, exact=exact)}"
                    continue
                distance = self._distance(mouth.along_m, exact=exact)
                yield f"{label}, {distance} from {mouth.street} (turn off {self._turn_off(mouth, corner)})"
        for decimals in count(5):
            yield f"{label} at {position.point.lat:.{decimals}f}, {position.point.lon:.{decimals}f}"

    def _turn_off(self, mouth: Junction, corner: Junction | None) -> str:
        """Say where a road with no junctions of its own leaves the street that leads to it."""
        if corner is None:
            return f"at {mouth.point.lat:.5f}, {mouth.point.lon:.5f}"
        if corner.along_m <= _AT_CORNER_M:
            return f"at {corner.street}"
        return self._from(mouth.street, corner, mouth.point, exact=False)

    def _from(self, street: str, junction: Junction, point: LatLon, *, exact: bool) -> str:
        direction = _compass(bearing_deg(junction.point, point))
        distance = self._distance(junction.along_m, exact=exact)
        return f"{distance} {direction} of {self._junction_name(street, junction)}"

    def _junction_name(self, street: str, junction: Junction) -> str:
        """Return the other street's name and, where the two meet more than once, which junction is meant."""
        others = self._landmarks.namesakes(street, junction)
        if not others:
            return junction.street
        directions = {_compass(bearing_deg(other, junction.point)) for other in others}
        if {"north", "south"} <= directions or {"east", "west"} <= directions:
            return f"{junction.street} (middle junction)"
        farthest = max(others, key=lambda other: distance_m(other, junction.point))
        return f"{junction.street} ({_compass(bearing_deg(farthest, junction.point))} junction)"

    def _distance(self, metres: float, *, exact: bool) -> str:
        unit, step = _SMALL_UNITS[self._units]
        step = step // 5 if exact else step
        amount = step * max(1, round(metres / METRES_PER_UNIT[unit] / step))
        if amount < 1000:
            return f"{amount} {unit}"
        return f"{metres / METRES_PER_UNIT[self._units]:.{2 if exact else 1}f} {self._units}"


def _known_name(position: RoadPosition, taken: Mapping[str, RoadPosition]) -> str:
    return next((name for name, other in taken.items() if name and are_one_place(position, other)), "")


def are_one_place(first: RoadPosition, second: RoadPosition) -> bool:
    """Say whether two positions are at one place, and are served from the same directions."""
    if first.osm_way != second.osm_way or distance_m(first.point, second.point) >= _SAME_PLACE_M:
        return False
    return {one.segment for one in first.approaches} == {one.segment for one in second.approaches}


def headings_in_name(name: str, position: RoadPosition, *, drives_on_left: bool) -> list[int]:
    """Return the headings of a position that agree with the side or the direction in a stop's name."""
    hints = list(_SIDE.finditer(name))
    if not hints:
        return []
    hint = hints[-1]
    words = (hint["side"] or hint["bound"] or hint["letter"]).lower()
    letters = words if len(words) <= 2 else [word[0] for word in _COMPASS if word in words]
    turn_deg = _door_turn_deg(drives_on_left=drives_on_left) if hint["side"] else 0

    def agreement(heading_deg: int) -> float:
        return sum(math.cos(math.radians(heading_deg + turn_deg - 90 * "nesw".index(one))) for one in letters)

    return [one.heading_deg for one in position.approaches if agreement(one.heading_deg) > _LEAST_AGREEMENT]


def _door_turn_deg(*, drives_on_left: bool) -> int:
    return -90 if drives_on_left else 90


def _compass(direction_deg: float) -> str:
    return _COMPASS[round(direction_deg / 90) % 4]
