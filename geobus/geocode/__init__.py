"""Turns addresses, intersections and place names into points, on this machine unless told otherwise.

A text is cut into words (`words`) and divided in every plausible way (`readings`). The map then decides
between the readings (`addresses`, `corners`, `places`). What stays in doubt goes to the `review` file.
"""

from geobus.geocode.geocoder import Geocoder
from geobus.geocode.review import Doubt, read_corrections, review_csv

__all__ = ["Doubt", "Geocoder", "read_corrections", "review_csv"]
