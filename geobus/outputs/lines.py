"""Encoded polylines in bulk. A city's streets decode here at once, many times faster than one by one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.geometry import Plane

Points = NDArray[np.float64]
Indices = NDArray[np.int64]

# Pairs of numbers, each some five-bit groups that say "more follows" and then one that does not.
_LINE = re.compile(r"(?:[_-~]{0,6}[?-^][_-~]{0,6}[?-^])*+")


class Lines(NamedTuple):
    """Many lines in one array: line i is `points[starts[i]:starts[i + 1]]`."""

    points: Points
    starts: Indices

    def each(self) -> list[Points]:
        """Return each line's own points."""
        return np.split(self.points, self.starts[1:])[:-1]

    @classmethod
    def of(cls, points: Points, owners: Indices) -> "Lines":
        """Take points with the number of the line of each. Lines are numbered anew, from 0."""
        return cls(points, np.append(np.flatnonzero(np.diff(owners, prepend=-1)), len(owners)))

    def plus(self, line: Points) -> "Lines":
        """Return these lines, then one more."""
        return Lines(np.vstack([self.points, line]), np.append(self.starts, len(self.points) + len(line)))

    def lengths(self) -> NDArray[np.float64]:
        """Return the length of each flat line."""
        return np.add.reduceat(self._strides(), self.starts[:-1])

    def points_along(self, lines: Indices, distances: NDArray[np.float64]) -> Points:
        """Return the point at each distance along one of the flat lines, or else that line's end."""
        strides = self._strides()
        along, first, last = np.cumsum(strides), self.starts[lines], self.starts[lines + 1] - 1
        wanted = along[first] + distances
        after = np.searchsorted(along, wanted).clip(first + 1, last)
        share = ((wanted - along[after - 1]) / strides[after].clip(min=1e-12)).clip(0, 1)
        start = self.points[after - 1]
        # Rounded, so that the lines before it in the running sum have no effect on a point.
        return np.asarray(start + (self.points[after] - start) * share[..., None]).round(6)

    def _strides(self) -> NDArray[np.float64]:
        """Return how far each point is from the one before it on its line."""
        strides = np.hypot(*np.diff(self.points, axis=0, prepend=0).T)
        strides[self.starts[:-1]] = 0
        return np.asarray(strides)


def is_line(text: str) -> bool:
    """Say whether a text is an encoded polyline."""
    return _LINE.fullmatch(text) is not None


def decode_lines(lines: Sequence[str]) -> Lines:
    """Decode polylines with six decimals into rows of (lat, lon)."""
    groups = np.frombuffer("".join(lines).encode("ascii"), np.uint8).astype(np.int64) - 63
    if not len(groups):
        return Lines(np.empty((0, 2)), np.zeros(len(lines) + 1, np.int64))
    number_ends = np.flatnonzero(groups < 0x20) + 1
    number_starts = np.concatenate([[0], number_ends[:-1]])
    places = np.arange(len(groups)) - np.repeat(number_starts, number_ends - number_starts)
    zigzags = np.add.reduceat((groups & 0x1F) << (5 * places), number_starts)
    sums = np.cumsum(((zigzags >> 1) ^ -(zigzags & 1)).reshape(-1, 2), axis=0)
    starts = np.searchsorted(number_ends, np.cumsum([0, *map(len, lines)]), side="right") // 2
    carried = np.concatenate([[[0, 0]], sums])[starts[:-1]]
    return Lines((sums - np.repeat(carried, np.diff(starts), axis=0)) / 1e6, starts)


def flatten_m(points: Points, origin_lat: float) -> Points:
    """Turn rows of (lat, lon) near one latitude into metres (east, south), the axes of a page."""
    return Plane.at(origin_lat).to_xy(points) * (1, -1)


def lengths_along(points: Points) -> NDArray[np.float64]:
    """Return how far along a flat line each of its points lies."""
    return np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])
