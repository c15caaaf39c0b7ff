"""The stops that the search is offered, and what is made of its choices."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from geobus.model.geometry import distance_m
from geobus.model.households import Household, StopChoice
from geobus.model.plan import ChosenStop, EditedStop, Retired
from geobus.model.positions import SnapRequest, StopSite
from geobus.model.schedule import Bus, Trip, Unassigned, Visit, by_stop
from geobus.model.settings.loading import load_settings
from geobus.outputs.wording import Units
from geobus.planning.prepare.input_tables import Inputs, read_tables
from geobus.planning.prepare.listed_stops import site_stops
from geobus.planning.prepare.roster import schedule_of_roster
from geobus.planning.prepare.settling import with_stops_settled
from geobus.planning.prepare.sources import load_sources
from geobus.planning.prepare.stop_choice import stop_choice
from geobus.planning.schedule.evaluate import evaluate
from geobus.planning.schedule.numbering import numbered
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.schedule.to_record import stop_line
from geobus.planning.what_if.stops_to_drop import stops_to_drop
from tests import offices
from tests.tiny_maps import at, xy

CENTRAL, NORTH, EAST = (school["name"] for school in offices.SCHOOLS)
WALKING_FAULTS = {"too_long", "unsafe", "not_at_home", "wrong_side", "lost_ride"}


@pytest.fixture(scope="module")
def prepare(tmp_path_factory):
    """Place stops in the usual town, with a highway along y = 800 and two dead ends."""
    town = offices.town()
    for way in town.ways.values():
        if way["tags"].get("name") == "Mill Street":
            way["tags"] |= {"highway": "primary", "maxspeed": "55 mph"}
    town.node((800, 800), highway="traffic_signals")
    town.way((2000, 400), (2300, 400), name="Short Court")
    town.way((2000, 1200), (3000, 1200), name="Long Lane")
    osm = town.write(tmp_path_factory.mktemp("choice") / "town.osm")

    def prepared(students, stops=None, **flags):
        flags = {"osm": osm, "walk_zone": 0, "max_walk": "400m", "threads": 1, **flags}
        tables = {"students": pd.DataFrame(students), "schools": pd.DataFrame(offices.SCHOOLS)}
        inputs = Inputs(
            load_settings(None, flags), tables | ({"stops": pd.DataFrame(stops)} if stops else {})
        )
        read = read_tables(inputs)
        sources = load_sources(inputs, read, None)
        approved = site_stops(read.stops, sources) if stops else None
        return schedule_of_roster(read.students, approved, sources), sources.district_map

    return prepared


def row(row_id, x, y, school=CENTRAL, **fields):
    return {"id": row_id, "lat": at(x, y).lat, "lon": at(x, y).lon, "school": school, **fields}


@pytest.fixture(scope="module")
def district(prepare):
    chance, students = random.Random(0), []
    for family in range(90):
        x, y = chance.randrange(20, 2600), 400 * chance.randrange(6) + chance.choice((-15, 15))
        x = x if y // 100 in (11, 12) else x % 2000
        for child in range(chance.choice((1, 1, 2, 3))):
            needs = {"max_walk": chance.choice(("150m", "400m", "800m")), "household": f"H{family}"}
            needs |= {"curb_side": chance.choice([""] * 7 + ["yes", "no"])}
            needs |= {"door_to_door": chance.choice(["no"] * 19 + ["yes"])}
            students.append(row(f"{family}-{child}", x, y, chance.choice((CENTRAL, NORTH, EAST)), **needs))
    schedule, district_map = prepare(students, max_ride=240, seats=120, walking={"max_students_per_stop": 9})
    return schedule, district_map, stop_choice(schedule, district_map)


def on_buses(schedule, stop_of=(), candidates=()):
    """Send some rides to other stops, and give each school a bus that visits its stops from west to east."""
    stop_of, stops = dict(stop_of), {**schedule.stops, **dict(candidates)}
    visits = defaultdict(list)
    groups = by_stop(replace(ride, stop=stop_of.get(ride.key, ride.stop)) for ride in schedule.waiting())
    for group in sorted(groups, key=lambda group: stops[group[0].stop].position.point[::-1]):
        ride = group[0]
        visits[ride.school, ride.session].append(Visit(stops[ride.stop].position.approaches[0], group))
    buses = [
        Bus(
            "",
            schedule.district.fleet[0],
            tuple(Trip(s, (school,), tuple(visits[school, s])) for s in ("am", "pm")),
        )
        for school in sorted({school for school, _ in visits})
    ]
    return replace(schedule, stops=stops).with_buses(buses)


def settled(schedule, choice, district_map):
    return with_stops_settled(
        schedule, choice, district_map, Timetable(schedule.district, district_map.times)
    )


def places(schedule, choice, student):
    stops = {**schedule.stops, **choice.candidates}
    [household] = (each for each in choice.households if (student, "am") in each.rides)
    return [stops[stop] for stop in household.walks_m]


def stops_of(schedule):
    return {ride.student.id: ride.stop for ride in schedule.rides()}


def movable(choice):
    return {student for household in choice.households for student, _ in household.rides}


def test_a_family_has_one_stop_for_all_its_schools(district):
    schedule, _, _ = district
    stops, schools = defaultdict(set), defaultdict(set)
    for ride in schedule.waiting():
        stops[ride.household].add(ride.stop)
        schools[ride.household].add(ride.school)
    assert sum(len(own) > 1 for own in schools.values()) > 20
    assert {len(own) for own in stops.values()} == {1}


def test_every_offer_has_the_walk_that_the_rules_find(district):
    schedule, district_map, choice = district
    rides, stops = {ride.key: ride for ride in schedule.rides()}, {**schedule.stops, **choice.candidates}
    assert len(choice.households) > 50
    for household in choice.households:
        assert next(iter(household.walks_m)) == rides[household.rides[0]].stop
        assert 1 < len(household.walks_m) <= 9
        for stop, walk_m in household.walks_m.items():
            walks = district_map.walks(
                schedule.district, [(rides[key], stops[stop]) for key in household.rides]
            )
            assert not any(walk.faults or walk.is_wrong_side for walk in walks)
            assert max(walk.length_m for walk in walks) == pytest.approx(walk_m, abs=0.5)


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_any_choice_keeps_the_walking_rules_and_settles_into_a_tidy_plan(district, seed):
    schedule, district_map, choice = district
    chance = random.Random(seed)
    chosen = [(each, chance.choice(list(each.walks_m))) for each in choice.households]
    searched = on_buses(
        schedule, {key: stop for each, stop in chosen for key in each.rides}, choice.candidates
    )
    tidy = settled(searched, choice, district_map)
    for each in (searched, tidy):
        assert not WALKING_FAULTS & {one.code for one in evaluate(numbered(each), district_map).findings}
    assert set(tidy.stops) == {f"S{number + 1}" for number in range(len(tidy.stops))}
    assert set(tidy.stops) == {ride.stop for ride in tidy.rides()} - {""}
    assert len({site.name for site in tidy.stops.values()} - {""}) == len(tidy.stops)
    rides = {ride.key: ride for ride in tidy.rides()}
    assert all(len({rides[key].stop for key in each.rides}) == 1 for each in choice.households)


def test_no_candidate_is_a_few_steps_from_another_stop_on_the_same_quiet_street(district):
    schedule, _, choice = district
    shared = [site for site in (*choice.candidates.values(), *schedule.stops.values()) if not site.at_home]
    two_sided = [site for site in shared if len(site.position.approaches) == 2]
    for first, second in combinations(two_sided, 2):
        if first.id in choice.candidates and distance_m(first.position.point, second.position.point) < 40:
            (_, y), (_, other_y) = xy(first.position.point), xy(second.position.point)
            assert (y - 800) * (other_y - 800) < 0 or "Long Lane" in (
                first.position.street,
                second.position.street,
            )


@pytest.mark.parametrize("most_new", [0, 5])
def test_the_candidates_can_be_limited(district, most_new):
    schedule, district_map, _ = district
    choice = stop_choice(schedule, district_map, most_new=most_new)
    assert len(choice.candidates) == most_new
    assert {stop for each in choice.households for stop in each.walks_m} <= {
        *schedule.stops,
        *choice.candidates,
    }


def test_a_school_is_offered_only_so_many_more_stops(district):
    schedule, district_map, _ = district
    rides, offered = {ride.key: ride for ride in schedule.rides()}, defaultdict(set)
    for household in stop_choice(schedule, district_map, most_per_school=4).households:
        for key in household.rides:
            offered[rides[key].school].update(household.walks_m)
    for school, stops in offered.items():
        assert 0 < len(stops - {ride.stop for ride in rides.values() if ride.school == school}) <= 4


def test_a_home_in_a_dead_end_is_offered_its_mouth_and_nothing_inside(prepare):
    schedule, district_map = prepare([row("a", 2150, 415)])
    offered = [xy(site.position.point) for site in places(schedule, stop_choice(schedule, district_map), "a")]
    assert max(x for x, _ in offered) < 2001
    assert min(abs(y - 400) + abs(x - 2000) for x, y in offered) < 11


def test_both_sides_of_a_highway_are_offered_only_where_there_is_a_crossing(prepare):
    schedule, district_map = prepare([row("signal", 815, 860), row("none", 1615, 860)], max_walk="120m")
    choice = stop_choice(schedule, district_map)
    for student, headings in (("signal", {90, 270}), ("none", {270})):
        sites = (site for site in places(schedule, choice, student) if site.position.street == "Mill Street")
        assert {way.heading_deg for site in sites for way in site.position.approaches} == headings


def test_a_household_stays_if_any_of_its_rides_must(prepare):
    students = [row(name, 200 + 400 * n, 415) for n, name in enumerate(("free", "chosen", "locked", "old"))]
    students += [row("door", 200, 1215, door_to_door="yes"), row("sibling", 200, 1215, NORTH)]
    students += [row("new", 1400, 415, NORTH)]  # A sibling of "old".
    schedule, district_map = prepare(students, max_walk="150m")
    stop = stops_of(schedule)
    chosen = ChosenStop(student="chosen", session="pm", stop=stop["chosen"])
    schedule = schedule.choosing(student_stops=(chosen,), locked_stops=(stop["locked"],))
    assert movable(stop_choice(schedule, district_map)) == {"free", "old", "new"}
    revised = replace(schedule, issued=Retired(stops=(stop["old"],)))
    assert movable(stop_choice(revised, district_map)) == {"free"}
    free = [(student, session) for student in ("new", "free") for session in ("am", "pm")]
    assert movable(stop_choice(schedule, district_map, free=free)) == {"free"}


def test_a_place_that_the_office_removed_is_not_offered(prepare):
    schedule, district_map = prepare([row("a", 500, 415)])
    unwanted = places(schedule, stop_choice(schedule, district_map), "a")[1]
    edit = EditedStop(stop=stop_line(replace(unwanted, id="S9"), listed=False), removed=True)
    offered = places(schedule, stop_choice(schedule.choosing(stops=(edit,)), district_map), "a")
    assert min(distance_m(site.position.point, unwanted.position.point) for site in offered) > 30


@pytest.mark.parametrize("keep_stops", [True, False])
def test_with_approved_stops_only_the_schools_own_are_offered_and_only_if_allowed(prepare, keep_stops):
    stops = [row("Near", 520, 402, ""), row("Far", 700, 402), row("Other", 450, 402, NORTH)]
    schedule, district_map = prepare([row("a", 500, 415)], stops, walking={"keep_stops": keep_stops})
    choice = stop_choice(schedule, district_map)
    assert [list(each.walks_m) for each in choice.households] == ([] if keep_stops else [["Near", "Far"]])
    assert not choice.candidates


def with_stops_at(schedule, district_map, stop_of):
    """Return a schedule in which each student has a candidate of their own, and the choice that allows it."""
    positions = district_map.roads.snap([SnapRequest(at(*place)) for place in stop_of.values()])
    sites = {student: StopSite(student, "", one) for student, one in zip(stop_of, positions, strict=True)}
    households = [Household(((student, "am"), (student, "pm")), {student: 0}) for student in stop_of]
    searched = on_buses(schedule, {ride.key: ride.student.id for ride in schedule.rides()}, sites)
    return searched, StopChoice(households, sites)


def place_of(schedule, student):
    return tuple(round(metres) for metres in xy(schedule.stops[stops_of(schedule)[student]].position.point))


@pytest.mark.parametrize(("school", "x"), [(CENTRAL, 600), (NORTH, 700)])
def test_nobody_walks_past_a_stop_of_their_own_bus(prepare, school, x):
    schedule, district_map = prepare([row("a", 500, 415), row("b", 600, 415, school)])
    tidy = settled(*with_stops_at(schedule, district_map, {"a": (700, 400), "b": (600, 400)}), district_map)
    assert place_of(tidy, "a") == (x, 400)
    assert len(tidy.stops) == (1 if school == CENTRAL else 2)


@pytest.mark.parametrize(("cap", "x"), [(2, 600), (1, 700)])
def test_only_a_full_stop_is_walked_past_though_the_search_had_no_choice(prepare, cap, x):
    students = [row("a", 500, 415), row("b", 600, 415)]
    schedule, district_map = prepare(students, walking={"max_students_per_stop": cap})
    searched, choice = with_stops_at(schedule, district_map, {"a": (700, 400), "b": (600, 400)})
    assert place_of(settled(searched, choice._replace(households=()), district_map), "a") == (x, 400)


def test_two_schools_stops_round_one_corner_become_one(prepare):
    schedule, district_map = prepare([row("a", 500, 415), row("b", 415, 500, NORTH)])
    tidy = settled(*with_stops_at(schedule, district_map, {"a": (410, 400), "b": (400, 410)}), district_map)
    assert stops_of(tidy) == {"a": "S1", "b": "S1"}


def test_a_ride_that_has_no_bus_keeps_its_new_stop_and_the_notice_names_it(prepare):
    stops = [row("Approved", 100, 402)]
    schedule, district_map = prepare([row("a", 100, 415), row("b", 1500, 415, NORTH)], stops)
    choice = stop_choice(schedule, district_map)
    site = places(schedule, choice, "b")[1]
    left = [Unassigned(replace(r, stop=site.id), "no bus") for r in schedule.waiting() if r.student.id == "b"]
    searched = on_buses(schedule.without(ride for ride, _ in left), candidates=choice.candidates)
    tidy = settled(replace(searched, unassigned=tuple(left)), choice, district_map)
    assert (stops_of(tidy), tidy.stops["S1"].position) == ({"a": "Approved", "b": "S1"}, site.position)
    [notice] = (each for each in tidy.notices if each.kind == "added_stop")
    assert notice.message.startswith(f"Stop S1 ({tidy.stops['S1'].name}) is added")


def test_the_office_is_told_which_approved_stops_could_go(prepare):
    stops = [row("West", 500, 402), row("East", 700, 402), row("Idle", 1500, 402)]
    schedule, district_map = prepare([row("a", 500, 420), row("b", 700, 420)], stops)
    today = numbered(on_buses(schedule))
    fewer = numbered(on_buses(schedule, {("b", "am"): "West", ("b", "pm"): "West"}))
    before, units = evaluate(today, district_map), Units(schedule.district.settings.outputs)
    report = stops_to_drop(before, evaluate(fewer, district_map), today)
    assert [[line[0], line[2], line[3][:4], *line[4:]] for line in report.table(units)[1:]] == [
        ["East", 1, "West", 20, 220, 220],
        ["Idle", 0, "", None, None, None],
    ]
    assert report.note(units).startswith("Of 3 approved stops, 2 could be dropped. Nobody uses 1 of them")
    assert report.note(units).endswith("Mean walk to a stop: 20 m, and 120 m.")
    assert report.after.drive_s == Timetable(fewer.district, district_map.times).drive_s(fewer.buses[0])

    without_b = numbered(on_buses(schedule.without(r for r in schedule.rides() if r.student.id == "b")))
    assert [site.id for site in stops_to_drop(before, evaluate(without_b, district_map), today).moves] == [
        "Idle"
    ]


def test_a_stop_is_offered_where_the_schools_bus_passes_anyway(prepare):
    students = [row("home", 950, 1215), row("south", 1215, 500), row("north", 1215, 1900)]
    schedule, district_map = prepare(students, max_walk="300m")
    through = {"south": (1200, 500), "north": (1200, 1900)}
    positions = district_map.roads.snap([SnapRequest(at(*place)) for place in through.values()])
    sites = {name: StopSite(name, name, one) for name, one in zip(through, positions, strict=True)}
    waiting = [each for each in schedule.unassigned if each.ride.student.id == "home"]
    moved = {ride.key: ride.student.id for ride in schedule.rides()}
    routed = on_buses(schedule.without(ride for ride, _ in waiting), moved, sites)
    routed = replace(routed, unassigned=tuple(waiting))
    first, *others = places(
        routed, stop_choice(routed, district_map, most_new=1, free=[r.key for r, _ in waiting]), "home"
    )
    assert xy(first.position.point)[0] < 1000
    assert [round(xy(site.position.point)[0]) for site in others] == [1200]


def test_a_newcomer_who_needs_the_other_side_turns_no_bus_round(town_file):
    options = {"schools": pd.DataFrame(offices.SCHOOLS), "osm": town_file, "walk_zone": 0, **offices.QUICK}
    settled_row = row("old", 600, 1215, max_walk="30m")
    first = geobus.plan(students=pd.DataFrame([settled_row]), **options)
    [stop], heading_deg = first.to_dict()["stops"], first.to_dict()["trips"][0]["stops"][0]["heading_deg"]
    newcomer = row("new", 600, 1215 if heading_deg == 90 else 1185, NORTH, max_walk="30m", curb_side="yes")
    students = pd.DataFrame([settled_row | {"household": "A"}, newcomer | {"household": "B"}])
    again = geobus.plan(students=students, previous=first, **options).to_dict()
    headings = {each["id"]: each["headings_deg"] for each in again["stops"]}
    assert headings.pop(stop["id"]) == stop["headings_deg"]
    assert list(headings.values()) == [[(heading_deg + 180) % 360]]
