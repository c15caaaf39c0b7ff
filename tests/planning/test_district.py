import random
import re
from collections import Counter
from itertools import combinations

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from tests import offices
from tests.tiny_maps import TinyMap, at


def plan_district(town_file, students, schools=offices.SCHOOLS, **options):
    options = {"osm": town_file, "walk_zone": 0, **offices.QUICK, **options}
    return geobus.plan(students=students, schools=pd.DataFrame(schools), **options).to_dict()


def test_staggered_bells_need_fewer_buses_than_schools_planned_apart(town_file):
    roster = offices.roster(150, schools=3)
    together = plan_district(town_file, roster, seats=30)
    apart = [
        plan_district(town_file, roster[roster.school == s["name"]], [s], seats=30) for s in offices.SCHOOLS
    ]
    assert len(together["buses"]) < sum(len(plan["buses"]) for plan in apart)
    assert offices.faults(together) == []


def test_trips_keep_the_bells_with_time_to_unload(town_file):
    plan = plan_district(town_file, offices.roster(30), offices.SCHOOLS[:1], timing={"unload_s": 600})
    assert {(trip["session"], trip["school_time"]) for trip in plan["trips"]} == {
        ("am", "07:10:00"),
        ("pm", "14:10:00"),
    }


def test_a_long_layover_stops_buses_from_being_shared(town_file):
    plan = plan_district(town_file, offices.roster(30, schools=3), timing={"layover_s": 7200})
    assert len(plan["buses"]) == 3


def test_a_bus_is_not_due_for_an_early_dismissal_while_on_a_late_morning_trip(town_file):
    schools = [{**offices.SCHOOLS[0], "end": "8:52"}, offices.SCHOOLS[2]]
    roster = offices.roster(20).assign(school=["Central School", "East School"] * 10)
    assert offices.faults(plan_district(town_file, roster, schools)) == []


def test_children_keep_their_bus_where_the_afternoon_mirrors_the_morning(town_file):
    roster = pd.DataFrame({"address": ["504 Hill Street", "504 Main Street", "102 Hill Street"] * 10})
    plan = plan_district(town_file, roster.assign(id=range(30)), offices.SCHOOLS[:1], seats=10)
    assert all(morning == afternoon for _, morning, afternoon in offices.service(plan).values())


def test_riders_may_be_morning_only_or_afternoon_only(town_file):
    roster = offices.roster(3).assign(session=["AM", "PM", "both"])
    plan = plan_district(town_file, roster, offices.SCHOOLS[:1])
    rides = [(bool(student["am_trip"]), bool(student["pm_trip"])) for student in plan["students"]]
    assert rides == [(True, False), (False, True), (True, True)]


def test_a_misspelt_school_gets_a_suggestion(town_file):
    roster = offices.roster(10, schools=3)
    roster.loc[0, "school"] = "Nroth School"
    [entry] = plan_district(town_file, roster)["unplanned"]
    assert "did you mean 'North School'" in entry["reason"]


def test_a_school_can_have_its_own_ride_limit(town_file):
    schools = [{**offices.SCHOOLS[0], "max_ride": 14}, {**offices.SCHOOLS[1], "max_ride": None}]
    plan = plan_district(town_file, offices.roster(60, schools=2), schools)
    assert [school["max_ride_s"] for school in plan["schools"]] == [840, 3600]
    assert offices.faults(plan) == []


def test_a_wheelchair_rider_gets_the_bus_with_a_place_or_a_reason(town_file):
    roster = offices.roster(40).assign(wheelchair=["yes"] + ["no"] * 39)
    fleet = pd.DataFrame({"id": ["Big", "Lift"], "seats": [40, 10], "wheelchairs": [0, 1]})
    plan = plan_district(town_file, roster, offices.SCHOOLS[:1], fleet=fleet)
    assert offices.service(plan)["0001"][1:] == ("Lift", "Lift")
    [entry] = plan_district(town_file, roster, offices.SCHOOLS[:1], fleet=fleet[:1])["unplanned"]
    assert (entry["id"], "wheelchair place" in entry["reason"]) == ("0001", True)


def test_the_bus_of_the_nearer_yard_is_chosen(town_file):
    fleet = pd.DataFrame({"id": ["far", "near"], "seats": 40, "yard": ["100 Main Street", "506 Hill Street"]})
    plan = plan_district(
        town_file, pd.DataFrame({"address": ["502 Hill Street"]}), offices.SCHOOLS[:1], fleet=fleet
    )
    assert [(bus["id"], bus["depot"]) for bus in plan["buses"]] == [("near", "506 Hill Street")]


def test_a_small_fleet_is_filled_and_told_what_is_missing(town_file):
    fleet = pd.DataFrame([{"id": "Type C", "seats": 20, "count": 2}])
    plan = plan_district(town_file, offices.roster(55), offices.SCHOOLS[:1], fleet=fleet)
    assert len(offices.service(plan)) == 40
    assert all("1 more bus like Type C" in entry["reason"] for entry in plan["unplanned"])
    assert offices.faults(plan) == []


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("planned_before", [0, 33])
def test_scarce_seats_go_to_the_same_children_both_ways(town_file, planned_before, seed):
    roster, fleet = offices.roster(55), pd.DataFrame([{"id": "Type C", "seats": 20, "count": 2}])
    schools = pd.DataFrame(offices.SCHOOLS[:1])
    options = {"osm": town_file, "walk_zone": 0, "schools": schools, "fleet": fleet, "seed": seed}
    options |= offices.QUICK
    if planned_before:
        options["previous"] = geobus.plan(students=roster[:planned_before], **options)
    plan = geobus.plan(students=roster, **options).to_dict()
    assert len(offices.service(plan)) == 40
    assert len(plan["unplanned"]) == 15


def test_a_school_that_ends_before_it_starts_is_refused(town_file):
    with pytest.raises(geobus.InputError, match="row 2"):
        plan_district(town_file, offices.roster(5), [{**offices.SCHOOLS[0], "end": "7:00 AM"}])


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_no_bus_is_in_two_places_and_no_limit_is_broken(town_file, seed):
    chance = random.Random(seed)
    count, layover_s = chance.randint(20, 120), chance.choice([0, 120, 600])
    roster = offices.roster(count, seed, schools=3).assign(
        wheelchair=chance.choices(["yes", "no"], [1, 20], k=count),
        session=chance.choices(["am", "pm", "both"], [1, 1, 6], k=count),
    )
    schools = [
        {
            **school,
            "start": f"{chance.randint(7, 8)}:{chance.choice([10, 30, 50])}",
            "max_ride": chance.randint(12, 40),
        }
        for school in offices.SCHOOLS
    ]
    fleet = [
        {
            "id": f"Type {name}",
            "seats": chance.randint(6, 40),
            "count": chance.randint(2, 4),
            "wheelchairs": places,
        }
        | {"cost": chance.randint(5, 12) * 10_000, "yard": offices.address(chance)}
        for name, places in (("A", 0), ("B", chance.randint(0, 2)))
    ]
    plan = plan_district(
        town_file, roster, schools, fleet=pd.DataFrame(fleet), seats_taken={"K-5": 1, "6-12": 1.5},
        timing={"layover_s": layover_s},
    )  # fmt: skip
    assert offices.faults(plan, layover_s=layover_s) == []
    assert [student["id"] for student in plan["students"]] == list(roster.id)
    used = Counter(bus["type"] for bus in plan["buses"])
    assert all(used[kind["id"]] <= kind["count"] for kind in fleet)


def test_no_free_swap_of_two_afternoon_trips_keeps_more_children_on_their_bus(town_file):
    plan = plan_district(town_file, offices.roster(200, schools=3), seats=16)
    morning_bus = {student: morning for student, (_, morning, _) in offices.service(plan).items()}

    def keeping(trip, bus):
        return sum(s["pm_trip"] == trip["id"] and morning_bus[s["id"]] == bus for s in plan["students"])

    afternoons = (trip for trip in plan["trips"] if trip["session"] == "pm")
    pairs = [
        (a, b) for a, b in combinations(afternoons, 2) if all(a[k] == b[k] for k in ("school", "empty_end"))
    ]
    assert pairs
    for a, b in pairs:
        assert keeping(a, a["bus"]) + keeping(b, b["bus"]) >= keeping(a, b["bus"]) + keeping(b, a["bus"])


def test_the_ride_limit_that_is_advised_also_does_for_a_longer_way_home(tmp_path):
    ring = TinyMap()
    ring.way((0, 0), (3000, 0), (3000, 3000), (0, 3000), (0, 0), oneway="yes")
    stops = pd.DataFrame(
        [{"students": 1, **at(-10, 2500)._asdict()}, {"students": 1, **at(-10, 200)._asdict()}]
    )
    options = {"stops": stops, "school": tuple(at(100, -10)), "osm": ring.write(tmp_path / "ring.osm")}
    with pytest.raises(geobus.NoPlanError) as refusal:
        geobus.plan(**options, dismiss="15:00", max_ride=0.5)
    enough = max(map(int, re.findall(r"--max-ride (\d+)", str(refusal.value))))
    assert geobus.plan(**options, dismiss="15:00", max_ride=enough).is_complete


def test_a_bus_that_is_kept_for_a_school_serves_no_other(town_file):
    names = [school["name"] for school in offices.SCHOOLS]
    fleet = pd.DataFrame([{"id": f"B{n}", "seats": 40, "school": name} for n, name in enumerate(names)])
    plan = plan_district(town_file, offices.roster(45, schools=3), fleet=fleet)
    assert {(trip["bus"], trip["school"]) for trip in plan["trips"]} == {
        (f"B{n}", name) for n, name in enumerate(names)
    }
    assert {student["status"] for student in plan["students"]} == {"rides"}
    assert offices.faults(plan) == []


def test_a_price_on_students_time_shortens_rides_and_adds_no_bus(town_file):
    plain, priced = (
        plan_district(town_file, offices.roster(90, schools=3), ride_minute_cost=cost, search={"effort": 0.5})
        for cost in (0, 50)
    )

    def rides_s(plan):
        return sum(visit["students"] * visit["ride_s"] for trip in plan["trips"] for visit in trip["stops"])

    assert rides_s(priced) < 0.95 * rides_s(plain)
    assert (len(priced["buses"]), offices.faults(priced)) == (len(plain["buses"]), [])
