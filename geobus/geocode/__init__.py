"""Turns addresses, intersections and place names into points, on this machine unless told otherwise.

A text is cut into words (`words`) and divided in every plausible way (`parser`). The map then decides
between the readings (`addresses`, `corners`, `places`). What stays in doubt goes to the `review` file.
"""

from geobus.geocode.corrections import is_workbook, read_corrections, workbooks_beside
from geobus.geocode.geocoder import Geocoder
from geobus.geocode.review import Doubt, review_csv

__all__ = ["Doubt", "Geocoder", "is_workbook", "read_corrections", "review_csv", "workbooks_beside"]
