"""Address ranges, and the streets that they lie on."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geobus.geocode.plane import Plane
from geobus.model.geometry import LatLon

# The Census and the map draw one road this far apart.
_SAME_LINE_M = 25
_SAMPLED_SHARES = (0.15, 0.5, 0.85)


class AddressRange(NamedTuple):
    """The numbers on one side of one block, from the start of its line to the end.

    With `is_hyphenated`, the numbers are values of `HouseNumber` for a block and a house, as in 37-02.
    """

    street: str
    first: int
    last: int
    on_left: bool
    postcode: str
    line: tuple[LatLon, ...]
    is_hyphenated: bool = False

    def holds(self, value: int) -> bool:
        """Say whether a number is in the range, and of its side of the street."""
        other_side = self.first % 2 == self.last % 2 != value % 2
        return min(self.first, self.last) <= value <= max(self.first, self.last) and not other_side


class RangeIndex:
    """Finds address ranges by where they lie."""

    def __init__(self, ranges: Sequence[AddressRange], plane: Plane) -> None:
        self._ranges = ranges
        self._plane = plane

    def __len__(self) -> int:
        return len(self._ranges)

    def along(
        self, shape: shapely.Geometry, shape_named: Callable[[str], shapely.Geometry]
    ) -> list[AddressRange]:
        """Return the ranges that lie on a street, unless the street of their own name is nearer."""
        if shape.is_empty:
            return []
        samples, lengths_m, middles = self._sampled
        near = np.sort(middles.query(shape, "dwithin", _SAME_LINE_M))
        away_m = shapely.distance(shape, samples[near])
        # A short block of a cross street is near too, but leads away.
        is_along = (away_m.max(axis=1) <= _SAME_LINE_M) & (np.ptp(away_m, axis=1) <= lengths_m[near] / 4)
        found = []
        for position, mean_m in zip(near[is_along].tolist(), away_m[is_along].mean(axis=1), strict=True):
            block = self._ranges[position]
            own = shape_named(block.street)
            if own.is_empty or mean_m <= shapely.distance(own, samples[position]).mean() + 1:
                found.append(block)
        return found

    def postcodes_within(self, area: shapely.Geometry, reach_m: float) -> set[str]:
        """Return the postcodes of the ranges in or near an area."""
        found = self._sampled[2].query(area, "dwithin", reach_m).tolist() if self._ranges else ()
        return {self._ranges[position].postcode for position in found}

    @cached_property
    def _sampled(self) -> tuple[NDArray[np.object_], NDArray[np.float64], shapely.STRtree]:
        """A few points along each range, its length, and an index of its middle point."""
        xys = self._plane.to_xy([point for block in self._ranges for point in block.line])
        owners = np.repeat(np.arange(len(self._ranges)), [len(block.line) for block in self._ranges])
        lines = shapely.linestrings(xys, indices=owners)
        samples = shapely.line_interpolate_point(lines[:, None], _SAMPLED_SHARES, normalized=True)
        return samples, shapely.length(lines), shapely.STRtree(samples[:, 1])
