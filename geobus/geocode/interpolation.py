"""Places a house number on one run of a street: at its own house, or else by its neighbours."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from geobus.geocode.house_numbers import HouseNumber
from geobus.geocode.plane import XY, beside, clusters, measure, middle
from geobus.geocode.ranges import AddressRange
from geobus.geocode.runs import Run
from geobus.geocode.streets import House
from geobus.geocode.towns import postcode_key

_ONE_SITE_M = 300
_WIDEST_GAP_M = 1000
_LONG_GAP_M = 250
_LONG_RANGE_M = 3000
_MOST_NUMBERS_BETWEEN = 1200
_GAP_ALLOWANCE_M = 200
_GAP_PER_NUMBER_M = 30
_DEEPEST_LOT_M = 120
_SETBACK_M = 12
_MOST_NUMBERS_BEYOND = 6
_FARTHEST_BEYOND_M = 80


class Spot(NamedTuple):
    """Where a number lies. `house` is the house itself if `exact`, else the nearest that is known.

    `block` is the range that placed it, if one did. `note` is empty unless there is a doubt. `is_rough` says
    that its known neighbours are far apart.
    """

    xy: XY
    run: Run
    house: House | None
    exact: bool = False
    note: str = ""
    block: AddressRange | None = None
    is_rough: bool = False

    @property
    def is_borrowed(self) -> bool:
        """Whether it was placed by a house or a range that lies on the street under another name."""
        if self.house:
            return not self.exact and self.house.source not in self.run.street.addresses
        return self.block is not None and self.block not in self.run.street.ranges

    @property
    def locality(self) -> tuple[str, str]:
        """Its town, and the key of its postcode."""
        if self.house:
            return self.house.town, self.house.postcode
        return "", postcode_key(self.run.ranges[0].postcode)


def exact_spots(run: Run, number: HouseNumber) -> list[Spot]:
    """Return the houses of this number. Several doors or shops of one site count once."""
    houses = run.by_label.get(number.label)
    if not houses and not run.is_hyphenated:
        houses = next(filter(None, (run.by_label.get(str(part)) for part in number.parts)), None)
    if not houses:
        return []
    if len(houses) == 1:
        return [Spot(houses[0].xy, run, houses[0], exact=True)]
    sites = [[houses[i] for i in site] for site in clusters([house.xy for house in houses], _ONE_SITE_M)]
    return [Spot(house.xy, run, house, exact=True) for house in map(_most_central, sites)]


def estimated_spots(run: Run, number: HouseNumber) -> list[Spot]:
    """Return where the known numbers put one that is not mapped, if they pin it down."""
    value = run.value_of(number)
    if run.ranges:
        return [_in_range(run, block, value) for block in run.ranges_holding(number)]
    if number.has_building and any(house.number.has_building for house in run.houses):
        return []  # The buildings of one number can stand streets apart.
    if namesakes := [house for house in run.houses if house.number.value == value]:
        house = min(namesakes, key=lambda house: _letters_apart(house.number.label, number.label))
        return [Spot(house.xy, run, house, note=f"placed at number {house.source.number}")]
    same_side = [house for house in run.houses if (house.number.value - value) % 2 == 0]
    own, either = _neighbours(same_side, value), _neighbours(run.houses, value)
    if own:
        return [_between(run, *(either if either and _is_tighter(either, own) else own), value)]
    if beyond := _beyond(run, same_side, value):
        return [beyond]
    return [_between(run, *either, value)] if either else []


def block_spots(run: Run, number: HouseNumber) -> list[Spot]:
    """Return the middle of a hundred block."""
    if houses := [house for house in run.houses if 0 <= house.number.value - number.value < 100]:
        house = _most_central(houses)
        return [Spot(house.xy, run, house, note="placed in the middle of the block")]
    return estimated_spots(run, HouseNumber(number.label, number.value + 50))


def spans(run: Run, number: HouseNumber) -> bool:
    """Say whether a number falls among the run's own, so that it may be an unmapped house there."""
    if run.houses:
        return run.houses[0].number.value <= number.value <= run.houses[-1].number.value
    return bool(run.ranges_holding(number))


def _most_central(houses: list[House]) -> House:
    centre = middle([house.xy for house in houses])
    return min(houses, key=lambda house: round(math.dist(house.xy, centre), 2))


def _letters_apart(label: str, other: str) -> int:
    first, second = (ord(text[-1]) if text[-1].isalpha() else ord("a") - 1 for text in (label, other))
    return abs(first - second)


def _in_range(run: Run, block: AddressRange, value: int) -> Spot:
    line = shapely.LineString(run.street.plane.to_xy(block.line))
    # Each number has a lot of its own, so the first and last do not stand in the junction.
    share = (abs(value - block.first) + 1) / (abs(block.last - block.first) + 2)
    xy = beside(line, share * line.length, _SETBACK_M if block.on_left else -_SETBACK_M)
    note = f"placed within an address range that is {line.length / 1000:.1f} km long, so it may be far off"
    return Spot(xy, run, None, note=note if line.length > _LONG_RANGE_M else "", block=block)


def _neighbours(houses: list[House], value: int) -> tuple[House, House] | None:
    """Return the known houses below and above a number, if they are close enough to be of one sequence."""
    low = next((house for house in reversed(houses) if house.number.value < value), None)
    high = next((house for house in houses if house.number.value > value), None)
    if not low or not high or (numbers := high.number.value - low.number.value) > _MOST_NUMBERS_BETWEEN:
        return None
    widest_m = min(_WIDEST_GAP_M, _GAP_ALLOWANCE_M + _GAP_PER_NUMBER_M * numbers)
    return (low, high) if math.dist(low.xy, high.xy) <= widest_m else None


def _is_tighter(inner: tuple[House, House], outer: tuple[House, House]) -> bool:
    """Say whether houses across the street narrow down a long gap on the number's own side."""
    gap_m = math.dist(outer[0].xy, outer[1].xy)
    lies_within = all(
        math.dist(house.xy, end.xy) <= gap_m + _DEEPEST_LOT_M for house in inner for end in outer
    )
    return gap_m > _LONG_GAP_M and math.dist(inner[0].xy, inner[1].xy) < gap_m / 2 and lies_within


def _between(run: Run, low: House, high: House, value: int) -> Spot:
    numbers = high.number.value - low.number.value
    share = (value - low.number.value) / numbers
    note = f"placed between numbers {low.source.number} and {high.source.number}, which are far apart"
    spot = Spot(_along_street(run, low, high, share, value), run, low if share <= 0.5 else high)
    return spot._replace(note=note, is_rough=True) if math.dist(low.xy, high.xy) > _LONG_GAP_M else spot


def _beyond(run: Run, houses: list[House], value: int) -> Spot | None:
    """Step a house or two past the end of the known numbers."""
    last = min(houses, key=lambda house: abs(house.number.value - value), default=None)
    if not last or abs(steps := value - last.number.value) > _MOST_NUMBERS_BEYOND:
        return None
    behind = [house for house in houses if (last.number.value - house.number.value) * steps > 0]
    note = f"placed next to number {last.source.number}"
    if not behind:
        return Spot(last.xy, run, last, note=note) if abs(steps) <= 2 else None
    before = behind[-1] if steps > 0 else behind[0]
    share = steps / (last.number.value - before.number.value)
    if math.dist(before.xy, last.xy) * share > _FARTHEST_BEYOND_M:
        return None
    return Spot(_part_way(before.xy, last.xy, 1 + share), run, last, note=note)


def _along_street(run: Run, low: House, high: House, share: float, value: int) -> XY:
    """Follow the street's bends, on the number's own side, where both neighbours front one line."""
    straight = _part_way(low.xy, high.xy, share)
    lines = shapely.get_parts(run.street.shape)
    if not len(lines):
        return straight
    away_m = np.maximum(*(shapely.distance(lines, shapely.Point(house.xy)) for house in (low, high)))
    line = lines[away_m.argmin()]
    (start_m, low_left_m), (end_m, high_left_m) = measure(line, low.xy), measure(line, high.xy)
    if away_m.min() > _DEEPEST_LOT_M or abs(end_m - start_m) > 3 * math.dist(low.xy, high.xy):
        return straight
    sides = [(house.number.value - value) % 2 == 0 for house in (low, high)]
    one_sided = sides[0] != sides[1] and low_left_m * high_left_m > 0
    if not one_sided:
        low_left_m, high_left_m = low_left_m * (1 if sides[0] else -1), high_left_m * (1 if sides[1] else -1)
    if low_left_m * high_left_m < 0:
        return straight
    return beside(line, start_m + share * (end_m - start_m), low_left_m + share * (high_left_m - low_left_m))


def _part_way(start: XY, end: XY, share: float) -> XY:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
