import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.geocode.towns import add_street, lies_at, locate, one_street

# Each row holds the ways of writing one road.
ROADS = (
    (
        "County Road 40|Co Rd 40|CR-40|CR40|C.R. 40|Cty Hwy 40|County Route #40|County Rd No. 40|CSAH 40"
        "|Autauga County 40|Autauga County Road 40|St. Clair Co Rd 40|County Road Forty"
    ),
    (
        "State Route 40|SR 40|St Rt 40|AL-40|AL Hwy 40|Alabama Highway 40|Alabama State Route 40|SH 40|FL 40"
        "|Provincial Trunk Highway 40|ON-40|King's Highway 40|North Carolina Highway 40"
    ),
    "US 40|U.S. Hwy 40|United States Highway 40|US Route 40|US-40",
    "US 40 Business|Bus US 40|US Hwy 40 Bus",
    "Old Highway 40|Old Hwy 40",
    "Interstate 40|I-40|IH 40",
    "FM 40|Farm to Market Road 40|Farm-to-Market 40|F.M. 40|FM Rd 40|Ranch Road 40",
    "Township Road 40|Twp Rd 40|TR 40",
    "Range Road 40|Rge Rd 40",
    "County Road 40A|CR 40 A|Co Rd 40-A",
    "County Road 40 1/2|CR 40½",
    "County Road J40|CR J-40",
    "County Highway KK|CTH KK|County Trunk Highway KK",
    "County Road N|Co Hwy N",
    "North County Road 500 East|N CR 500E|N Co Rd 500 E|N 500 E",
    "East County Road 500 North|E CR 500N",
    "B 40|B40|Bundesstraße 40",
    "D 40|Route Départementale 40",
    "N 40|N40|RN 40|Route Nationale 40|Estrada Nacional 40|EN 40",
    "SP 40|Strada Provinciale 40",
)
FORMS = [(road, form) for road, forms in enumerate(ROADS) for form in forms.split("|")]


@pytest.mark.parametrize("forms", [road.split("|") for road in ROADS], ids=lambda forms: forms[0])
def test_every_form_finds_its_own_road_among_all_the_others(forms):
    town = one_street("Main Street")
    for y, road in enumerate(ROADS, start=1):
        add_street(town, road.split("|")[0], 300 * y, (120,))
    for form in forms:
        for text in (f"120 {form}", f"120 {form} Lot 14, Faraway, AL 36067"):
            located = locate(town, text)
            assert (text, located.match, located.street, located.note) == (text, "exact", forms[0], "")


@given(st.sampled_from(FORMS), st.sampled_from(FORMS))
def test_one_road_is_never_taken_for_another_without_a_note(mapped, written):
    located = locate(one_street(mapped[1], (120,)), f"120 {written[1]}")
    assert mapped[0] == written[0] or not located.trusted_point or located.note


@pytest.mark.parametrize(
    ("tags", "written"),
    [
        ({"ref": "7"}, "Hwy 7"),
        ({"ref": "7"}, "Provincial Highway 7"),
        ({"ref": "M 28"}, "State Highway 28"),
        ({"ref": "US 82", "unsigned_ref": "SR 6"}, "State Route 6"),
        ({"ref": "RM 620"}, "RR 620"),
        ({"tiger__name_base_1": "Selma:County Road 9"}, "CR 9"),
    ],
)
def test_a_roads_number_may_be_in_any_tag(tags, written):
    assert locate(one_street("Oak Road", (120,), **tags), f"120 {written}").street == "Oak Road"


def test_a_plain_highway_is_doubtful_where_two_roads_have_the_number():
    town = one_street("US 82", (120, 122))
    assert not locate(town, "120 Hwy 82").note
    add_street(town, "County Road 82", 900, (120,))
    assert locate(town, "120 Hwy 82").match == "street"


@pytest.mark.parametrize(
    ("mapped", "written"),
    [("County Road", "County Road 40"), ("Old Highway", "Old Hwy 31"), ("US 82", "US 82 Business")],
)
def test_no_part_of_a_roads_name_is_thrown_away(mapped, written):
    assert locate(one_street(mapped, (120,)), f"120 {written}").trusted_point is None


def test_a_named_county_tells_two_roads_of_one_number_apart():
    town = one_street("Autauga County 40", (120,))
    add_street(town, "Chilton County 40", 9000, (120,))
    assert lies_at(locate(town, "120 Chilton County Road 40"), (20, 8985))
    assert locate(town, "120 County Road 40").match == "street"
    assert locate(town, "120 Elmore County 40").trusted_point is None
