"""What the maps for paper share: a frame, the streets in it, marks and a scale, laid out for an SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.plan import PlanRecord
from geobus.outputs.labels import Label, Room, Stretch
from geobus.outputs.lines import Indices, Lines, Points, decode_lines, flatten_m
from geobus.outputs.wording import Units

_SCALE_LENGTHS = [digit * 10**power for power in range(-2, 3) for digit in (1, 2, 5)]


class Place(NamedTuple):
    """Something to mark on a sketch, with the width of its mark."""

    kind: str
    text: str
    point_m: Points
    width: int = 18


@dataclass(frozen=True)
class Pin:
    """A mark at (x, y), moved aside from its place at (to_x, to_y) if another mark is there."""

    kind: str
    text: str
    x: int
    y: int
    to_x: int
    to_y: int


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """What a printed map shows. Streets and lines are SVG path data; arrows are (x, y, degrees)."""

    width: int
    height: int
    streets: list[tuple[int, str]]
    lines: dict[str, str]
    pins: list[Pin]
    labels: list[Label]
    scale: tuple[int, str]
    arrows: list[list[int]] = field(default_factory=list)


class Frame:
    """The part of the flat map that a sketch shows. It is as high as its points need, between `heights`."""

    def __init__(
        self, points_m: Points, width: int, heights: tuple[int, int], *, margin: int, least_span_m: float
    ) -> None:
        low, high = points_m.min(axis=0), points_m.max(axis=0)
        span_m = np.maximum(high - low, least_span_m)
        self.px_per_m = float(min((width - 2 * margin) / span_m[0], (heights[1] - 2 * margin) / span_m[1]))
        self.width, self.height = width, max(round(span_m[1] * self.px_per_m) + 2 * margin, heights[0])
        size_m = np.array([self.width, self.height]) / self.px_per_m
        self._corner_m = (low + high - size_m) / 2
        self.box_m: list[float] = [*self._corner_m.tolist(), *(self._corner_m + size_m).tolist()]

    def place(self, points_m: Points) -> Points:
        """Turn metres into the sketch's pixels."""
        return np.asarray((points_m - self._corner_m) * self.px_per_m)

    def pins(self, places: Sequence[Place], room: Room) -> list[Pin]:
        """Mark the places. The first keep their spots, and later ones step aside."""
        spots = np.rint(self.place(np.array([place.point_m for place in places]))).astype(int).tolist()
        return [
            Pin(place.kind, place.text, *room.settle(x, y, place.width), x, y)
            for place, (x, y) in zip(places, spots, strict=True)
        ]

    def scale(self, units: Units, longest_px: float) -> tuple[int, str]:
        """Return a scale bar's length in pixels, and its text."""
        longest_m = longest_px / self.px_per_m
        is_long = units.in_long(longest_m) >= 0.1
        unit, per_m = (units.long, units.in_long(1)) if is_long else (units.short, units.in_short(1))
        length = max((each for each in _SCALE_LENGTHS if each <= longest_m * per_m), default=1)
        return round(length / per_m * self.px_per_m), f"{length:g} {unit}"


class Backdrop:
    """A plan's streets on a flat map, indexed once for all its sketches."""

    def __init__(self, record: PlanRecord) -> None:
        self._lat = record.stops[0].lat if record.stops else 0
        lines = decode_lines([street.line for street in record.streets])
        sizes = np.diff(lines.starts)
        drawn = sizes > 1
        streets = [record.streets[place] for place in np.flatnonzero(drawn)]
        points_m = self.flatten_m(lines.points[np.repeat(drawn, sizes)])
        owners = np.repeat(np.arange(len(streets)), sizes[drawn])
        self.tree = shapely.STRtree(shapely.linestrings(points_m, indices=owners) if len(owners) else [])
        self.names = [street.name for street in streets]
        self.ranks = np.array([street.rank for street in streets], np.int64)

    def flatten_m(self, points: Points | Sequence[float] | Sequence[Sequence[float]]) -> Points:
        """Turn one (lat, lon), or rows of them, into metres on the flat map."""
        return flatten_m(np.asarray(points, np.float64), self._lat)

    def streets_in(self, frame: Frame) -> Indices:
        """Return the streets that may show in a frame."""
        return np.sort(self.tree.query(shapely.box(*frame.box_m)))

    def draw(self, frame: Frame, streets: Indices) -> tuple[list[tuple[int, str]], list[Stretch]]:
        """Return path data for each rank of street, the smallest first, and the stretches that have names."""
        clipped = shapely.clip_by_rect(self.tree.geometries[streets], *frame.box_m)
        parts, owners = shapely.get_parts(clipped, return_index=True)
        points_m, part_of = shapely.get_coordinates(parts, return_index=True)
        points, shown = frame.place(points_m), streets[owners]
        paths = []
        for rank in sorted(set(self.ranks[shown].tolist()), reverse=True):
            of_rank = self.ranks[shown][part_of] == rank
            starts = np.flatnonzero(np.diff(part_of[of_rank], prepend=-1, append=-1))
            paths.append((rank, _path_data(Lines(points[of_rank], starts))))
        lines = shapely.set_coordinates(parts, points)
        stretches = [
            Stretch(self.names[street], line, 0, length, travelled=False)
            for street, line, length in zip(
                shown.tolist(), lines, shapely.length(lines).tolist(), strict=True
            )
            if self.names[street]
        ]
        return paths, sorted(stretches, key=lambda stretch: -stretch.end)


def _path_data(lines: Lines) -> str:
    """Write lines as SVG path data, in half pixels and relative moves, which keeps a page small."""
    corners = np.rint(lines.points * 2).astype(np.int64)
    steps = corners.copy()
    steps[1:] -= corners[:-1]
    is_first = np.zeros(len(steps), bool)
    is_first[lines.starts[:-1]] = True
    kept = is_first | steps.any(axis=1)
    pattern = "".join(np.where(is_first[kept], "m%d %d", " %d %d").tolist())
    return pattern % tuple(steps[kept].ravel().tolist())


def line_data(*lines: Points) -> str:
    """Write separate lines as SVG path data."""
    return _path_data(Lines(np.vstack(lines), np.cumsum([0, *map(len, lines)]))) if lines else ""
