from tests.tiny_maps import TinyMap, at, box, xy


def houses(town):
    return {(one.number, one.street): xy((one.lat, one.lon)) for one in town.build().addresses}


def test_addresses_come_from_nodes_buildings_and_multipolygons():
    town = TinyMap()
    town.address((5, 5), "1", "Oak Ave")
    town.area(box(20, 0, 40, 10), addr__housenumber="3", addr__place="The Green")
    ring = town.area(box(60, 0, 80, 20))
    town.relation(
        [("outer", "way", ring)], type="multipolygon", addr__housenumber="5", addr__street="Oak Ave"
    )
    assert houses(town) == {("1", "Oak Ave"): (5, 5), ("3", "The Green"): (30, 5), ("5", "Oak Ave"): (70, 10)}


def test_a_house_takes_its_street_from_a_relation_and_is_dropped_with_none():
    town = TinyMap()
    house = town.node((5, 5), addr__housenumber="7")
    town.node((9, 9), addr__housenumber="9")
    town.relation([("house", "node", house)], type="associatedStreet", name="Rue Haute")
    assert houses(town) == {("7", "Rue Haute"): (5, 5)}


def test_an_interpolation_line_adds_the_houses_between_its_ends():
    town = TinyMap()
    town.address((0, 0), "8", "Oak Ave")
    town.address((90, 0), "2", "Oak Ave")
    town.way((0, 0), (10, 0), (90, 0), highway=None, addr__interpolation="even")
    assert {number: x for (number, _), (x, _) in houses(town).items()} == {"8": 0, "6": 30, "4": 60, "2": 90}


def test_a_school_relation_has_the_outline_that_its_ways_close():
    town = TinyMap()
    halves = [town.way((0, 0), corner, (100, 100), highway=None) for corner in ((100, 0), (0, 100))]
    members = [("outer", "way", half) for half in halves]
    town.relation(
        members,
        type="multipolygon",
        amenity="school",
        name="Oak School",
        alt_name="Oaks; OS",
        name__sv="Ekskolan",
    )
    (school,) = town.build().places
    assert (school.kind, school.other_names) == ("amenity=school", ("Oaks", "OS", "Ekskolan"))
    assert xy((school.lat, school.lon)) == (50, 50)
    assert set(map(xy, school.outline)) == set(box(0, 0, 100, 100))


def test_a_clipped_school_has_a_point_but_no_outline():
    town = TinyMap()
    town.place(box(0, 0, 100, 100), "Oak School")
    del town.nodes[at(100, 100)]
    assert [(place.name, place.outline) for place in town.build().places] == [("Oak School", ())]


def test_towns_are_places_but_states_and_border_streets_are_not():
    town = TinyMap()
    town.place(box(0, 0, 900, 900), "Tinytown", "boundary=administrative", admin_level=8)
    town.place(box(-9, -9, 999, 999), "Big State", "boundary=administrative", admin_level=4)
    town.way((0, 0), (900, 0), name="Border Road", boundary="administrative", admin_level=8)
    assert [place.name for place in town.build().places] == ["Tinytown"]


def test_the_country_is_the_one_that_most_tags_show():
    town = TinyMap()
    town.way((0, 0), (100, 0), maxspeed__type="UK:nsl_single")
    town.node((5, 5), addr__housenumber="1", addr__country="GB")
    town.node((9, 5), addr__housenumber="2", addr__country="IE")
    assert town.build().country == "GB"
