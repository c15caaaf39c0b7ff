import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.inputs import Where
from tests.geocode.towns import add_street, geocoder, lies_at, locate, one_street
from tests.tiny_maps import TinyMap, grid_town


@pytest.mark.parametrize(
    ("mapped", "written"),
    [
        ("North Main Street", "12 N. MAIN ST."),
        ("North Main Street", "12 Main St N"),
        ("North Main Street", "12 Main"),
        ("Main Street", "12 N Main St"),
        ("Main Street", "Main Street 12"),
        ("Main Street", "12, Main Str"),
        ("Main Street Extension", "12 Main St Ext"),
        ("Southwest Oak Avenue", "12 S.W. Oak Av"),
        ("Southwest Oak Avenue", "12 South West Oak Ave"),
        ("North Avenue", "12 N Ave"),
        ("West North Avenue", "12 W North Ave"),
        ("E Street Northwest", "12 E St NW"),
        ("R Street", "12 R St"),
        ("Avenue B", "12 Ave B"),
        ("Avenue N", "12 Ave N"),
        ("Avenue of the Americas", "12 Ave of the Americas"),
        ("Old Court Road", "12 Old Ct Rd"),
        ("Broadway", "12 Broadway St"),
        ("Saint Paul's Street", "12 St Pauls St"),
        ("Mount Wilson Lane", "12 Mt. Wilson Ln"),
        ("Greenspring Avenue", "12 Green Spring Ave"),
        ("Northcliff Drive", "12 North Cliff Dr"),
        ("222nd Street", "12 222 ST"),
        ("21st Avenue", "12 Twenty-First Ave"),
        ("21st Avenue", "12 21 st Ave"),
        ("West 103rd Street", "12 W One Hundred and Third St"),
        ("Fifth Avenue", "12 5th Ave"),
        ("Seven Mile Lane", "12 7 Mile Ln"),
        ("West 300 South", "12 W 300 S"),
        ("County Road 7", "12 CR 7"),
        ("State Highway 7", "12 Rte 7"),
        ("Martin Luther King Junior Boulevard", "12 MLK Blvd"),
        ("Martin Luther King Junior Boulevard", "12 M L King Jr Blvd"),
        ("Doctor Martin Luther King Junior Drive", "12 Martin Luther King Dr"),
        ("Lewis and Clark Road", "12 Lewis & Clark Rd"),
        ("Landstrasse", "Landstr.12"),
        ("Landstraße", "Land Strasse 12"),
        ("Landstr.", "Landstraße 12"),
        ("Mühleweg", "Muehleweg 12"),
        ("Mühleweg", "MUHLEWEG Nr. 12"),
        ("Dr. Albert Schädler-Strasse", "Doktor-Albert-Schaedler-Str. 12"),
        ("Sankt Luziweg", "St. Luziweg 12"),
        ("Straße des 17. Juni", "Str. des 17. Juni 12"),
        ("Rua de São João", "R. S. Joao, n.º 12, 3º Esq."),
        ("Rua 31 de Janeiro", "R 31 Janeiro 12"),
        ("Avenida da Boavista", "Av. Boavista, 12, 4100-130 Porto"),
        ("Rue de la Paix", "12 rue de la paix 75002 Paris"),
        ("Yrjönkatu", "Yrjonk. 12 as. 4"),
        ("Storgatan", "Storg. 12, 114 55 Stockholm"),
        ("High Street", "Flat 3, 12 High St, London SW1A 1AA"),
    ],
)
def test_a_street_is_found_however_it_is_written(mapped, written):
    located = locate(one_street(mapped), written)
    assert (located.match, located.street) == ("exact", mapped)


@pytest.mark.parametrize(
    "written",
    [
        "12 Oak Ct Apt 11",
        "12 Oak Ct #225",
        "12 Oak Ct, Unit B",
        "12 Oak Ct 4B",
        "12 Oak Ct, 2nd Floor",
        "12 Oak Ct Rear",
        "12 Oak Ct (blue door)",
        "Apt 4, 12 Oak Ct",
        "#4 12 Oak Ct",
        "#12 Oak Ct",
        "3/12 Oak Ct",
        "3-12 Oak Ct",
        "PO Box 77, 12 Oak Ct",
        "12 Oak Ct P.O. Box 77",
        "Elm Towers, 12 Oak Ct",
        "c/o Student 0001, 12 Oak Ct",
        "12 Oak Ct\nWest Hartford, CT 06107",
        "12 Oak Ct West Hartford CT 06107-1234 USA",
        "12 Oak Ct, W Hartford, Connecticut, United States",
        "12 Oak Ct 6107",
        "12 Oak Ct CT 06107",
        "12 Oak Ct, West Hartfrod",
    ],
)
def test_flats_and_trailing_parts_leave_the_building_the_same(written):
    town = one_street("Oak Court", (12, 3, 4), city="West Hartford", postcode="06107")
    located = locate(town, written)
    assert located.match == "exact"
    assert lies_at(located, (20, -15))


@pytest.mark.parametrize(
    ("mapped", "written"),
    [
        ("12A", "12 a"),
        ("12 A", "12-A"),
        ("12 1/2", "12½"),
        ("37-02", "37-02"),
        ("37-02", "3702"),
        ("15-19", "17"),
        ("15-17", "15 - 17"),
        ("68a;68b", "68B"),
        ("8, 2nd floor", "8"),
        ("N64W235", "n64w235"),
        ("12", "012"),
    ],
)
def test_house_numbers_of_every_form(mapped, written):
    located = locate(one_street("Oak Road", (mapped, 12 if mapped != "12" else 14)), f"{written} Oak Rd")
    assert located.match == "exact"
    assert located.matched_address.startswith(mapped)


@pytest.mark.parametrize("written", ["Annegatan 12", "Old Mill Road 12", "12 MD-140", "12 Route 140"])
def test_other_names_of_a_street_lead_to_its_houses(written):
    town = one_street("Annankatu", name__sv="Annegatan", old_name="Old Mill Road", ref="MD 140")
    located = locate(town, written)
    assert (located.match, located.street) == ("exact", "Annankatu")


@pytest.mark.parametrize("written", ["Reistertown Rd", "Reisterstwon Road", "Reisterstown Raod"])
def test_a_typo_is_accepted_with_a_note(written):
    located = locate(one_street("Reisterstown Road"), f"12 {written}")
    assert located.match == "exact"
    assert "Reisterstown Road" in located.note


def test_houses_that_the_map_spells_unlike_their_street_are_found_by_either_spelling():
    town = one_street("Griffen Way", ())
    town.address((50, 15), 11, "Griffin Way")
    assert [locate(town, f"11 {name} Way").match for name in ("Griffen", "Griffin", "Griffn")] == [
        "exact"
    ] * 3


@pytest.mark.parametrize(
    ("mapped", "written"),
    [
        ("32nd Street", "31st Street"),
        ("Thirty-Second Street", "Thirty-First Street"),
        ("Sixtieth Street", "Sixteenth Street"),
        ("131st Street", "31st Street"),
        ("31st Avenue", "31st Place"),
        ("South Main Street", "N Main St"),
        ("Main Street South", "Main St N"),
        ("Northwest Main Street", "NE Main St"),
        ("Westwood Heights Road", "Eastwood Heights Rd"),
        ("Avenue A", "Avenue B"),
        ("Elm Street", "Elk St"),
        ("Oak Road", "Oak Hill Road"),
        ("Oak Hill Road", "Oak Road"),
        ("Court Road", "Old Court Road"),
        ("Main Street", "Main Street Extension"),
        ("County Road 12", "County Road 13"),
        ("County Road 12", "State Road 12"),
        ("Rua Dom João I", "Rua Dom João II"),
        ("Bachweg", "Bachstrasse"),
    ],
)
def test_another_street_is_never_taken_for_the_one_written(mapped, written):
    assert locate(one_street(mapped, (120,)), f"120 {written}").trusted_point is None


def test_court_is_not_bent_to_road_where_both_exist():
    town = one_street("Oak Road", (120,))
    add_street(town, "Oak Court", 100, (2,))
    assert locate(town, "120 Oak Ct").match == "street"


def test_a_wrong_type_needs_a_telling_number():
    town = one_street("Oak Road", (4, 4120))
    assert locate(town, "4120 Oak Ct").match == "exact"
    doubt = locate(town, "4 Oak Ct")
    assert (doubt.match, doubt.suggestions) == ("none", ("4 Oak Road",))


def test_a_missing_direction_is_doubtful_where_both_sides_have_the_number():
    town = one_street("North Main Street")
    add_street(town, "South Main Street", -100, (12,))
    located = locate(town, "12 Main St")
    assert located.match == "street"
    assert set(located.suggestions) == {"12 North Main Street", "12 South Main Street"}


def test_a_typo_between_two_streets_is_doubtful():
    town = one_street("Marlow Road")
    add_street(town, "Barlow Road", 100, (12,))
    assert locate(town, "12 Harlow Rd").trusted_point is None


@given(st.integers(1, 300), st.integers(1, 300))
def test_a_numbered_street_matches_only_its_own_number(mapped, written):
    located = locate(one_street(f"West {mapped}th Street", (500,)), f"500 W {written} St")
    assert (located.trusted_point is not None) == (mapped == written)


GRID = geocoder(grid_town())
PIECES = (
    "101 0 12-3 1/2 5th Main St N & and / , # Apt Ash Ave block Tinytown 19000 Central School ( ) ² ٣ é -"
)


@given(
    st.text(max_size=40) | st.lists(st.sampled_from(PIECES.split()), max_size=9).map(" ".join),
    st.sampled_from(["home", "stop", "school"]),
)
def test_any_text_gets_a_point_or_a_reason(text, kind):
    [located] = GRID.locate([Where(text)], kind=kind)
    assert (located.point is None) == (located.match == "none")
    assert located.trusted_point or ";" in located.note


def test_a_map_without_names_finds_nothing():
    town = TinyMap()
    town.way((0, 0), (100, 0))
    assert locate(town, "12 Oak St, Springfield").match == "none"


@pytest.mark.parametrize(
    ("mapped", "written"),
    [
        ("Calgary Court", "4 Calvary Ct"),
        ("Sudbrook Lane", "4 E Sudbrook Ln"),
        ("Schmiedgasse", "Schmiedegasse 4"),
    ],
)
def test_a_guessed_street_and_an_unmapped_low_number_do_not_vouch_for_each_other(mapped, written):
    located = locate(one_street(mapped, (2, 6)), written)
    assert located.trusted_point is None
    assert mapped in located.suggestions[0]


def test_a_name_that_the_map_knows_is_no_typo_for_another():
    town = one_street("Rosland Avenue", (6120,))
    assert locate(town, "6120 Roland Ave").match == "exact"
    add_street(town, "Roland Court", 500, (2,))
    assert locate(town, "6120 Roland Ave").trusted_point is None


@pytest.mark.parametrize("written", ["Feld 12", "Felda 12"])
def test_a_bare_name_is_no_typo_for_a_shortened_ending(written):
    assert locate(one_street("Feldgasse"), written).trusted_point is None


@pytest.mark.parametrize("aside", [" AptB", " Apt TB Ayton", " Townhouse 3", ", Bee County, PA"])
def test_a_flat_or_a_county_is_not_taken_for_another_town(aside):
    assert locate(one_street("Oak Road", city="Ayton"), f"12 Oak Rd{aside}").match == "exact"


@pytest.mark.parametrize(
    ("mapped", "written"),
    [
        ("Oak Boulevard", "Oak Bv"),
        ("Oak Terrace", "Oak Te"),
        ("North Oak Parkway", "N Oak Pw"),
        ("Fox Hollow", "Fox Hllw"),
    ],
)
def test_any_shortening_of_the_type_will_do(mapped, written):
    town = one_street(mapped)
    town.way((400, 0), (400, 200), name="Elm Street")
    assert locate(town, f"12 {written}").match == "exact"
    assert locate(town, f"{written} & Elm St").match == "intersection"


def test_a_shortened_type_that_fits_two_streets_is_doubtful():
    town = one_street("Oak Circle")
    add_street(town, "Oak Crescent", 200, (12,))
    assert locate(town, "12 Oak Cr").match == "street"
