"""Finds house numbers in addresses, and students' names and addresses in the names of stops."""

import re
from collections.abc import Iterable

from geobus.model.plan import PlanStudent

_NUMBER = r"\d+[a-z]?(?:[-/]\d+[a-z]?)?"
_NUMBER_FIRST = re.compile(rf"(?i)(?P<number>[nsew]?{_NUMBER}),?\s+(?!miles?\b)(?P<street>\w[^,(]*)")
_NUMBER_LAST = re.compile(rf"(?i)(?P<street>[^\d,(]+?),?\s+(?P<number>{_NUMBER})(?=\s*(?:[,(]|$))")
# After these, a number is the road's own, as in "County Road 19".
_ROAD_WORDS = {"road", "rd", "route", "rte", "highway", "hwy", "cr", "sr", "us", "fm", "county", "stop"}
# Before these and a second street, it is the street's own, as in "1 Avenue & Oak Street".
_STREET_WORDS = {"avenue", "ave", "street", "st", "road", "rd"}
_BETWEEN_STREETS = re.compile(r"&|\b(?:north|south|east|west) of\b|\broad near\b", re.IGNORECASE)
_DIRECTIONS = {"n", "s", "e", "w", "north", "south", "east", "west"}


def house_of(address: str) -> str:
    """Return the house number and street of an address, without its town. Empty if it has no number."""
    found = _match(address)
    return found[0].strip() if found else ""


def house_key(address: str) -> tuple[str, str] | None:
    """Return what stays the same in "12 N Oak St" and "12 North Oak Street, Springfield"."""
    if not (found := _match(address)):
        return None
    word = next((word for word in _words(found["street"]) if word not in _DIRECTIONS), "")
    number = found["number"].casefold()
    return (number, word) if found.re is _NUMBER_FIRST else (word, number)


def tells_of(text: str, students: Iterable[PlanStudent]) -> bool:
    """Say whether a text holds the name of one of the students, or their house number and street."""
    words, key = _words(text), house_key(text)
    for student in students:
        name = _words(student.name)
        if name and (name == words or (len(name) > 1 and set(name) <= set(words))):
            return True
        for address in (student.address, student.pm_address):
            house = house_of(address)
            if house and (key == house_key(address) or _spaced(house) in _spaced(text)):
                return True
    return False


def _match(address: str) -> re.Match[str] | None:
    text = address.strip()
    found = _NUMBER_FIRST.match(text)
    if found:
        is_numbered_street = _words(found["street"])[0] in _DIRECTIONS | _STREET_WORDS
        return None if is_numbered_street and _BETWEEN_STREETS.search(found["street"]) else found
    found = None if _BETWEEN_STREETS.search(text) else _NUMBER_LAST.match(text)
    return None if not found or _ROAD_WORDS.intersection(_words(found["street"])[-1:]) else found


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.casefold())


def _spaced(text: str) -> str:
    """Return a text in which only whole words match. Signs stay, since "19 & Oak" is not "19 Oak"."""
    return " ".join(["", *re.findall(r"\w+|[&,]", text.casefold()), ""])
