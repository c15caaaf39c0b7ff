import pytest
from pydantic import ValidationError

from geobus.model.errors import InputError
from geobus.model.settings.roads import RoadSettings
from tests.roads.driving import EAST, WEST, ShortCut, roads_of
from tests.tiny_maps import TinyMap


@pytest.mark.parametrize(
    "tags",
    [
        {},
        {"access": "no", "bus": "yes"},
        {"motor_vehicle": "no", "psv": "designated"},
        {"bus": "no", "school_bus": "yes"},
        {"access": "private", "motor_vehicle": "yes"},
        {"motor_vehicle": "unknown"},
        {"hgv": "no"},
        {"highway": "busway"},
        {"highway": "pedestrian", "bus": "yes"},
        {"maxheight": "12'6\""},
        {"maxheight": "default"},
        {"maxweight": "16 st"},
        {"maxweight": "7.5", "maxweight:bus": "none"},
        {"motor_vehicle:conditional": "no @ (22:00-05:00)"},
        {"oneway:conditional": "-1 @ (Sa,Su)"},
        {"oneway:conditional": "-1 @ (07:00-09:00)", "oneway:bus": "no"},
    ],
    ids=str,
)
def test_an_open_road_is_taken(tags):
    assert ShortCut(**tags).is_taken()


@pytest.mark.parametrize(
    "tags",
    [
        *({"highway": kind} for kind in ("footway", "track", "construction", "bus_guideway", "service")),
        *(
            {key: "no"}
            for key in ("access", "vehicle", "motor_vehicle", "motorcar", "psv", "bus", "school_bus")
        ),
        *({"access": value} for value in ("private", "destination", "customers", "agricultural;forestry")),
        {"highway": "platform", "bus": "yes"},
        {"psv": "yes", "bus": "no"},
        {"bus": "yes", "school_bus": "no"},
        {"motor_vehicle:forward": "no"},
        {"motor_vehicle:forward": "destination"},
        {"oneway:conditional": "-1 @ (Mo-Fr 07:00-09:00)"},
        {"maxheight": "below_default"},
        {"ford": "yes"},
        {"motor_vehicle:conditional": "no @ (Mo-Fr 07:30-08:30)"},
        {"area": "yes"},
        {"smoothness": "impassable"},
        {"maxheight": "10'"},
        {"maxheight": "4", "maxheight:physical": "3"},
        {"maxheight:forward": "3"},
        {"maxwidth": "2.2"},
        {"width": "2"},
        {"maxlength": "30 ft"},
        {"maxweight": "15 st"},
        {"maxweight:school_bus": "5"},
        {"maxweightrating": "7.5"},
        {"maxaxleload": "6"},
        {"maxweight": "7.5", "maxweight:conditional": "none @ destination"},
    ],
    ids=str,
)
def test_a_closed_or_restricted_road_is_no_short_cut(tags):
    assert not ShortCut(**tags).is_taken()


@pytest.mark.parametrize(
    ("tags", "small_bus"),
    [
        ({"maxheight": "3"}, {"bus_height": "9ft"}),
        ({"maxwidth": "2.3"}, {"bus_width": "2.2m"}),
        ({"maxlength": "9"}, {"bus_length": "7m"}),
        ({"maxweight": "7.5"}, {"bus_weight": "14000lbs"}),
    ],
)
def test_a_smaller_bus_fits(tags, small_bus):
    assert ShortCut(**tags).is_taken(**small_bus)


@pytest.mark.parametrize(
    ("tags", "eastward", "westward"),
    [
        ({"oneway": "yes"}, True, False),
        ({"oneway": "-1"}, False, True),
        ({"oneway": "reversible"}, False, False),
        ({"oneway": "yes", "oneway:bus": "no"}, True, True),
        ({"oneway": "yes", "oneway:psv": "no"}, True, True),
        ({"oneway": "yes", "oneway:bicycle": "no"}, True, False),
        ({"oneway:motor_vehicle": "yes"}, True, False),
        ({"highway": "motorway"}, True, False),
        ({"highway": "motorway", "oneway": "no"}, True, True),
        ({"junction": "roundabout"}, True, False),
        ({"junction": "circular"}, True, False),
    ],
    ids=str,
)
def test_one_ways(tags, eastward, westward):
    town = ShortCut(**tags)
    assert (town.is_taken(EAST), town.is_taken(WEST)) == (eastward, westward)


@pytest.mark.parametrize(
    "tags",
    [{"highway": "busway"}, {"access": "no", "bus": "yes"}, {"oneway": "-1", "oneway:bus": "no"}],
    ids=str,
)
def test_the_rights_of_public_buses_can_be_given_up(tags):
    assert not ShortCut(**tags).is_taken(transit_roads=False)


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "bollard"}, False),
        ({"barrier": "bollard", "bus": "yes"}, True),
        ({"barrier": "bollard", "bollard": "rising"}, True),
        ({"barrier": "cattle_grid"}, True),
        ({"barrier": "bus_trap"}, True),
        ({"barrier": "kerb", "kerb": "lowered"}, True),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "access": "yes"}, True),
        ({"barrier": "toll_booth", "access": "no"}, False),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, False),
        ({"barrier": "height_restrictor", "maxheight": "4"}, True),
    ],
    ids=str,
)
def test_barriers(tags, passes):
    town = ShortCut()
    town.node((100, 0), **tags)
    assert town.is_taken() == passes


def test_a_map_without_streets_is_refused():
    town = TinyMap()
    town.way((0, 0), (100, 0), access="no")
    with pytest.raises(InputError, match="no street that a bus may drive"):
        roads_of(town)


@pytest.mark.parametrize(
    "setting", [{"top_speed": 50}, {"bus_weight": "0t"}, {"speed_limits": {"primary": "fast"}}]
)
def test_a_setting_needs_an_amount_and_a_unit(setting):
    with pytest.raises(ValidationError, match="a number of at least 1 and a unit"):
        RoadSettings(**setting)


def test_settings_read_back_what_they_write():
    settings = RoadSettings(bus_weight="8t", speed_limits={"residential": "25km/h"})
    assert RoadSettings(**settings.model_dump()) == settings
