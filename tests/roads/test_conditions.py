import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from geobus.model.settings.roads import RoadSettings
from geobus.roads.access import Access
from geobus.roads.conditions import read_conditions
from geobus.roads.hours import minutes_of
from geobus.roads.rules import way_rule
from tests.roads.driving import EAST, WEST, ShortCut, drive, roads_of

YEAR = datetime.date.today().year
SETTINGS = RoadSettings()


def holds(condition, **settings):
    """Say when `no @ condition` holds while buses run."""
    tags = {"access:conditional": f"no @ {condition}"}
    situations, unread_keys = read_conditions(tags, RoadSettings(**settings))
    closed = {"access" in situation.through for situation in situations}
    return (
        "unread"
        if unread_keys
        else "at times"
        if len(closed) > 1
        else "always"
        if True in closed
        else "never"
    )


def rule(tags, settings=SETTINGS):
    return way_rule({"highway": "tertiary", **tags}, settings)


CONDITIONS = {
    "always": [
        "(Mo-Fr 06:00-18:00)", "24/7", "Mo-Fr", "(Su-Sa)", "(05:00-12:00,12:00-19:00)", "(weight>7.5)",
        "weight > 7500 kg", "(weight>=14)", "(length>10 m)", "height>10'", "width ≥ 2.5", "(axleload>6)",
        "weight<20", "(weightrating>12)", "(weight>7.5 AND length>10)", "(Mo-Sa and weight>3.5)", "bus",
        "psv", "(hgv; bus)", "(weight>40 OR length>10)", "(stay<5 minutes)",
        f"({YEAR - 1} Jan 1-{YEAR + 3} Dec 31)", "(Mo-Fr 06:00-20:00; PH off; SH off)",
        "(Mo-Fr 05:00-18:00) AND (weight>3.5)",
    ],
    "at times": [
        "07:00-09:00", "(22:00-06:30)", "(Sa 10:00-12:00; Mo 16:00-18:00)", "Sa 10:00-12:00; Mo 16:00-18:00",
        "(Nov-Apr)", "(Mar 15 - Sep 15)", "(Jul-Aug)", "(week 10-12)", "(Tu[1])", "(sunset-sunrise)",
        "winter", "snow", "(wet;snow)", "(snow, ice)", "flood", "(occupants>1)", "(when flashing)",
        "(school days)", '"when children are present"', '(Mo-Fr "market days")', "(Nov-Apr AND weight>7.5)",
        "(18:00-07:30 AND weight>3.5)", "(winter AND 07:00-09:00)", f"({YEAR + 1} Jan 1-{YEAR + 1} Jan 31)",
    ],
    "never": [
        "(22:00-06:00)", "(17:00-20:00)", "(Sa,Su 07:00-09:00)", "Sa-Su", "PH", "SH", "(Su[1])",
        "(weight>14)", "(weight>20 st)", "weight<3.5", "(length>15)", "(22:00-05:00 AND weight>3.5)",
        "(winter AND weight>30)", "(2018 May 22-2018 Oct 7)", "hgv", "delivery", "hazmat:water",
        "(stay>2 hours)", "(Sa-Su 24 h)", "(Sa AND gibberish)", "(07:00-09:00 AND 14:00-16:00)",
    ],
    "unread": ["", "(ask first)", "(weight>heavy)", "(Mo-Fr 07:00-", '"see sign"', "(Mo AND gibberish)"],
}  # fmt: skip


@pytest.mark.parametrize(
    ("condition", "when"), [(condition, when) for when, listed in CONDITIONS.items() for condition in listed]
)
def test_each_kind_of_condition(condition, when):
    assert holds(condition) == when


@pytest.mark.parametrize(
    ("slip", "proper"),
    [
        ("Mon - Fri 7am-9:30 pm", "Mo-Fr 07:00-21:30"),
        ("Monday to Thursday 7.30–9.00", "Mo-Th 07:30-09:00"),
        ("weekdays 0700-0900;", "Mo-Fr 07:00-09:00"),
        ("Mo-Fr 7-9, 14-16h", "Mo-Fr 07:00-09:00,14:00-16:00"),
        ("November-April", "Nov-Apr"),
        ("15 Oct - 1st May", "Oct 15-May 01"),
        (f"{YEAR}-05-01 - {YEAR + 1}-06-30", f"{YEAR} May 01-{YEAR + 1} Jun 30"),
    ],
)
def test_common_slips_in_hours_are_understood(slip, proper):
    assert minutes_of(slip) == minutes_of(proper) > 0


@pytest.mark.parametrize(
    ("tags", "access"),
    [
        ({"motor_vehicle:conditional": "no @ (weight>7.5)"}, Access.CLOSED),
        ({"bus:conditional": "no @ (length>10)"}, Access.CLOSED),
        ({"access:bus:conditional": "no @ (length>10)"}, Access.CLOSED),
        ({"maxweight:conditional": "3.5 @ (Mo-Fr 06:00-20:00)"}, Access.CLOSED),
        ({"maxweight:conditional": "5 st @ (Mar-Apr)"}, Access.PRIVATE),
        ({"maxweight:hgv:conditional": "3.5 @ (Mo-Fr)", "hgv:conditional": "no @ Mo"}, Access.PUBLIC),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ psv"}, Access.PUBLIC),
        ({"maxweight": "7.5", "maxweight:conditional": "none @ (destination, delivery)"}, Access.DESTINATION),
        ({"maxweight": "7.5", "maxweight:conditional": "10 @ destination"}, Access.CLOSED),
        ({"maxweight": "7.5", "maxweight:destination": "none"}, Access.DESTINATION),
        ({"maxlength": "9", "maxlength:conditional": "none @ destination"}, Access.DESTINATION),
        ({"motor_vehicle": "no", "bus:conditional": "yes @ (Mo-Fr 06:00-18:00)"}, Access.PUBLIC),
        ({"motor_vehicle": "no", "bus:conditional": "yes @ (Mo-Fr 07:00-09:00)"}, Access.CLOSED),
        ({"highway": "pedestrian", "psv:conditional": "yes @ (05:00-23:00)"}, Access.PUBLIC),
        ({"access": "no", "access:conditional": "yes @ summer"}, Access.CLOSED),
        ({"access:conditional": "no @ (Nov-Apr)"}, Access.PRIVATE),
        ({"access:conditional": "no @ (Nov-Apr)", "bus": "yes"}, Access.PUBLIC),
        ({"access:conditional": "no @ snow", "bus:conditional": "yes @ snow"}, Access.PUBLIC),
        ({"access:conditional": "no @ Mo", "motor_vehicle:conditional": "yes @ Su"}, Access.PRIVATE),
        ({"access:conditional": "no @ (Mo-Fr); yes @ (05:00-19:00)"}, Access.PUBLIC),
        ({"access:conditional": "yes @ (05:00-19:00); no @ (Mo-Fr)"}, Access.CLOSED),
        ({"access:conditional": "no @ (Su), delivery @ (07:00-11:00)"}, Access.DESTINATION),
        ({"access:conditional": "no @ (Su); agricultural;destination @ Mo"}, Access.DESTINATION),
        ({"vehicle:conditional": "permit @ Mo"}, Access.PRIVATE),
        ({"seasonal": "summer"}, Access.PRIVATE),
        ({"seasonal": "no"}, Access.PUBLIC),
        ({"opening_hours": "May-Oct"}, Access.PRIVATE),
        ({"opening_hours": "05:00-22:00"}, Access.PUBLIC),
    ],
    ids=str,
)
def test_access_over_a_school_year(tags, access):
    assert rule(tags).access == access


def test_a_bus_without_the_rights_of_public_buses_has_no_exception_and_heeds_their_bans():
    settings = RoadSettings(transit_roads=False)
    assert rule({"maxweight": "7.5", "maxweight:conditional": "none @ psv"}, settings).access == Access.CLOSED
    assert rule({"access:conditional": "no @ psv"}, settings).access == Access.PRIVATE


@pytest.mark.parametrize(
    ("tags", "eastward", "westward"),
    [
        ({"motor_vehicle:forward:conditional": "no @ (07:00-09:00)"}, False, True),
        ({"maxweight:backward:conditional": "3.5 @ (07:00-09:00)"}, True, False),
        ({"oneway": "yes", "oneway:bus:conditional": "no @ (Mo-Sa)"}, True, True),
        ({"oneway": "yes", "oneway:conditional": "no @ (07:00-09:00)"}, True, False),
        ({"oneway:conditional": "yes @ (weight>7.5)"}, True, False),
    ],
    ids=str,
)
def test_a_condition_on_one_direction(tags, eastward, westward):
    town = ShortCut(**tags)
    assert (town.is_taken(EAST), town.is_taken(WEST)) == (eastward, westward)


@pytest.mark.parametrize(
    ("tags", "passes"),
    [
        ({"barrier": "lift_gate", "access": "yes", "access:conditional": "no @ (Nov-Apr)"}, False),
        ({"barrier": "lift_gate", "access": "yes", "access:conditional": "no @ (22:00-05:00)"}, True),
        ({"barrier": "gate", "access": "yes", "opening_hours": "09:00-18:00"}, False),
        ({"barrier": "bollard", "bus:conditional": "yes @ (Mo-Fr)"}, True),
        ({"access:conditional": "no @ winter"}, False),
        ({"maxweight:conditional": "3.5 @ (Mo-Fr)"}, False),
        ({"highway": "crossing", "access:conditional": "no @ winter"}, True),
        ({"ford": "yes"}, False),
        ({"ford": "no"}, True),
    ],
    ids=str,
)
def test_conditions_and_fords_on_nodes(tags, passes):
    town = ShortCut()
    town.node((100, 0), **tags)
    assert town.is_taken() == passes


@pytest.mark.parametrize(
    ("conditional", "time_s"),
    [("20 @ (Mo-Fr 07:00-09:30,14:00-17:00)", 30 + 45), ("20 @ (22:00-05:00)", 45), ("120 @ Mo", 45)],
)
def test_the_lowest_limit_of_a_school_day_holds(conditional, time_s):
    assert ShortCut(maxspeed="60", maxspeed__conditional=conditional).cross().leg_s == (time_s,)


def test_a_school_zone_does_not_make_a_fast_road_slow_for_walkers():
    assert rule({"maxspeed": "80", "maxspeed:conditional": "30 @ (07:00-09:00)"}).limit_kmh == 80


def test_the_buses_hours_can_be_narrowed():
    hours = "Sep-Jun Mo-Fr 07:00-09:00,14:00-16:00"
    assert [holds(condition, bus_hours=hours) for condition in ("Jul-Aug", "10:00-13:00", "07:00-16:00")] == [
        "never",
        "never",
        "always",
    ]


@pytest.mark.parametrize("hours", ["mornings", "", "off", "2020 Mo-Fr"])
def test_senseless_bus_hours_are_refused(hours):
    with pytest.raises(ValidationError, match="Mo-Fr 06:00-17:00"):
        RoadSettings(bus_hours=hours)


@pytest.mark.parametrize(
    ("key", "value"),
    [("access:conditional", "no @ (ask first)"), ("maxheight", "low"), ("maxweight:conditional", "big @ Mo")],
)
def test_what_cannot_be_read_is_listed_where_it_is_driven(key, value):
    town = ShortCut(name="Pass Road", **{key: value})
    (hazard,) = town.cross().hazards
    assert (hazard.kind, hazard.street) == ("doubtful_map", "Pass Road")
    assert hazard.detail == f"Cannot be read: {key}={value}"
    assert drive(roads_of(town), ((-150, 0), EAST), ((-50, 0), EAST)).hazards == ()


def test_a_road_that_is_closed_at_times_is_listed_if_a_stop_needs_it():
    roads = roads_of(ShortCut(access__conditional="no @ (Nov-Apr)"))
    (hazard,) = drive(roads, ((-100, 0), EAST), ((150, 0), EAST)).hazards
    assert hazard.detail == "Closed at times: access:conditional=no @ (Nov-Apr)"


PIECES = [*'@;,()" -', "no", "yes", "3.5", " AND ", "weight>", "Mo-Fr", "07:00", "Nov", "winter", "psv", "٣"]


@given(st.sampled_from(["access", "maxweight", "oneway", "maxspeed"]), st.lists(st.sampled_from(PIECES)))
def test_no_text_breaks_the_reader_or_opens_a_road_that_buses_may_not_use(key, pieces):
    tags = {f"{key}:conditional": "".join(pieces)}
    assert rule(tags).forward_kmh > 0
    assert rule(tags | {"bus": "no"}).access == Access.CLOSED


@given(st.integers(0, 23), st.integers(1, 23), st.sampled_from(["Mo", "Fr", "Tu-Sa", "Mo-Su"]))
def test_hours_count_just_if_they_touch_a_school_day(start, length, days):
    end = min(start + length, 24)
    assert (holds(f"({days} {start:02}:00-{end:02}:00)") != "never") == (start < 17 and end > 6)
