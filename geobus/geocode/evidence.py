"""Weighs whether a spot that was found is the house that was meant."""

import math

from rapidfuzz.distance import OSA

from geobus.geocode.interpolation import Spot, estimated_spots, exact_spots, spans
from geobus.geocode.name_index import PART_ADDED, PART_OMITTED, TYPO, NameMatch, own_letters
from geobus.geocode.parser import AddressReading
from geobus.geocode.runs import Run
from geobus.geocode.street_names import parse_name
from geobus.geocode.streets import Streets
from geobus.geocode.words import split_words

# A number this long seldom recurs by chance on a like-named street, so finding it vouches for a guess.
_TELLING_NUMBER = 100
_UNIQUE_NUMBER = 1000
_SAME_HOUSE_M = 800
_LETTERS_OF_LONG_NAME = 8
_LETTERS_OF_SHORT_NAME = 3


def guess_holds(
    reading: AddressReading, match: NameMatch, spot: Spot, streets: Streets, *, town_fits: bool
) -> bool:
    """A guess at the street needs the number or the town to bear it out, the more so for a short name.

    The street that is meant may be missing from the map, and almost any street can place a low number.
    """
    if match.cost < PART_ADDED:
        return True
    written, number = parse_name(reading.street.words), reading.number.value
    if written.direction and not match.name.direction:
        if is_on_other_half(spot, reading, streets):
            return False
        if not (spot.exact or number >= _UNIQUE_NUMBER or (written.is_numbered_road and town_fits)):
            return False
    if match.cost < TYPO:
        return True
    is_telling = number >= _TELLING_NUMBER
    if match.other_type:
        # 31st Place and 31st Avenue share their numbers.
        is_numbered = not match.name.in_figures().stem.isalpha()
        return spot.exact and is_telling and reading.number_first and not is_numbered
    letters = own_letters(match.name)
    is_short = letters <= _LETTERS_OF_SHORT_NAME and not match.name.type
    # Where the map has a Roland Court, Roland Avenue is hardly a slip for Rosland Avenue.
    if is_short or streets.names.has_only_namesakes(reading.street.words):
        return spot.exact and town_fits
    return spot.exact or (letters >= _LETTERS_OF_LONG_NAME and (town_fits or is_telling))


def is_on_other_half(spot: Spot, reading: AddressReading, streets: Streets) -> bool:
    """Say whether County Road 40 West was written, but the spot is on County Road 40 East."""
    road = parse_name(reading.street.words)
    if not road.is_numbered_road or not road.direction:
        return False
    others = (m for m in streets.names.namesakes(road) if m.name.direction not in ("", road.direction))
    return any(streets[match.key].passes(spot.xy) for match in others)


def is_assumed(reading: AddressReading, match: NameMatch, streets: Streets, *, town_fits: bool) -> bool:
    """Say whether the street's name was only guessed.

    Highway 82 is the usual way to write US 82. Nor is Fairview a guess at Fairview Avenue, if the town agrees
    and the map has no other Fairview.
    """
    if match.cost < PART_OMITTED:
        return False
    written = parse_name(reading.street.words)
    if match.cost >= PART_ADDED or written.direction != match.name.direction:
        return True
    if written.is_numbered_road:
        return match.name.type == "county"
    return not town_fits or len(streets.names.find(reading.street.words)) > 1


def is_in_another_county(spot: Spot, written: str) -> bool:
    """Say whether Chilton County 40 was written, but the spot is on Autauga County 40."""
    if not written:
        return False
    source = spot.house.source.street if spot.house else spot.block.street if spot.block else ""
    names = (source, spot.run.street.name_at(spot.xy))
    mapped = {parse_name(split_words(name)).county for name in names} - {""}
    return bool(mapped) and all(OSA.distance(written, county) > 1 for county in mapped)


def is_same_house(spot: Spot, other: Spot) -> bool:
    """Say whether two spots are one house, as two sources or two names of one road give it."""
    if spot.run.street is not other.run.street:
        return spot.xy == other.xy
    return not (spot.exact and other.exact) and math.dist(spot.xy, other.xy) <= _SAME_HOUSE_M


def mapped_house(spot: Spot, reading: AddressReading, runs: list[Run]) -> Spot:
    """Prefer the house itself to an estimate, even if it is mapped with less of its town and postcode."""
    houses = (house for run in runs for house in exact_spots(run, reading.number) if not reading.is_block)
    return next((house for house in houses if is_same_house(spot, house)), spot)


def is_rival(run: Run, reading: AddressReading, found: Spot, *, town_fits: bool) -> bool:
    """Say whether the house could as well stand, unmapped, on another run."""
    street, number = run.street, reading.number
    same_name = street is found.run.street
    if same_name and town_fits:
        return False
    if not run.houses and not run.ranges:
        if same_name:
            return number.value < _UNIQUE_NUMBER
        # Ways under one spelling and houses under another are one street.
        return bool(found.run.street.ways) or not street.passes(found.xy)
    if estimates := estimated_spots(run, number):
        county = parse_name(reading.street.words).county
        return not any(is_same_house(found, spot) or is_in_another_county(spot, county) for spot in estimates)
    return spans(run, number) and not (same_name and number.value >= _UNIQUE_NUMBER)


def town_may_differ(reading: AddressReading, spot: Spot) -> bool:
    """Where numbers come first, the postal town is often not the map's. The postcode must still be close."""
    stated, (_, mapped) = reading.street.locality.postcode, spot.locality
    if stated and mapped and stated[:-2] != mapped[:-2]:
        return False
    # Whoever writes the street in its second language writes the town in it too.
    is_translated = bool(reading.street.locality.stranger and spot.house and not spot.run.street.addresses)
    return is_translated or (reading.number_first and reading.number.value >= _TELLING_NUMBER)
