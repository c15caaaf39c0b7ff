"""One reader for every table, as people save them.

A file becomes grids of text (`sources`), one grid becomes a sheet with known columns (`sheets`), and each of
its rows becomes a record or a named bad row (`students`, `stops`, `schools`, `fleet`, `routes`).
"""

from geobus.tables.cells import parse_flag
from geobus.tables.coordinates import parse_where
from geobus.tables.fleet import read_fleet
from geobus.tables.raw import LocationRow, LocationTable, RawSheet, read_locations, read_sheet, read_sheets
from geobus.tables.routes import read_routes
from geobus.tables.schools import read_bell_limits, read_schools, rewrite_schools
from geobus.tables.sources import TableSource
from geobus.tables.stops import read_stops
from geobus.tables.students import read_students

__all__ = [
    "LocationRow",
    "LocationTable",
    "RawSheet",
    "TableSource",
    "parse_flag",
    "parse_where",
    "read_bell_limits",
    "read_fleet",
    "read_locations",
    "read_routes",
    "read_schools",
    "read_sheet",
    "read_sheets",
    "read_stops",
    "read_students",
    "rewrite_schools",
]
