"""Finds room on a printed map for marks and street names, so that none covers another."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

_CELL = 6
_LETTER_WIDTH = 5.4
_ASIDE = 9
_SHARES_TRIED = (0.5, 0.25, 0.75)
# A street that is travelled has marks along its middle, and matters enough to try its ends too.
_SHARES_IF_TRAVELLED = (*_SHARES_TRIED, 0.07, 0.93)
_SHORTEST_TRAVELLED = 16
_FOOT_HEIGHT = 22

_Cell = tuple[int, int]


class Stretch(NamedTuple):
    """A named part of a line on the page, from `start` to `end` pixels along it."""

    name: str
    line: shapely.LineString
    start: float
    end: float
    travelled: bool


class Label(NamedTuple):
    """A street's name, centred on a point and turned by some degrees."""

    name: str
    x: int
    y: int
    degrees: int
    travelled: bool


class Room:
    """The cells of a page that are taken. Its foot is kept for the scale and the credit."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height - _FOOT_HEIGHT
        self._taken: set[_Cell] = set()

    def settle(self, x: int, y: int, width: int) -> tuple[int, int]:
        """Take the free place nearest to a point for a mark, or the point itself if none is near."""
        rings = ((reach, turn * math.pi / 4) for reach in (22, 34, 46) for turn in (7, 5, 1, 3, 6, 2, 0, 4))
        for reach, angle in ((0, 0.0), *rings):
            at_x, at_y = round(x + reach * math.cos(angle)), round(y + reach * math.sin(angle))
            if self.claim(at_x, at_y, width, 16, 0):
                return at_x, at_y
        return x, y

    def claim(self, x: float, y: float, width: float, height: float, angle: float) -> bool:
        """Take a turned box if it is on the page and free, and say whether it was."""
        cos, sin = math.cos(angle), math.sin(angle)
        reach_x, reach_y = abs(cos) * width / 2 + 4, abs(sin) * width / 2 + 4
        if not (reach_x < x < self._width - reach_x and reach_y < y < self._height - reach_y):
            return False
        cells = []
        across = [(x - aside * sin, y + aside * cos) for aside in _spread(height)]
        for ahead in _spread(width):
            for from_x, from_y in across:
                cell = int(from_x + ahead * cos) // _CELL, int(from_y + ahead * sin) // _CELL
                if cell in self._taken:
                    return False
                cells.append(cell)
        self._taken.update(cells)
        return True


def letter_streets(stretches: Sequence[Stretch], room: Room) -> list[Label]:
    """Name each street once, in the order given, beside a part of it that is straight enough."""
    labels: dict[str, Label] = {}
    for stretch, middle_x, middle_y, angle in _spots(stretches):
        for side in (1, -1):
            x, y = middle_x + side * _ASIDE * math.sin(angle), middle_y - side * _ASIDE * math.cos(angle)
            if stretch.name not in labels and room.claim(x, y, _width(stretch), 7, angle):
                degrees = round(math.degrees(angle))
                labels[stretch.name] = Label(stretch.name, round(x), round(y), degrees, stretch.travelled)
    return list(labels.values())


def _width(stretch: Stretch) -> float:
    return len(stretch.name) * _LETTER_WIDTH


def _spread(length: float) -> list[float]:
    gaps = math.ceil(length / _CELL)
    return [length * (place / gaps - 0.5) for place in range(gaps + 1)]


def _spots(stretches: Sequence[Stretch]) -> Iterator[tuple[Stretch, float, float, float]]:
    """Yield the middle and the slope of each place where a name might go."""
    tries = []
    for stretch in stretches:
        length = stretch.end - stretch.start
        span = min(length, _width(stretch))
        if length >= (_SHORTEST_TRAVELLED if stretch.travelled else _width(stretch) * 0.8):
            shares: tuple[float, ...] = _SHARES_IF_TRAVELLED if stretch.travelled else _SHARES_TRIED
            shares = shares if length > span else shares[:1]
            tries += [(stretch, stretch.start + (length - span) * share, span) for share in shares]
    if not tries:
        return
    lines = np.array([[stretch.line] for stretch, _, _ in tries], object)
    distances = [(start, start + span / 2, start + span) for _, start, span in tries]
    points = shapely.get_coordinates(shapely.line_interpolate_point(lines, distances)).reshape(-1, 3, 2)
    for (stretch, _, span), (first, (x, y), last) in zip(tries, points.tolist(), strict=True):
        if math.dist(first, last) >= 0.85 * span:
            left, right = sorted((first, last))
            yield stretch, x, y, math.atan2(right[1] - left[1], right[0] - left[0])
