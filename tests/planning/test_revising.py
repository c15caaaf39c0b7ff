import random

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from tests import offices

ROSTER = offices.roster(150, schools=3)


def revise(town_file, previous, students=ROSTER, **options):
    schools = pd.DataFrame(offices.SCHOOLS)
    return geobus.plan(
        students=students, schools=schools, osm=town_file, previous=previous, **offices.QUICK, **options
    )


@pytest.fixture(scope="module")
def first(town_file):
    return revise(town_file, None, seats=24, walk_zone="300m")


def moved(before, after):
    old, new = offices.service(before.to_dict()), offices.service(after.to_dict())
    return {student for student in old.keys() & new.keys() if old[student] != new[student]}


def with_newcomers(count, seed=7):
    return pd.concat([ROSTER, offices.roster(count, seed, schools=3, first_id=1000)], ignore_index=True)


def test_an_unchanged_roster_changes_nothing(town_file, first, tmp_path):
    first.save(tmp_path)
    again = revise(town_file, tmp_path / "plan.json").to_dict()
    assert again == first.to_dict() | {"changes": []}


def test_the_order_of_the_rows_changes_nothing(town_file, first):
    again = revise(town_file, first, ROSTER[::-1]).to_dict()
    assert (again["trips"], again["changes"]) == (first.to_dict()["trips"], [])


def test_newcomers_move_nobody_and_are_listed_to_notify(town_file, first):
    second = revise(town_file, first, with_newcomers(10))
    plan = second.to_dict()
    assert (moved(first, second), plan["unplanned"], offices.faults(plan)) == (set(), [], [])
    assert {c["id"] for c in plan["changes"] if "new" in c["what"]} == {str(n) for n in range(1000, 1010)}


def test_a_move_and_a_withdrawal_touch_only_those_students(town_file, first):
    roster = ROSTER.drop(index=1)
    roster.loc[0, "address"] = "507 Hill Street" if "Hill" not in roster.address[0] else "507 Main Street"
    second = revise(town_file, first, roster)
    what = {change["id"]: change["what"] for change in second.to_dict()["changes"]}
    assert moved(first, second) <= {"0001"}
    assert what["0002"] == ["withdrawn"]
    assert {"stop", "status"} & set(what["0001"])


def test_fewer_seats_move_only_those_who_no_longer_fit(town_file, first):
    trips = first.to_dict()["trips"]
    excess = sum(max(0, trip["seats_used"] - 22) for trip in trips)
    second = revise(town_file, first, seats=22)
    assert 0 < len(moved(first, second)) <= 2 * excess
    assert (second.is_complete, offices.faults(second.to_dict())) == (True, [])


def test_an_allowance_of_changes_saves_a_bus_and_is_not_exceeded(town_file, first):
    half = ROSTER[::3]
    assert not moved(first, kept := revise(town_file, first, half))
    assert len(moved(first, revise(town_file, first, half, max_changes=4))) <= 4
    freer = revise(town_file, first, half, max_changes=40)
    assert freer.bus_count < kept.bus_count
    assert len(moved(first, freer)) <= 40
    assert offices.faults(freer.to_dict()) == []


def test_locked_buses_and_stops_are_not_touched(town_file, first):
    everything = {"lock_stops": list(first.stops["id"])}, {"lock_buses": list(set(first.trips["bus"]))}
    for locks in everything:
        assert not moved(first, revise(town_file, first, ROSTER[::3], max_changes=100, **locks))


def test_a_locked_bus_takes_no_new_stop(town_file, first):
    def calls(plan):
        return [[v["stop"] for v in trip["stops"]] for trip in plan.to_dict()["trips"] if trip["bus"] == "1"]

    assert calls(revise(town_file, first, with_newcomers(40), lock_buses="1")) == calls(first)


def test_an_unknown_lock_is_refused(town_file, first):
    with pytest.raises(geobus.InputError, match="no 99"):
        revise(town_file, first, lock_buses="1,99")


def test_with_no_spare_bus_a_stop_is_moved_to_make_room(town_file):
    """Bus 1 is full, and bus 2 has no time for the far corner, where a newcomer lives."""
    options = {"school": "Central School", "osm": town_file, "seats": 10, "buses": 2, **offices.QUICK}
    homes = (
        ["507 Hill Street"] * 8
        + ["101 Main Street"] * 2
        + ["103 Mill Street"] * 3
        + ["103 Church Street"] * 2
    )
    routes = pd.DataFrame({"bus": [1, 1, 2, 2], "address": list(dict.fromkeys(homes))})
    roster = pd.DataFrame({"id": range(15), "address": homes})
    before = geobus.check(routes, students=roster, walk_zone=0, timing={"stop_s": 120}, **options)
    longest_min = before.summary().max_ride_s.max() / 60
    roster.loc[15] = 15, "507 Hill Street"
    after = geobus.plan(students=roster, previous=before, max_ride=longest_min, **options)
    assert (after.is_complete, moved(before, after)) == (True, {"8", "9"})


def test_a_plan_of_a_stops_table_is_revised_by_stop(town_file):
    options = {"school": "Central School", "osm": town_file, "seats": 30, **offices.QUICK}
    before = geobus.plan(stops=offices.stops(14), **options)
    assert geobus.plan(stops=offices.stops(14), previous=before, **options).trips.equals(before.trips)
    after = geobus.plan(
        stops=pd.concat([offices.stops(14), offices.stops(15)[-1:]]), previous=before, **options
    )
    old, new = (
        {(v["stop"], t["bus"]) for t in p.to_dict()["trips"] for v in t["stops"]} for p in (before, after)
    )
    assert {stop for stop, _ in old ^ new} == {"A15"}


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_any_revision_keeps_every_limit(town_file, first, seed):
    chance = random.Random(seed)
    roster = with_newcomers(chance.randint(1, 40), seed).sample(frac=0.85, random_state=seed)
    options = {
        "seats": chance.randint(15, 30),
        "max_ride": chance.randint(15, 60),
        "buses": chance.randint(2, 8),
    }
    plan = revise(town_file, first, roster, max_changes=chance.choice([0, 5, 50]), **options).to_dict()
    assert offices.faults(plan) == []
    assert len(plan["buses"]) <= options["buses"]
    assert sorted(student["id"] for student in plan["students"]) == sorted(roster.id)
