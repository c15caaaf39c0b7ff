import io
import random
from itertools import product

import pandas as pd
import pytest

import geobus
from geobus.model.units import format_clock
from geobus.planning.jobs import Request
from geobus.planning.what_if import run_bells
from tests import offices

NAMES = [school["name"] for school in offices.SCHOOLS]


def schools(starts=("8:00", "8:00", "8:00"), **columns):
    ends = [f"{int(start[0]) + 7}{start[1:]}" for start in starts]
    return pd.DataFrame({"name": NAMES[: len(starts)], "start": starts, "end": ends, **columns})


def stops(count=6, seed=0, among=3):
    return offices.stops(count, seed).assign(school=[NAMES[at % among] for at in range(count)])


@pytest.fixture(scope="module")
def town(town_file):
    return {"osm": town_file, "stops": stops(), "search": {"effort": 0.02}, "threads": 1}


@pytest.fixture(scope="module")
def staggered(town):
    """Three schools with one bell, and a few others to choose from."""
    table = schools(
        allowed_starts=["7:30, 8:00, 8:30", "7:30, 8:00", "8:00, 8:30"], Principal=["=Ng", "Öz", ""]
    )
    arguments = town | {"schools": table}
    return arguments, geobus.bells(max_shift=30, **arguments)


def starts_of(study, option=-1):
    return [start for start, _ in study.options.bells.iloc[option].values()]


def test_each_school_that_moves_saves_a_bus(staggered):
    options = staggered[1].options
    assert options[["buses", "moved", "largest_shift_min"]].values.tolist() == [
        [3, 0, 0],
        [2, 1, 30],
        [1, 2, 30],
    ]
    assert sorted(options.bells[2].values()) == [["07:30", "14:30"], ["08:00", "15:00"], ["08:30", "15:30"]]
    # Among equals, the smallest schools are the ones that move.
    sizes = sorted(stops().groupby("school").students.sum())
    assert options.students_affected.tolist() == [0, sizes[0], sizes[0] + sizes[1]]


def test_a_plain_plan_with_an_options_table_is_its_plan(staggered):
    arguments, study = staggered
    for option in (0, 2):
        table = study.schools(option)
        assert table.columns.tolist() == arguments["schools"].columns.tolist()
        assert table.Principal.tolist() == ["'=Ng", "Öz", ""]
        plain = geobus.plan(**arguments | {"schools": table}).to_dict()
        assert plain["trips"] == study.plan(option).to_dict()["trips"]
    assert offices.faults(plain) == []
    first = min(visit["time"] for trip in plain["trips"] for visit in trip["stops"])
    last = max(visit["time"] for trip in plain["trips"] for visit in trip["stops"])
    assert study.options.loc[2, ["earliest_pickup", "latest_dropoff"]].tolist() == [first, last]


@pytest.mark.parametrize("seed", [1, 2])
def test_the_options_equal_enumeration_of_all_bells(town, seed, monkeypatch):
    if seed % 2:  # By way of short trials, as in a district with more sets.
        monkeypatch.setattr("geobus.planning.what_if.bells._MOST_TRIALS", 5)
    chance = random.Random(seed)
    today_s = [8 * 3600 + 300 * gap for gap in (0, chance.randint(2, 5))]
    days_s = [7 * 3600 - 300 * chance.randint(0, 1) for _ in today_s]
    arguments = town | {"stops": stops(6, seed, among=2), "seats": 12}

    def table(starts_s):
        hours = [
            (format_clock(at_s), format_clock(at_s + day_s))
            for at_s, day_s in zip(starts_s, days_s, strict=True)
        ]
        return pd.DataFrame(hours, columns=["start", "end"]).assign(name=NAMES[:2])

    fewest = {}
    for shifts_s in product((-300, 0, 300), repeat=2):
        buses = geobus.plan(
            **arguments, schools=table(map(sum, zip(today_s, shifts_s, strict=True)))
        ).bus_count
        for most in range(2 - shifts_s.count(0), 3):
            fewest[most] = min(fewest.get(most, buses), buses)
    options = geobus.bells(max_shift=5, schools=table(today_s), **arguments).options
    assert {most: options.buses[options.moved <= most].min() for most in range(3)} == fewest
    assert fewest[2] < fewest[0]


def test_where_the_sets_are_too_many_to_list_the_search_finds_the_stagger(town, monkeypatch):
    monkeypatch.setattr("geobus.planning.what_if.bells._MOST_TRIALS", 4)
    monkeypatch.setattr("geobus.planning.what_if.bell_search._STEPS_PER_UNIT", 60)
    assert geobus.bells(max_shift=90, schools=schools(), **town).options.buses.tolist() == [3, 2, 1]


def test_the_afternoon_decides_too(town):
    """The mornings are already staggered, but both schools end at one time."""
    table = schools(("7:30", "8:30"), never_move=["yes", ""], allowed_starts=["", "8:30 9:00"]).assign(
        end="15:00"
    )
    study = geobus.bells(max_shift=30, **town | {"schools": table, "stops": stops(among=2)})
    assert study.options.buses.tolist() == [2, 1]
    assert study.options.bells[1] == {NAMES[0]: ["07:30", "15:00"], NAMES[1]: ["09:00", "15:30"]}


def test_a_school_that_must_move_does_even_at_a_cost(town):
    table = schools(("7:30", "8:00"), earliest_start=["8:00", ""], never_move=["", "yes"])
    request = Request(
        flags={"osm": town["osm"], **offices.QUICK}, in_memory={"schools": table, "stops": stops(among=2)}
    )
    study = run_bells(request, 30)
    assert [(option.buses, option.moved) for option in study.options] == [(1, 0), (2, 1)]
    assert "outside the limits for Central School" in study.notes[0]


def test_the_hours_of_service_hold(town):
    arguments = town | {
        "schools": schools(("8:00", "8:00"), allowed_starts=["8:00", "7:30 8:00 8:30"]),
        "stops": stops(among=2),
    }
    early = geobus.bells(max_shift=30, latest_dropoff="15:25", **arguments)
    late = geobus.bells(max_shift=30, earliest_pickup="7:35", **arguments)
    assert early.options.buses.tolist() == late.options.buses.tolist() == [2, 1]
    assert starts_of(early)[1] < "08:00" < starts_of(late)[1]
    assert early.options.latest_dropoff.max() <= "15:25:00"
    assert late.options.earliest_pickup.min() >= "07:35:00"


def test_the_table_of_a_lone_school_plans_a_roster_that_calls_it_otherwise(town_file):
    arguments = {"osm": town_file, "students": offices.roster(8).assign(school="CS-1"), **offices.QUICK}
    study = geobus.bells(max_shift=30, school="Central School", arrive="7:40", walk_zone=0, **arguments)
    assert study.options.bells.tolist() == [{"Central School": ["07:45", None]}]
    plain = geobus.plan(schools=study.schools(0), walk_zone=0, **arguments)
    assert plain.is_complete
    assert plain.to_dict()["trips"] == study.plan(0).to_dict()["trips"]


def request_of(arguments):
    tables = {key: arguments[key] for key in ("schools", "stops")}
    return Request(flags={key: arguments[key] for key in arguments.keys() - tables}, in_memory=tables)


def test_stopping_keeps_the_options_found_so_far(staggered, monkeypatch):
    monkeypatch.setattr("geobus.planning.what_if.runner._POLL_S", 0.001)
    shares = []

    def stop_at_two_buses(progress):
        shares.append(progress.share_done)
        if progress.buses == 2:
            raise KeyboardInterrupt

    study = run_bells(request_of(staggered[0]), 30, on_progress=stop_at_two_buses)
    assert study.interrupted
    assert shares == sorted(shares)
    assert [(option.buses, option.broken_limits) for option in study.options][:2] == [(3, 0), (2, 0)]
    assert "stopped early" in study.notes[0]


def test_schools_can_be_fixed_by_name(staggered):
    study = run_bells(request_of(staggered[0]), 30, fixed=["central", "East School"])
    assert [[bell.school for bell in option.bells if bell.shift_s] for option in study.options] == [
        [],
        [NAMES[1]],
    ]
    assert pd.read_csv(io.BytesIO(study.options[1].schools_table)).start[0] == "08:00"


@pytest.mark.parametrize("max_shift", [-5, 1000, float("nan"), "30"])
def test_a_shift_that_makes_no_sense_is_refused(max_shift):
    with pytest.raises(geobus.InputError, match=r"--max-shift is .* from 0 to 240"):
        geobus.bells(max_shift=max_shift)
