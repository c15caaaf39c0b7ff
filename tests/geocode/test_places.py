import pytest

from geobus.model.inputs import Where
from tests.geocode.towns import geocoder, lies_at, locate, one_street
from tests.tiny_maps import at, box


def district():
    town = one_street("Seven Mile Lane", (7701,), city="Pikesville")
    town.place(box(0, 5, 200, 200), "Pikesville Middle School")
    town.place(box(50, 50, 80, 80), "Pikesville Middle School", "building=school")
    town.place((90, 90), "Pikesville Middle School")
    town.place((300, 100), "Pikesville High School")
    town.place((2000, 100), "Fort Garrison Elementary School")
    town.place((3000, 100), "Fort Garrison", "leisure=park")
    town.place((4000, 100), "Saint Paul's School", alt_name="SPS")
    return town


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Pikesville Middle School", "Pikesville Middle School"),
        ("pikesville middle", "Pikesville Middle School"),
        ("Pikesville M.S.", "Pikesville Middle School"),
        ("Pikesville Middle School, Pikesville, MD 21208", "Pikesville Middle School"),
        ("Pikesvile Middle School", "Pikesville Middle School"),
        ("Pikesville Senior High", "Pikesville High School"),
        ("Fort Garrison ES", "Fort Garrison Elementary School"),
        ("Ft. Garrison Elem", "Fort Garrison Elementary School"),
        ("Fort Garrison", "Fort Garrison Elementary School"),
        ("St Pauls School", "Saint Paul's School"),
        ("SPS", "Saint Paul's School"),
    ],
)
def test_a_school_is_found_by_its_everyday_name(text, name):
    located = locate(district(), text, kind="school")
    assert (located.match, located.matched_address) == ("place", name)


def test_a_school_mapped_three_times_is_one_school_with_its_grounds():
    located = locate(district(), "Pikesville Middle", kind="school")
    assert set(located.outline) == {at(*corner) for corner in box(0, 5, 200, 200)}


@pytest.mark.parametrize("text", ["Pikesville Elementary", "Pikesville School", "Pikeville Midle Scool"])
def test_a_near_miss_gets_suggestions_and_no_point(text):
    located = locate(district(), text, kind="school")
    assert located.match == "none"
    assert any(name.startswith("Pikesville Middle School") for name in located.suggestions)


def test_a_numbered_school_is_not_taken_for_its_neighbour():
    town = district()
    town.place((5000, 0), "Public School 121")
    assert locate(town, "Public School 122", kind="school").trusted_point is None


def test_a_stop_takes_the_place_of_exactly_that_name():
    assert lies_at(locate(district(), "Fort Garrison"), (3000, 100))


def test_two_places_of_one_name_are_doubtful():
    town = district()
    town.place((1000, 0), "Corner Shop", "shop=convenience")
    town.place((2500, 0), "Corner Shop", "shop=convenience")
    assert len(locate(town, "Corner Shop").suggestions) == 2


def test_a_surname_before_an_unknown_address_is_not_taken_for_a_shop():
    town = district()
    town.place((1000, 0), "Baker", "shop=bakery")
    assert locate(town, "Baker, 12 Quince St", kind="home").match == "none"


@pytest.mark.parametrize("where", [Where(point=at(60, 60)), Where("7701 Seven Mile Ln")])
def test_a_point_or_address_in_school_grounds_gets_their_outline(where):
    finder = geocoder(district())
    assert at(200, 200) in finder.locate([where], kind="school")[0].outline
    assert not finder.locate([where], kind="stop")[0].outline
