import pandas as pd
import pytest

import geobus
from tests import offices


@pytest.fixture(scope="session")
def highway_file(tmp_path_factory):
    """The usual town, where Mill Street (y = 800) is a 55 mph highway with no crossing."""
    town = offices.town()
    for way in town.ways.values():
        if way["tags"].get("name") == "Mill Street":
            way["tags"] |= {"highway": "primary", "maxspeed": "55 mph"}
    return town.write(tmp_path_factory.mktemp("highway") / "town.osm")


@pytest.fixture(scope="session")
def county(highway_file):
    """The arguments of a three-school district on that map, and its plan."""
    roster = offices.roster(90, schools=3).assign(wheelchair=["yes", *["no"] * 89])
    fleet = pd.DataFrame(
        [{"id": "Type C", "seats": 20, "wheelchairs": 1, "count": 6, "yard": "506 Hill Street"}]
    )
    options = {"students": roster, "schools": pd.DataFrame(offices.SCHOOLS), "osm": highway_file}
    options |= {"fleet": fleet, "walk_zone": "300m", "max_ride": 35, **offices.QUICK}
    return options, geobus.plan(**options)
