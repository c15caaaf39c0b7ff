from tests.roads.driving import EAST, NORTH, WEST, drive, roads_of
from tests.tiny_maps import TinyMap, grid_town


def told(town, *positions):
    steps = drive(roads_of(town), *positions).steps
    return [
        (step.turn, step.street, round(step.distance_m, -1), *[step.exit] * bool(step.exit)) for step in steps
    ]


def test_each_leg_starts_afresh_and_crossings_go_unmentioned():
    path = drive(
        roads_of(grid_town(4, houses=False)), ((100, 0), EAST), ((400, 100), NORTH), ((500, 200), EAST)
    )
    assert [(step.leg, step.turn, step.street, round(step.distance_m)) for step in path.steps] == [
        (0, "start", "Main Street", 300),
        (0, "left", "Cedar Avenue", 100),
        (1, "start", "Cedar Avenue", 100),
        (1, "right", "Church Street", 100),
    ]


def test_a_bend_is_no_step_but_a_new_name_is():
    town = TinyMap()
    town.way((0, 0), (200, 0), name="Mill Road")
    town.way((200, 0), (200, 200), name="Mill Rd")
    town.way((200, 0), (240, 0), highway="service", service="driveway")
    town.way((200, 200), (200, 400), name="High Street")
    assert told(town, ((100, 0), EAST), ((200, 300), NORTH)) == [
        ("start", "Mill Road", 300),
        ("straight", "High Street", 100),
    ]


def test_a_street_that_turns_where_another_goes_straight_on_is_a_step():
    town = TinyMap()
    town.way((0, 0), (200, 0), (200, 200), name="Mill Road")
    town.way((200, 0), (400, 0), name="High Street")
    assert told(town, ((100, 0), EAST), ((200, 100), NORTH))[1] == ("left", "Mill Road", 100)


def test_a_fork_says_which_side_to_keep():
    town = TinyMap()
    town.way((0, 0), (200, 0), name="Stem")
    town.way((200, 0), (400, 20), name="Upper")
    town.way((200, 0), (400, -20), name="Lower")
    turns = [told(town, ((100, 0), EAST), ((300, y), EAST))[1][:2] for y in (10, -10)]
    assert turns == [("slight_left", "Upper"), ("slight_right", "Lower")]


def test_a_ramp_takes_the_name_of_the_road_that_it_joins():
    town = TinyMap()
    town.way((0, 0), (200, 0), (400, 0), name="Low Road", highway="primary")
    town.way((200, 0), (300, 60), (300, 200), highway="primary_link")
    town.way((300, 200), (300, 400), ref="A1", highway="primary")
    assert [step[:2] for step in told(town, ((100, 0), EAST), ((300, 300), NORTH))] == [
        ("start", "Low Road"),
        ("slight_left", "A1"),
    ]


def test_a_roundabout_counts_its_exits():
    town = TinyMap()
    town.way((-20, 0), (0, -20), (20, 0), (0, 20), (-20, 0), junction="roundabout")
    town.way((-200, 0), (-20, 0), name="West Road")
    town.way((0, -20), (0, -200), name="South Road")
    town.way((200, 0), (20, 0), name="Way In Only", oneway="yes")
    town.way((0, 20), (0, 200), name="North Road")
    assert told(town, ((-100, 0), EAST), ((0, 100), NORTH)) == [
        ("start", "West Road", 80),
        ("roundabout", "North Road", 160, 2),
    ]


def test_turning_round_is_a_step():
    town = TinyMap()
    town.way((0, 0), (200, 0), name="Lane")
    assert told(town, ((100, 0), EAST), ((50, 0), WEST)) == [
        ("start", "Lane", 100),
        ("turn_round", "Lane", 150),
    ]
