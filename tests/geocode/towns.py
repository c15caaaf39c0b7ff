"""Small maps for the geocoder's tests, in metres."""

import math

from geobus.geocode import Geocoder
from geobus.model.inputs import Where
from geobus.model.settings.geocoding import GeocodingSettings
from tests.tiny_maps import TinyMap, xy


def add_street(town, name, y, numbers=(), *, x=0, city=None, postcode=None, **tags):
    """Add 400 m of street running east. The houses stand 20 m apart, odd ones on the north side."""
    town.way((x, y), (x + 200, y), (x + 400, y), name=name, **tags)
    for position, number in enumerate(numbers, start=1):
        is_odd = str(number)[-1] in "13579"
        town.address((x + 20 * position, y + (15 if is_odd else -15)), number, name, city, postcode)


def one_street(name, numbers=(12,), **options):
    town = TinyMap()
    add_street(town, name, 0, numbers, **options)
    return town


def geocoder(town, *, corrections=None, **settings):
    return Geocoder(town.build(), GeocodingSettings(**settings), corrections=corrections)


def locate(town, text, **options):
    [located] = geocoder(town).locate([Where(text)], **options)
    return located


def lies_at(located, position, within_m=1):
    return located.trusted_point is not None and math.dist(xy(located.point), position) <= within_m
