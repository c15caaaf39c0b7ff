import pandas as pd
import pytest

import geobus
from tests import offices


@pytest.fixture
def plan_roster(town_file):
    def plan(students, **options):
        options = {"school": "Central School", "osm": town_file, "seats": 30, **offices.QUICK, **options}
        return geobus.plan(students=students, **options).to_dict()

    return plan


def statuses(plan):
    return {student["id"]: student["status"] for student in plan["students"]}


def test_each_student_is_accounted_for_once(plan_roster):
    roster = offices.roster()
    roster.loc[3, "address"] = "1 Nowhere Lane"
    roster.loc[4, "address"] = ""
    plan = plan_roster(roster)
    assert [student["id"] for student in plan["students"]] == list(roster.id)
    assert set(statuses(plan).values()) == {"rides", "walks", "unplanned"}
    assert [(entry["row"], entry["id"]) for entry in plan["unplanned"]] == [(5, "0004"), (6, "0005")]
    assert offices.faults(plan) == []


def test_a_repeated_id_leaves_its_first_owner_planned(plan_roster):
    roster = offices.roster(10)
    roster.loc[9, "id"] = "0001"
    plan = plan_roster(roster, walk_zone=0)
    assert [student["status"] for student in plan["students"] if student["id"] == "0001"] == [
        "rides",
        "unplanned",
    ]
    assert [entry["row"] for entry in plan["unplanned"]] == [11]


def test_walking_limits_go_by_grade(plan_roster):
    plan = plan_roster(offices.roster(), walk_zone=0, max_walk={"K-5": "100m", "6-12": "0.5mi"})
    longest_m = {
        older: max(s["walk_m"] for s in plan["students"] if (s["grade"] > 5) == older)
        for older in (False, True)
    }
    assert longest_m[False] <= 100 < longest_m[True] <= 805
    assert set(statuses(plan).values()) == {"rides"}


def test_a_school_that_everyone_walks_to_needs_no_bus(plan_roster):
    plan = plan_roster(offices.roster(10), walk_zone="10km")
    assert (set(statuses(plan).values()), plan["trips"]) == ({"walks"}, [])


def test_older_students_can_take_more_than_one_seat(plan_roster):
    roster = offices.roster(60).assign(grade=10)
    assert len(plan_roster(roster, walk_zone=0, seats=36)["buses"]) == 2
    plan = plan_roster(roster, walk_zone=0, seats=36, seats_taken={"K-5": 1, "6-12": 1.5})
    assert (len(plan["buses"]), sum(trip["seats_used"] for trip in plan["trips"])) == (3, 90)


def test_approved_stops_are_used_and_an_added_one_is_announced(plan_roster):
    roster = pd.DataFrame({"id": ["near", "far"], "address": ["302 Park Street", "502 Hill Street"]})
    approved = pd.DataFrame({"id": ["P1", "P2"], "address": ["304 Park Street", "100 Lake Street"]})
    plan = plan_roster(roster, stops=approved, walk_zone=0)
    assert {stop["id"]: stop["listed"] for stop in plan["stops"]} == {"P1": True, "S1": False}
    [notice] = [notice for notice in plan["notices"] if notice["kind"] == "added_stop"]
    assert "far" in notice["message"]
    assert notice["private"]


def test_students_of_another_school_are_not_taken_to_this_one(plan_roster):
    roster = offices.roster(20, schools=2)
    left_out = {entry["id"] for entry in plan_roster(roster)["unplanned"]}
    assert left_out == set(roster.id[roster.school == "North School"])


def test_the_one_school_may_go_by_a_code_in_the_roster(plan_roster):
    assert plan_roster(offices.roster(10).assign(school="0412"))["unplanned"] == []


def test_a_correction_in_the_review_file_persists(plan_roster, tmp_path):
    roster = offices.roster(10)
    roster.loc[0, "address"] = "The old farm"
    assert statuses(plan_roster(roster, out=tmp_path))["0001"] == "unplanned"
    review = pd.read_csv(tmp_path / "review.csv", dtype=str).assign(corrected_address="504 Hill Street")
    review.to_csv(tmp_path / "review.csv", index=False)
    for _ in range(2):
        assert statuses(plan_roster(roster, out=tmp_path))["0001"] == "rides"


def test_columns_that_are_not_needed_reach_no_output_or_cache(plan_roster, tmp_path, empty_cache):
    plan_roster(offices.roster(10).assign(DOB="2017-03-09"), out=tmp_path / "out")
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert any(empty_cache in path.parents for path in files)
    assert not [path for path in files if b"2017-03-09" in path.read_bytes()]
