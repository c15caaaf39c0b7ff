"""A trip's map for paper: its streets, path, stops and street names, laid out for an SVG."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from geobus.model.plan import PlanTrip, Street
from geobus.outputs.index import PlanIndex
from geobus.outputs.labels import Label, Room, Stretch, letter_streets
from geobus.outputs.lines import Indices, Lines, Points, decode_lines, flatten_m, lengths_along
from geobus.outputs.paths import TripPath
from geobus.outputs.wording import Units

WIDTH = 720
_HEIGHTS = (260, 400)
_MARGIN = 34
_LEAST_SPAN_M = 500
_ARROW_GAP = 64
# Beyond so many streets a page is a grey blur, so the small ones are drawn only beside the route.
_MOST_STREETS = 700
_BESIDE_ROUTE = 12
_MOST_NAMED = 45


@dataclass(frozen=True)
class Pin:
    """A mark at (x, y), moved aside from its place at (to_x, to_y) if another mark is there."""

    kind: str
    text: str
    x: int
    y: int
    to_x: int
    to_y: int


@dataclass(frozen=True)
class Sketch:
    """What a route map shows. Lines are SVG path data; arrows are (x, y, degrees)."""

    width: int
    height: int
    streets: list[tuple[int, str]]
    loaded: str
    empty: str
    arrows: list[list[int]]
    pins: list[Pin]
    labels: list[Label]
    scale_px: int
    scale_text: str


class _Page:
    """The part of the flat map that a sketch shows."""

    def __init__(self, points_m: Points) -> None:
        low, high = points_m.min(axis=0), points_m.max(axis=0)
        span_m = np.maximum(high - low, _LEAST_SPAN_M)
        self.px_per_m = float(((np.array([WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / span_m).min())
        self.size = np.array([WIDTH, max(round(span_m[1] * self.px_per_m) + 2 * _MARGIN, _HEIGHTS[0])])
        self.corner_m = (low + high - self.size / self.px_per_m) / 2
        self.far_corner_m = self.corner_m + self.size / self.px_per_m

    def place(self, points_m: Points) -> Points:
        return np.asarray((points_m - self.corner_m) * self.px_per_m)


class Sketcher:
    """Sketches the trips of one plan, whose streets it indexes once."""

    def __init__(self, plan: PlanIndex, units: Units) -> None:
        self._plan, self._units = plan, units
        self._lat = plan.record.stops[0].lat if plan.record.stops else 0
        lines = decode_lines([street.line for street in plan.record.streets])
        sizes = np.diff(lines.starts)
        drawn = sizes > 1
        self._streets: Sequence[Street] = [plan.record.streets[place] for place in np.flatnonzero(drawn)]
        points_m = flatten_m(lines.points[np.repeat(drawn, sizes)], self._lat)
        self._lines = Lines(points_m, np.concatenate([[0], np.cumsum(sizes[drawn])]))
        owners = np.repeat(np.arange(len(self._streets)), sizes[drawn])
        self._tree = shapely.STRtree(shapely.linestrings(points_m, indices=owners) if len(owners) else [])
        self._ranks = np.array([street.rank for street in self._streets], np.int64)
        self._is_named = np.array([bool(street.name) for street in self._streets], bool)
        self._lengths_m = shapely.length(self._tree.geometries)

    def sketch(self, trip: PlanTrip, route: TripPath) -> Sketch:
        """Lay out one trip, framed on the part with students on board."""
        loaded_m = flatten_m(route.loaded, self._lat)
        page = _Page(loaded_m)
        loaded, empty, whole = (
            page.place(flatten_m(points, self._lat)) for points in (route.loaded, route.empty, route.points)
        )
        room = Room(*page.size.tolist())
        pins = self._pins(trip, page, room)
        shown = self._streets_on(page, loaded_m)
        stretches = [*_driven(trip, whole), *self._passed(page, shown)]
        scale_m, scale_text = self._scale(page)
        return Sketch(
            width=WIDTH,
            height=int(page.size[1]),
            streets=[
                (rank, self._street_path(page, shown[self._ranks[shown] == rank]))
                for rank in np.unique(self._ranks[shown])[::-1].tolist()
            ],
            loaded=_path_data(Lines(loaded, np.array([0, len(loaded)]))),
            empty=_path_data(Lines(empty, np.array([0, len(empty)]))),
            arrows=_arrows(loaded),
            pins=pins,
            labels=letter_streets(stretches, room),
            scale_px=round(scale_m * page.px_per_m),
            scale_text=scale_text,
        )

    def _pins(self, trip: PlanTrip, page: _Page, room: Room) -> list[Pin]:
        school = self._plan.schools.get(trip.school)
        stops = [self._plan.stops[visit.stop] for visit in trip.stops]
        places = [("school", "School", school.lat, school.lon)] if school else []
        places += [("stop", str(number), stop.lat, stop.lon) for number, stop in enumerate(stops, 1)]
        places += [("turnaround", "!", place.lat, place.lon) for place in trip.turnarounds]
        spots = page.place(flatten_m(np.array([place[2:] for place in places]), self._lat))
        return [
            Pin(kind, text, *room.settle(x, y, 48 if kind == "school" else 18), x, y)
            for (kind, text, *_), (x, y) in zip(places, np.rint(spots).astype(int).tolist(), strict=True)
        ]

    def _streets_on(self, page: _Page, route_m: Points) -> Indices:
        found: Indices = np.sort(self._tree.query(shapely.box(*page.corner_m, *page.far_corner_m)))
        if len(found) <= _MOST_STREETS:
            return found
        ranks = self._ranks[found]
        is_big = np.cumsum(np.bincount(ranks))[ranks] <= _MOST_STREETS
        reach_m = _BESIDE_ROUTE / page.px_per_m
        spots = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(route_m), reach_m))
        spots = np.unique(np.rint(spots / reach_m), axis=0) * reach_m
        beside = self._tree.query(shapely.box(*(spots - reach_m).T, *(spots + reach_m).T))[1]
        return np.union1d(found[is_big], beside)

    def _street_path(self, page: _Page, streets: Indices) -> str:
        sizes = self._lines.starts[streets + 1] - self._lines.starts[streets]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        rows = np.arange(starts[-1]) + np.repeat(self._lines.starts[streets] - starts[:-1], sizes)
        return _path_data(Lines(page.place(self._lines.points[rows]), starts))

    def _passed(self, page: _Page, shown: Indices) -> list[Stretch]:
        """Return the longest named streets on the page, to be lettered where room is left."""
        named = shown[self._is_named[shown]]
        longest = named[np.argsort(-self._lengths_m[named], kind="stable")[:_MOST_NAMED]]
        clipped = shapely.clip_by_rect(self._tree.geometries[longest], *page.corner_m, *page.far_corner_m)
        lines, owners = shapely.get_parts(shapely.transform(clipped, page.place), return_index=True)
        return [
            Stretch(self._streets[street].name, line, 0, length, driven=False)
            for street, line, length in zip(
                longest[owners], lines, shapely.length(lines).tolist(), strict=True
            )
        ]

    def _scale(self, page: _Page) -> tuple[float, str]:
        fitting = self._units.in_long(WIDTH / 6 / page.px_per_m)
        length = max(
            size for size in (0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50) if size <= max(fitting, 0.05)
        )
        return length / self._units.in_long(1), f"{length:g} {self._units.long}"


def _driven(trip: PlanTrip, path: Points) -> list[Stretch]:
    """Return the stretches of the path that the directions name, the longest first."""
    line = shapely.linestrings(path)
    px_per_m = line.length / (sum(step.distance_m for step in trip.steps) or 1)
    stretches: list[Stretch] = []
    start = 0.0
    for step in trip.steps:
        end = start + step.distance_m * px_per_m
        goes_on = stretches and stretches[-1].name == step.street and step.turn != "turn_round"
        stretches.append(
            Stretch(step.street, line, stretches.pop().start if goes_on else start, end, driven=True)
        )
        start = end
    return sorted((each for each in stretches if each.name), key=lambda each: each.start - each.end)


def _arrows(path: Points) -> list[list[int]]:
    along = lengths_along(path)
    spots = np.arange(_ARROW_GAP / 2, along[-1], _ARROW_GAP)
    x, y, next_x, next_y = (np.interp(spots + ahead, along, axis) for ahead in (0, 3) for axis in path.T)
    arrows = np.column_stack([x, y, np.degrees(np.arctan2(next_y - y, next_x - x))])
    # Where a street is driven both ways, two arrows could land on each other.
    is_clear = ~np.tril(np.hypot(x - x[:, None], y - y[:, None]) < _ARROW_GAP / 3, -1).any(axis=1)
    return list(np.rint(arrows[is_clear]).astype(int).tolist())


def _path_data(lines: Lines) -> str:
    """Write lines as SVG path data, in half pixels and relative moves, which keeps a page small."""
    steps = np.diff(np.rint(lines.points * 2).astype(np.int64), axis=0, prepend=[[0, 0]])
    is_first = np.zeros(len(steps), bool)
    is_first[lines.starts[:-1]] = True
    kept = is_first | steps.any(axis=1)
    pattern = "".join(np.where(is_first[kept], "m%d %d", " %d %d").tolist())
    return pattern % tuple(steps[kept].ravel().tolist())
