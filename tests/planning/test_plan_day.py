"""What the stages of a fresh plan add: stops that suit the routes, and one bus both ways."""

import pandas as pd
import pytest

import geobus
from geobus.planning.optimise import plan_day
from tests import offices


@pytest.fixture(scope="module")
def plan(town_file):
    def planned(schools=3, **options):
        tables = {"students": offices.roster(100, schools=schools)}
        tables["schools"] = pd.DataFrame(offices.SCHOOLS[:schools])
        rules = {"osm": town_file, "walk_zone": 0, "seats": 14, "max_ride": 25, **offices.QUICK}
        stored = geobus.plan(**tables, **rules | options).to_dict()
        assert (offices.faults(stored), stored["unplanned"]) == ([], [])
        return stored

    return planned


@pytest.fixture(scope="module")
def usual(plan):
    return plan()


def on_two_buses(stored):
    bus_of = {trip["id"]: trip["bus"] for trip in stored["trips"]}
    return [each for each in stored["students"] if bus_of[each["am_trip"]] != bus_of[each["pm_trip"]]]


def drive_s(stored):
    return sum(trip["drive_s"] for trip in stored["trips"])


def test_preferring_one_bus_keeps_more_on_it_and_costs_no_bus(plan, usual):
    off = plan(same_bus="off")
    assert len(usual["buses"]) <= len(off["buses"])
    assert len(on_two_buses(usual)) < len(on_two_buses(off))


def test_one_bus_can_be_required_of_all_or_of_some_grades(plan):
    assert on_two_buses(plan(same_bus="require")) == []
    apart = on_two_buses(plan(same_bus="off", same_bus_grades="K-5"))
    assert apart
    assert all(student["grade"] not in ("K", *"012345") for student in apart)


def test_only_hybrid_can_require_one_bus(plan):
    with pytest.raises(geobus.InputError, match="ga method cannot require the same bus"):
        plan(schools=1, same_bus="require", method="ga")


def test_choosing_stops_with_the_routes_saves_driving(plan, usual, monkeypatch):
    monkeypatch.setattr(plan_day, "_MOST_HOUSEHOLDS", 0)
    fixed = plan()
    assert (len(usual["buses"]), drive_s(usual)) < (len(fixed["buses"]), drive_s(fixed))


def test_a_dearer_walk_is_a_shorter_one(plan, usual):
    def walks_m(stored):
        return sum(student["walk_m"] for student in stored["students"])

    assert walks_m(plan(walk_minute_cost=200)) < 0.8 * walks_m(usual)


def test_the_plan_does_not_depend_on_the_threads(plan, usual):
    assert plan(threads=3)["trips"] == usual["trips"]
