"""Finds room on a printed map for marks and street names, so that none covers another."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geobus.outputs.lines import Lines

_CELL = 6
# Cells are numbered down columns, which are longer than any page.
_ROWS = 1000
_LETTER_WIDTH = 5.4
_ASIDE = 9
_SHARES_TRIED = (0.5, 0.25, 0.75)
# A street that is travelled has marks along its middle, and matters enough to try its ends too.
_SHARES_IF_TRAVELLED = (*_SHARES_TRIED, 0.07, 0.93)
_SHORTEST_TRAVELLED = 16
_FOOT_HEIGHT = 22
_RINGS = [(reach, turn * math.pi / 4) for reach in (22, 34, 46) for turn in (7, 5, 1, 3, 6, 2, 0, 4)]


class Stretch(NamedTuple):
    """A named part of one of the `Lines` on the page, from `start` to `end` pixels along it."""

    name: str
    line: int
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
        self._taken: set[int] = set()

    def settle(self, x: int, y: int, width: int) -> tuple[int, int]:
        """Take the free place nearest to a point for a mark, or the point itself if none is near."""
        for reach, angle in ((0, 0.0), *_RINGS):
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
        cells, taken = [], self._taken
        across = [(x - aside * sin, y + aside * cos) for aside in _spread(height)]
        for ahead in _spread(width):
            ahead_x, ahead_y = ahead * cos, ahead * sin
            for from_x, from_y in across:
                cell = math.floor(from_x + ahead_x) // _CELL * _ROWS + math.floor(from_y + ahead_y) // _CELL
                if cell in taken:
                    return False
                cells.append(cell)
        taken.update(cells)
        return True


def label_streets(
    lines: Lines, stretches: Sequence[Sequence[Stretch]], rooms: Sequence[Room]
) -> list[list[Label]]:
    """On each page, name each street once, in the order given, beside a part that is straight enough."""
    tries = [
        (page, stretch, start, span)
        for page, own in enumerate(stretches)
        for stretch in own
        for start, span in _tries(stretch)
    ]
    labels: list[dict[str, Label]] = [{} for _ in rooms]
    line, start, span = np.reshape([(each.line, *where) for _, each, *where in tries], (-1, 3)).T[:, :, None]
    points = lines.points_along(line.astype(np.int64), start + span * (0, 0.5, 1))
    chords = points[:, 2] - points[:, 0]
    straight = np.flatnonzero(np.hypot(*chords.T) >= 0.85 * span[:, 0])
    leftward = (chords[:, 0] < 0) | ((chords[:, 0] == 0) & (chords[:, 1] < 0))
    chords[leftward] *= -1
    spots = np.column_stack([points[:, 1], np.arctan2(chords[:, 1], chords[:, 0])])[straight]
    for place, (middle_x, middle_y, angle) in zip(straight.tolist(), spots.tolist(), strict=True):
        page, stretch, _, _ = tries[place]
        if stretch.name in labels[page]:
            continue
        for aside in (_ASIDE, -_ASIDE):
            x, y = middle_x + aside * math.sin(angle), middle_y - aside * math.cos(angle)
            if rooms[page].claim(x, y, _width(stretch), 7, angle):
                degrees = round(math.degrees(angle))
                labels[page][stretch.name] = Label(
                    stretch.name, round(x), round(y), degrees, stretch.travelled
                )
                break
    return [list(own.values()) for own in labels]


def _width(stretch: Stretch) -> float:
    return len(stretch.name) * _LETTER_WIDTH


@lru_cache(maxsize=256)
def _spread(length: float) -> list[float]:
    gaps = math.ceil(length / _CELL)
    return [length * (place / gaps - 0.5) for place in range(gaps + 1)]


def _tries(stretch: Stretch) -> list[tuple[float, float]]:
    """Return the start and the length of each part of a stretch where its name might go."""
    length, width = stretch.end - stretch.start, _width(stretch)
    if length < (_SHORTEST_TRAVELLED if stretch.travelled else width * 0.8):
        return []
    if length <= width:
        return [(stretch.start, length)]
    shares = _SHARES_IF_TRAVELLED if stretch.travelled else _SHARES_TRIED
    return [(stretch.start + (length - width) * share, width) for share in shares]
