import json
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
    seats = int(max(trip["seats_used"] for trip in trips)) - 2
    excess = sum(max(0, trip["seats_used"] - seats) for trip in trips)
    second = revise(town_file, first, seats=seats)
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
    def visits(plan):
        return [[v["stop"] for v in trip["stops"]] for trip in plan.to_dict()["trips"] if trip["bus"] == "1"]

    assert visits(revise(town_file, first, with_newcomers(40), lock_buses="1")) == visits(first)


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
        "same_bus": chance.choice(["prefer", "require", "off"]),
        "max_ride_ratio": chance.choice([None, 2]),
    }
    plan = revise(town_file, first, roster, max_changes=chance.choice([0, 5, 50]), **options).to_dict()
    assert offices.faults(plan) == []
    assert [notice for notice in plan["notices"] if notice["kind"] == "broken_limit"] == []
    assert len(plan["buses"]) <= options["buses"]
    assert sorted(student["id"] for student in plan["students"]) == sorted(roster.id)


ONE_SCHOOL = {"school": "Central School", "walk_zone": 0, **offices.QUICK}


def living_at(*homes):
    return pd.DataFrame({"id": [f"P{n}" for n in range(len(homes))], "address": homes})


def test_the_ids_of_a_stop_a_trip_and_a_bus_that_are_gone_are_never_used_again(town_file):
    options = {"osm": town_file, "seats": 1, **ONE_SCHOOL}
    roster = living_at("507 Hill Street", "502 Main Street", "103 Park Street")
    alone = geobus.plan(students=roster[:1], **options)
    with_second = geobus.plan(students=roster[:2], previous=alone, **options)
    alone_again = geobus.plan(students=roster[:1], previous=with_second, **options)
    with_third = geobus.plan(students=roster[::2], previous=alone_again, **options).to_dict()
    assert offices.service(with_third)["P2"] == ("S3", "3", None)
    assert [trip["id"] for trip in with_third["trips"]] == ["T1", "T3"]


def test_a_roster_with_no_ids_may_lose_its_first_row(town_file):
    options = {"osm": town_file, "seats": 12, **ONE_SCHOOL}
    roster = offices.roster(40).drop(columns="id")
    before = geobus.plan(students=roster, **options)
    after = geobus.plan(students=roster[1:].reset_index(drop=True), previous=before, **options)
    assert not moved(before, after)
    assert after.changes.set_index("name").what.drop_duplicates().to_dict() == {
        "Student 0001": ("withdrawn",)
    }


def test_a_stops_table_with_no_ids_may_be_sorted(town_file):
    options = {"osm": town_file, "seats": 20, **ONE_SCHOOL}
    stops = offices.stops().drop(columns="id")
    before = geobus.plan(stops=stops, **options)
    after = geobus.plan(stops=stops[::-1].reset_index(drop=True), previous=before, **options)
    assert after.to_dict()["trips"] == before.to_dict()["trips"]


def test_a_previous_plan_with_only_the_least_fields_moves_nobody(town_file, first, tmp_path):
    def only(record, *keys):
        return {key: record[key] for key in keys}

    whole = first.to_dict()
    least = {
        "format": 1,
        "stops": [only(stop, "id", "name", "lat", "lon", "students") for stop in whole["stops"]],
        "trips": [
            only(trip, "id", "bus", "school", "session", "school_time", "drive_s", "osm_nodes")
            | {"stops": [only(visit, "stop", "time", "students") for visit in trip["stops"]]}
            for trip in whole["trips"]
        ],
        "students": [only(student, "id", "status", "stop", "walk_m") for student in whole["students"]],
    }
    (tmp_path / "plan.json").write_text(json.dumps(least))
    again = revise(town_file, tmp_path, seats=24, walk_zone="300m")
    assert not moved(first, again)
    # Such a plan does not say which way a bus faces, so a time may differ.
    assert set(again.changes.what) <= {("time",)}


def test_the_fleet_and_the_depot_carry_over_unless_they_are_given_anew(town_file):
    options = {"students": offices.roster(40), "osm": town_file, **ONE_SCHOOL}
    fleet = pd.DataFrame({"id": ["Small", "Van"], "seats": [16, 8], "count": [2, 5]})
    for buses in ({"fleet": fleet}, {"seats": 16}):
        before = geobus.plan(depot="506 Hill Street", **buses, **options)
        after = geobus.plan(previous=before, **options).to_dict()
        assert (after["buses"], after["trips"]) == (before.to_dict()["buses"], before.to_dict()["trips"])


def test_a_spare_bus_takes_over_the_whole_route_of_one_that_is_gone(town_file):
    options = {"students": offices.roster(40), "osm": town_file, **ONE_SCHOOL}
    before = geobus.plan(fleet=pd.DataFrame({"id": ["A", "B"], "seats": 30}), **options)
    after = geobus.plan(fleet=pd.DataFrame({"id": ["A", "C"], "seats": 30}), previous=before, **options)
    old, new = before.to_dict()["trips"], after.to_dict()["trips"]
    assert {t["id"]: t for t in new} == {t["id"]: t | {"bus": t["bus"].replace("B", "C")} for t in old}
    assert {notice["kind"] for notice in after.to_dict()["notices"]} <= {"safety"}


def test_an_afternoon_that_is_added_runs_on_the_morning_buses(town_file):
    options = {"students": offices.roster(60), "osm": town_file, "seats": 24, **ONE_SCHOOL}
    after = geobus.plan(previous=geobus.plan(**options), dismiss="15:00", **options)
    assert all(morning == afternoon for _, morning, afternoon in offices.service(after.to_dict()).values())


def test_a_renamed_school_keeps_its_routes(town_file, first):
    names = {"North School": "Northern Academy"}
    schools = pd.DataFrame(offices.SCHOOLS).replace({"name": names})
    after = geobus.plan(students=ROSTER.replace(names), schools=schools, osm=town_file, previous=first)
    assert list(after.trips.id) == list(first.trips.id)
    assert after.changes.empty


def test_a_route_is_reordered_before_anyone_is_taken_off_it(town_file):
    options = {"osm": town_file, **ONE_SCHOOL}
    roster = living_at("103 Church Street", "507 Hill Street", "303 Park Street")
    before = geobus.check(roster[["address"]].assign(bus=1), students=roster, **options)
    shorter_min = before.summary().max_ride_s.max() / 60 - 2
    after = geobus.plan(students=roster, previous=before, max_ride=shorter_min, **options)
    assert (after.bus_count, after.is_complete) == (1, True)


def test_a_newcomer_walks_to_another_stop_in_reach_before_a_bus_is_added(town_file):
    """Bus 1 is full. Bus 2 has a seat, and no time for one more stop."""
    options = {"osm": town_file, "seats": 2, "max_walk": "400m", "timing": {"stop_s": 900}, **ONE_SCHOOL}
    roster = living_at("400 Park Street", "401 Park Street", "406 Park Street", "402 Park Street")
    routes = pd.DataFrame({"bus": [1, 2], "address": ["400 Park Street", "406 Park Street"]})
    before = geobus.check(routes, students=roster[:3], max_ride=29, **options)
    after = geobus.plan(students=roster, previous=before, **options)
    assert (after.bus_count, after.is_complete, moved(before, after)) == (2, True, set())
    assert geobus.plan(students=roster, previous=after, **options).students.equals(after.students)


def test_a_student_who_loses_the_morning_bus_loses_the_afternoon_one(town_file):
    options = {"students": living_at("507 Hill Street", "103 Church Street"), "osm": town_file, **ONE_SCHOOL}
    before = geobus.plan(dismiss="15:00", **options)
    # Boarding counts toward the morning's ride, and not toward that of the afternoon's last stop.
    after = geobus.plan(previous=before, max_ride=22, timing={"boarding_s": 1000}, **options)
    assert list(after.students.status) == ["unplanned", "rides"]


def test_corrections_carry_over_from_the_previous_folder_and_survive_a_later_save(town_file, tmp_path):
    options = {"students": living_at("507 Hill Street", "1 Nowhere Lane"), "osm": town_file, **ONE_SCHOOL}
    before = geobus.plan(out=tmp_path, **options)
    review = pd.read_csv(tmp_path / "review.csv", dtype=str)
    [column] = [name for name in review if "correct" in name and "address" in name]
    review.assign(**{column: "303 Park Street"}).to_csv(tmp_path / "review.csv", index=False)
    before.save(tmp_path)
    assert geobus.plan(previous=tmp_path, **options).is_complete


def test_a_rule_that_the_settings_file_lacks_is_not_dropped_in_silence(town_file, first, tmp_path, caplog):
    (tmp_path / "settings.toml").write_text('walk_zone = "300m"')
    revise(town_file, first, settings=tmp_path / "settings.toml")
    assert "The previous plan had seats = 24." in caplog.text


def routes_of(plan):
    """Return each trip's bus and stops, by its id."""
    return {t["id"]: (t["bus"], [v["stop"] for v in t["stops"]]) for t in plan.to_dict()["trips"]}


def test_an_unchanged_roster_needs_no_search(town_file, first, monkeypatch):
    monkeypatch.setattr("geobus.planning.reoptimise.improve_day", None)
    assert routes_of(revise(town_file, first)) == routes_of(first)
    assert routes_of(revise(town_file, first, ROSTER[5:])).keys() <= routes_of(first).keys()


def test_trips_keep_their_ids_and_those_with_no_newcomer_keep_their_order(town_file, first):
    second = revise(town_file, first, with_newcomers(3))
    joined = {s[f"{when}_trip"] for s in second.to_dict()["students"][150:] for when in ("am", "pm")}
    before, after = routes_of(first), routes_of(second)
    assert {trip: after[trip][0] for trip in before} == {trip: bus for trip, (bus, _) in before.items()}
    assert {trip for trip in before if before[trip] != after[trip]} <= joined


def test_a_newcomer_is_fetched_first_rather_than_move_the_others_times(town_file):
    """Between the two others the bus would drive the least, but it would come earlier for one of them."""
    options = {"osm": town_file, "max_walk": "50m", "timing": {"stop_s": 130}, **ONE_SCHOOL}
    roster = living_at("507 Hill Street", "103 Hill Street", "303 Hill Street")
    before = geobus.check(roster[:2][["address"]].assign(bus=1), students=roster[:2], **options)
    after = geobus.plan(students=roster, previous=before, **options)
    assert (after.bus_count, list(after.changes.id)) == (1, ["P2"])


def test_a_later_bell_makes_no_trip_longer_to_keep_its_times(town_file):
    options = {"osm": town_file, **ONE_SCHOOL}
    roster = offices.roster(12)
    before = geobus.plan(students=roster[1:], **options)
    plans = (geobus.plan(students=roster, previous=before, arrive=at, **options) for at in ("8:00", "8:05"))
    same, later = (sum(trip["drive_s"] for trip in plan.to_dict()["trips"]) for plan in plans)
    assert later <= same


def test_a_new_rule_is_met_by_moving_students_unless_a_lock_forbids_it(town_file):
    options = {"osm": town_file, "dismiss": "15:00", **ONE_SCHOOL}
    roster = living_at("507 Hill Street", "503 Main Street")
    routes = pd.DataFrame(
        {"bus": [1, 2, 2, 1], "session": ["AM", "AM", "PM", "PM"], "address": [*roster.address] * 2}
    )
    before = geobus.check(routes, students=roster, **options)
    options |= {"students": roster, "previous": before, "same_bus": "require"}
    mended = geobus.plan(**options)
    assert (mended.is_complete, mended.to_dict()["service"]["same_bus_share"]) == (True, 1)
    for lock in ({"lock_buses": "1"}, {"lock_stops": list(before.stops.id)}):
        locked = geobus.plan(**options, **lock)
        assert (routes_of(locked), len(locked.broken_limits)) == (routes_of(before), 2)


def test_a_new_detour_limit_is_met(town_file, first):
    rules = {"max_ride_ratio": 1.5, "detour_allowance": 6}
    assert geobus.check(first, osm=town_file, **rules).broken_limits
    assert revise(town_file, first, **rules).is_complete


def test_a_locked_stop_stays_on_a_bus_too_small_for_it_and_the_others_leave(town_file):
    options = {"osm": town_file, "school": "Central School", **offices.QUICK}
    stops = offices.stops(3).assign(students=[8, 2, 2])
    before = geobus.plan(stops=stops, seats=12, **options)
    after = geobus.plan(stops=stops, previous=before, seats=6, lock_stops="A1", **options)
    assert [(bus, sorted(own)) for bus, own in routes_of(after).values()] == [
        ("1", ["A1"]),
        ("2", ["A2", "A3"]),
    ]
    [broken] = after.broken_limits
    assert "it needs 8 seats" in broken
    advice = "adds 1 bus and moves 4 students to another bus. A fresh plan"
    assert any(advice in notice["message"] for notice in after.to_dict()["notices"])


def test_nobody_loses_a_seat_to_newcomers_and_those_left_out_push_nobody_out_later(town_file):
    options = {"osm": town_file, "seats": 2, "buses": 1, "max_ride": 8, **ONE_SCHOOL}
    roster = living_at("507 Hill Street", "503 Main Street", "503 Main Street")
    before = geobus.plan(students=roster[:1], **options)
    after = geobus.plan(students=roster, previous=before, **options)
    assert list(after.students.status) == ["rides", "unplanned", "unplanned"]
    again = geobus.plan(students=roster, previous=after, **options)
    assert again.to_dict() == after.to_dict() | {"changes": []}
