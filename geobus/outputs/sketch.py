"""What the maps for paper share: a frame, the streets in it, marks and a scale, laid out for an SVG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.plan import PlanRecord
from geobus.outputs.labels import Label, Room
from geobus.outputs.lines import Indices, Lines, Points, decode_lines, flatten_m
from geobus.outputs.wording import Units

_SCALE_LENGTHS = [digit * 10**power for power in range(-2, 3) for digit in (1, 2, 5)]
# For a point that goes on with a line, that starts one, and that starts a path.
_MOVES = np.array([b" %d %d", b"m%d %d", b"|%d %d"])


class Place(NamedTuple):
    """Something to mark on a sketch, with the width of its mark."""

    kind: str
    text: str
    point_m: Points | Sequence[float]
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
    """The part of the flat map that a sketch shows. It is as high as its points need, between `heights`.

    `extent_m` is the least and the greatest of those points' coordinates: left, top, right and bottom.
    """

    def __init__(
        self,
        extent_m: Sequence[float],
        width: int,
        heights: tuple[int, int],
        *,
        margin: int,
        least_span_m: float,
    ) -> None:
        left, top, right, bottom = extent_m
        wide_m, high_m = max(right - left, least_span_m), max(bottom - top, least_span_m)
        self.px_per_m = min((width - 2 * margin) / wide_m, (heights[1] - 2 * margin) / high_m)
        self.width, self.height = width, max(round(high_m * self.px_per_m) + 2 * margin, heights[0])
        wide_m, high_m = self.width / self.px_per_m, self.height / self.px_per_m
        left, top = (left + right - wide_m) / 2, (top + bottom - high_m) / 2
        self.box_m = left, top, left + wide_m, top + high_m

    def place(self, points_m: Points) -> Points:
        """Turn metres into the sketch's pixels."""
        return np.asarray((points_m - self.box_m[:2]) * self.px_per_m)

    def pins(self, places: Sequence[Place], room: Room) -> list[Pin]:
        """Mark the places. The first keep their spots, and later ones step aside."""
        pins = []
        for kind, text, (x_m, y_m), width in places:
            x, y = round((x_m - self.box_m[0]) * self.px_per_m), round((y_m - self.box_m[1]) * self.px_per_m)
            pins.append(Pin(kind, text, *room.settle(x, y, width), x, y))
        return pins

    def scale(self, units: Units, longest_px: float) -> tuple[int, str]:
        """Return a scale bar's length in pixels, and its text."""
        longest_m = longest_px / self.px_per_m
        is_long = units.in_long(longest_m) >= 0.1
        unit, per_m = (units.long, units.in_long(1)) if is_long else (units.short, units.in_short(1))
        length = max((each for each in _SCALE_LENGTHS if each <= longest_m * per_m), default=1)
        return round(length / per_m * self.px_per_m), f"{length:g} {unit}"


def place_in(frames: Sequence[Frame], frame_of: Indices, points_m: Points) -> Points:
    """Turn each point into the pixels of its own frame."""
    views = np.array([(*frame.box_m[:2], frame.px_per_m) for frame in frames])[frame_of]
    return np.asarray((points_m - views[:, :2]) * views[:, 2:])


class Streets(NamedTuple):
    """The streets in some frames.

    Attributes:
        paths: For each frame, the path data of each rank of street, the smallest first.
        named: The parts of streets that have a name, in pixels.
        names: The name of each part.
        frame_of: The frame that it is in.
    """

    paths: list[list[tuple[int, str]]]
    named: Lines
    names: list[str]
    frame_of: Indices


class Backdrop:
    """A plan's streets on a flat map. Small sketches are drawn many at once, which is quicker."""

    def __init__(self, record: PlanRecord) -> None:
        self._lat = record.stops[0].lat if record.stops else 0
        lines = decode_lines([street.line for street in record.streets])
        sizes = np.diff(lines.starts)
        drawn = sizes > 1
        streets = [record.streets[place] for place in np.flatnonzero(drawn)]
        points_m = self.flatten_m(lines.points[np.repeat(drawn, sizes)])
        owners = np.repeat(np.arange(len(streets)), sizes[drawn])
        self.tree = shapely.STRtree(shapely.linestrings(points_m, indices=owners) if len(owners) else [])
        self._names = np.array([street.name for street in streets], object)
        self._has_name = self._names.astype(bool)
        self.ranks = np.array([street.rank for street in streets], np.int64)
        negated, self._rank_of = np.unique(-self.ranks, return_inverse=True)
        self._ranks_falling: list[int] = (-negated).tolist()

    def flatten_m(self, points: Points | Sequence[float] | Sequence[Sequence[float]]) -> Points:
        """Turn one (lat, lon), or rows of them, into metres on the flat map."""
        return flatten_m(np.asarray(points, np.float64), self._lat)

    def streets_in(self, frames: Sequence[Frame]) -> list[Indices]:
        """Return the streets that may show in each frame."""
        frame_of, streets = self.tree.query(shapely.box(*np.array([frame.box_m for frame in frames]).T))
        return np.split(
            streets[np.lexsort((streets, frame_of))], np.searchsorted(frame_of, range(1, len(frames)))
        )

    def draw(self, frames: Sequence[Frame], streets: Sequence[Indices]) -> Streets:
        """Draw some streets in each frame."""
        clipped = [
            shapely.clip_by_rect(self.tree.geometries[own], *frame.box_m)
            for frame, own in zip(frames, streets, strict=True)
        ]
        parts, owners = shapely.get_parts(np.concatenate(clipped), return_index=True)
        street = np.concatenate(streets)[owners]
        frame_of = np.repeat(np.arange(len(frames)), list(map(len, streets)))[owners]
        points_m, part_of = shapely.get_coordinates(parts, return_index=True)
        points = place_in(frames, frame_of[part_of], points_m)

        ranks = self._ranks_falling
        layers, layer_of = np.unique(frame_of * len(ranks) + self._rank_of[street], return_inverse=True)
        order = np.argsort(layer_of[part_of], kind="stable")
        drawn = path_data(points[order], part_of[order], layer_of[part_of][order], len(layers))
        paths: list[list[tuple[int, str]]] = [[] for _ in frames]
        for layer, data in zip(layers.tolist(), drawn, strict=True):
            paths[layer // len(ranks)].append((ranks[layer % len(ranks)], data))
        named = self._has_name[street]
        lines = Lines.of(points[named[part_of]], part_of[named[part_of]])
        return Streets(paths, lines, self._names[street[named]].tolist(), frame_of[named])


def path_data(points: Points, line_of: Indices, path_of: Indices, count: int) -> list[str]:
    """Write lines as the data of SVG paths, in half pixels and relative moves, which keeps a page small.

    Each point has the number of its line and of its path. The paths' numbers rise, and are under `count`.
    """
    corners = np.rint(points * 2).astype(np.int64)
    steps = np.diff(corners, axis=0, prepend=0)
    starts_line, starts_path = (np.diff(owner, prepend=-1) != 0 for owner in (line_of, path_of))
    steps[starts_path] = corners[starts_path]
    kept = starts_line | (steps[:, 0] != 0) | (steps[:, 1] != 0)
    pattern = _MOVES[(starts_line.astype(int) + starts_path)[kept]].tobytes().decode()
    written = (pattern % tuple(steps[kept].ravel().tolist())).split("|")[1:]
    by_path = dict(zip(path_of[starts_path].tolist(), written, strict=True))
    return [f"m{by_path[path]}" if path in by_path else "" for path in range(count)]


def line_data(line: Points) -> str:
    """Write one line as SVG path data."""
    owner = np.zeros(len(line), np.int64)
    return path_data(line, owner, owner, 1)[0]
