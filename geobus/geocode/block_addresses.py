"""Finds Japanese addresses, which number a district's blocks and their houses, and name no street."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from geobus.geocode.gazetteer import GIVE_POINT, MOST_SUGGESTIONS
from geobus.model.geometry import LatLon, distance_m
from geobus.model.located import Located
from geobus.osm.street_map import MapAddress

_DIGITS = "一二三四五六七八九"
_SPELT_DISTRICT = re.compile(f"([{_DIGITS}]?十)?([{_DIGITS}])?(?=丁目)")
_JOINT = re.compile(r"(?<=\d)(?:丁目|番地の?|番|の|[-‐−ー–])+(?=\d)")
_BLOCK_ADDRESS = re.compile(r"(\D*[\u3040-\u30ff\u4e00-\u9fff]|^)(\d+(?:-\d+)+)")
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]")
_ONE_HOUSE_M = 300


class BlockFinder:
    """Looks up addresses by district, block and house."""

    def __init__(self, addresses: Sequence[MapAddress]) -> None:
        self._addresses = addresses

    def find(self, text: str) -> Located | None:
        """Return the answer, sure or doubtful, or None if the text is no such address."""
        area, numbers = _parts(text) if _JAPANESE.search(text) else ("", "")
        if not numbers:
            return None
        # A flat's number may follow the house's.
        houses = self._by_numbers.get(numbers) or self._by_numbers.get(numbers.rpartition("-")[0], [])
        fitting = [house for district, house in houses if area.endswith(district or house.city)]
        fitting = [house for house in fitting if house.city in area] or fitting
        if not fitting:
            return Located("none", note=f"the map has no house with this block and number; {GIVE_POINT}")
        names = [f"{house.city}{house.street}{house.number}" for house in fitting]
        points = [LatLon(house.lat, house.lon) for house in fitting]
        if all(distance_m(points[0], point) <= _ONE_HOUSE_M for point in points):
            return Located("exact", points[0], names[0])
        note = f"the address fits several places on the map; add the town, or {GIVE_POINT}"
        return Located("street", points[0], names[0], "", note, tuple(names[:MOST_SUGGESTIONS]))

    @cached_property
    def _by_numbers(self) -> dict[str, list[tuple[str, MapAddress]]]:
        index = defaultdict(list)
        for house in self._addresses:
            if _JAPANESE.search(house.street):
                district, numbers = _parts(house.street + house.number)
                index[numbers].append((district, house))
        return index


def _parts(text: str) -> tuple[str, str]:
    """Split 下田市二丁目9番3号 into 下田市 and 2-9-3."""
    plain = _SPELT_DISTRICT.sub(_in_figures, "".join(unicodedata.normalize("NFKC", text).split()))
    found = _BLOCK_ADDRESS.search(_JOINT.sub("-", re.sub(r"^〒?\d{3}-\d{4}", "", plain)))
    return (found[1], found[2]) if found else ("", "")


def _in_figures(found: re.Match[str]) -> str:
    tens = max(1, _DIGITS.find(found[1][0]) + 1) if found[1] else 0
    ones = _DIGITS.index(found[2]) + 1 if found[2] else 0
    return str(10 * tens + ones) if found[0] else ""
