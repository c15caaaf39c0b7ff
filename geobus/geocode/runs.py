"""Splits the houses of one street name into runs, each with a numbering of its own.

Landstrasse passes through three towns and starts from 1 in each: three runs. Reisterstown Road passes
through three postal towns and keeps counting: one run.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geobus.geocode.house_numbers import HouseNumber, are_hyphenated
from geobus.geocode.plane import XY, clusters, middle
from geobus.geocode.ranges import AddressRange
from geobus.geocode.streets import House, Street
from geobus.geocode.towns import postcode_key

_GAP_M = 1500
_OUT_OF_STEP_M = 500
_FAR_PIECE_M = 2000


@dataclass(eq=False)
class Run:
    """A stretch of a street: its houses in rising order, or its ranges, or neither."""

    street: Street
    xy: XY
    houses: list[House] = field(default_factory=list)
    ranges: list[AddressRange] = field(default_factory=list)

    @cached_property
    def localities(self) -> list[tuple[str, str, XY]]:
        """Each town and postcode that it passes through, with a spot there."""
        spots = {(house.town, house.postcode): house.xy for house in self.houses}
        spots |= {("", postcode_key(block.postcode)): self.xy for block in self.ranges[:1]}
        return [(*locality, xy) for locality, xy in spots.items()] or [("", "", self.xy)]

    @cached_property
    def by_label(self) -> dict[str, list[House]]:
        """Its houses by each label that they answer to. A house's own label beats a span that covers it."""
        own, covering = defaultdict(list), defaultdict(list)
        for house in self.houses:
            own[house.number.label].append(house)
            if house.number.is_span:
                for value in house.number.parts:
                    covering[str(value)].append(house)
            elif house.number.is_hyphenated or house.number.parts:
                covering[house.number.label.replace("-", "")].append(house)
        return {**covering, **own}

    @cached_property
    def is_hyphenated(self) -> bool:
        """Whether its numbers are written as in Queens: 37-02."""
        return are_hyphenated([h.number for h in self.houses]) or any(b.is_hyphenated for b in self.ranges)

    def value_of(self, number: HouseNumber) -> int:
        """Return the place of a number in this run's order."""
        if self.is_hyphenated:
            return number.as_hyphenated().value
        return number.parts[0] if number.parts else number.value

    def ranges_holding(self, number: HouseNumber) -> list[AddressRange]:
        """Return the ranges that hold a number."""
        value = self.value_of(number)
        return [block for block in self.ranges if block.holds(value)]

    def narrowed(self, number: HouseNumber) -> "Run":
        """Return the part that holds a number, as a long road's ranges lie in several towns."""
        blocks = self.ranges_holding(number)
        return Run(self.street, self.street.plane.xy(*blocks[0].line[0]), ranges=blocks) if blocks else self


def runs_of(street: Street, ranges: Sequence[AddressRange]) -> list[Run]:
    """Return a street's runs, with one for each far piece of it that has no numbers."""
    runs = [Run(street, houses[len(houses) // 2].xy, houses) for houses in _numberings(street.houses)]
    by_postcode = defaultdict(list)
    for block in ranges:
        by_postcode[postcode_key(block.postcode)].append(block)
    runs += [
        Run(street, street.plane.xy(*blocks[len(blocks) // 2].line[0]), ranges=blocks)
        for blocks in by_postcode.values()
    ]
    return runs + [Run(street, xy) for xy in _bare_pieces(street, ranges)]


def _numberings(houses: list[House]) -> list[list[House]]:
    by_town = defaultdict(list)
    for house in sorted(houses, key=_value):
        by_town[house.town.casefold()].append(house)
    groups = [
        [town[position] for position in cluster]
        for town in by_town.values()
        for cluster in clusters([house.xy for house in town], _GAP_M)
    ]
    merged: list[list[House]] = []
    for group in sorted(groups, key=len, reverse=True):
        host = next((other for other in merged if _continues(group, other)), None)
        if host is None:
            merged.append(group)
        else:
            host[:] = sorted(host + group, key=_value)
    return merged


def _continues(group: list[House], host: list[House]) -> bool:
    """Say whether most of a group lies where the host's numbering would put it."""
    values = [house.number.value for house in host]
    if group[0].number.value > values[-1]:
        return math.dist(group[0].xy, host[-1].xy) <= _OUT_OF_STEP_M
    if group[-1].number.value < values[0]:
        return math.dist(group[-1].xy, host[0].xy) <= _OUT_OF_STEP_M
    in_step = []
    for house in group:
        if values[0] <= house.number.value <= values[-1]:
            position = bisect_left(values, house.number.value)
            neighbours = host[max(0, position - 1) : position + 1]
            in_step.append(min(math.dist(house.xy, other.xy) for other in neighbours) <= _OUT_OF_STEP_M)
    return sum(in_step) > 0.8 * len(in_step)


def _bare_pieces(street: Street, ranges: Sequence[AddressRange]) -> list[XY]:
    """Return a spot on each piece of the street that is nowhere near a known number."""
    if not street.ways:
        return []
    known = [house.xy for house in street.houses] + [street.plane.xy(*b.line[0]) for b in ranges]
    nodes = street.node_xys(street.nodes)
    if known and np.hypot(*(nodes - known[0]).T).max() <= _FAR_PIECE_M:
        return []
    points = [(x, y) for x, y in nodes.tolist()]
    pieces = [
        [points[i] for i in cluster]
        for cluster in clusters(points + known, _FAR_PIECE_M)
        if cluster[-1] < len(points)
    ]
    return [_nearest(piece, middle(piece)) for piece in pieces]


def _nearest(points: list[XY], target: XY) -> XY:
    return min(points, key=lambda point: math.dist(point, target))


def _value(house: House) -> int:
    return house.number.value
