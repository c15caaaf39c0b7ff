"""Problem files that list households and their walks."""

import json
import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geobus
from geobus.model.errors import InputError
from geobus.solver import checker, problem_fields
from geobus.solver.problem_file import problem_from_dict
from tests.solver.problems import fields, household_fields, one_trip
from tests.solver.test_problem_file import read

ONE = (1, [1, 60])


def solve(content, **options):
    return geobus.solve(content, threads=1, **options)


def test_walks_are_priced_by_the_student_and_listed_nearest_first(tmp_path):
    content = household_fields((2, [3, 90], [1, 30]), (1, [3, 60]), walk_minute_cost=4, boarding_s=5)
    block = read(tmp_path, content).schools[0]
    assert (block.stop_of.tolist(), block.candidates.node_of.tolist()) == ([0, 0, 1], [0, 2, 2])
    assert (block.candidates.walk_cost.tolist(), block.dwell_s.tolist()) == ([4, 12, 4], [20, 15])


def test_the_example_in_the_docs_has_the_answer_given_there():
    page = (Path(__file__).parents[2] / "docs" / "problem-files.md").read_text(encoding="utf-8")
    blocks = [json.loads(text) for text in re.findall(r"```json\n(.*?)```", page, re.DOTALL)]
    content, answer = (next(block for block in blocks if key in block) for key in ("households", "stop_of"))
    assert json.loads(json.dumps(vars(solve(content)))) == answer


@pytest.mark.parametrize(("price", "stop_of"), [(49, (2, 2)), (51, (1, 2))])
def test_a_household_walks_farther_only_if_that_saves_more_than_it_costs(price, stop_of):
    content = household_fields((1, [1, 0], [2, 120]), (1, [2, 0]), walk_minute_cost=price)
    assert solve(content).stop_of == stop_of


def test_buses_share_a_stop_unless_that_is_forbidden():
    households = (30, [1, 0], [2, 60]), (30, [1, 0], [2, 120])
    shared = solve(household_fields(*households, walk_minute_cost=1))
    assert (shared.stop_of, sorted(shared.route_of)) == ((1, 1), [1, 2])
    assert solve(household_fields(*households, walk_minute_cost=1, one_bus_per_stop=True)).stop_of == (2, 1)


@pytest.mark.parametrize("method", ["exact", "paper", "ga"])
def test_the_other_methods_say_that_they_cannot_choose_stops(method):
    with pytest.raises(InputError, match=f"The {method} method cannot choose stops. Use the hybrid"):
        solve(household_fields(ONE), method=method)


def test_no_households_need_no_bus():
    found = solve(household_fields(stops=0))
    assert (found.feasible, found.routes, found.stop_of) == (True, (), ())


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"buses": 1}, "buses = 1 leaves out household 2. buses = 2 would do."),
        ({"one_bus_per_stop": True}, "no room was found for household 2. one_bus_per_stop = false would do."),
        (
            {"time_limit_s": 109},
            "too short for households 1, 2, even with no other household. time_limit_s = 110",
        ),
        (
            {"travel_s": [[0, 1e7, 1]] * 3},
            "from the depot through any stop of households 1, 2 to the school.",
        ),
    ],
)
def test_a_household_left_out_is_explained(changes, reason):
    (given,) = solve(household_fields((40, [1, 0]), (30, [1, 0]), stops=1, **changes)).reasons
    assert reason in given


def test_the_values_given_serve_every_household_together():
    mended = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        content = household_fields(
            *(
                (
                    int(random.integers(55)),
                    *([int(stop) + 1, 60] for stop in random.permutation(3)[: 1 + at % 2]),
                )
                for at in range(4)
            ),
            travel_s=random.integers(1, 900, (5, 5)),
            buses=int(random.integers(4)),
            time_limit_s=600,
            one_bus_per_stop=bool(seed % 2),
        )
        advice = dict(re.findall(r"(\w+) = (\w+) would do", " ".join(solve(content).reasons)))
        assert solve(content | {name: json.loads(value) for name, value in advice.items()}).feasible, seed
        mended += len(advice) > 1
    assert mended > 4


@pytest.mark.parametrize(
    ("household", "complaint"),
    [
        (3, r" is 3, but it should be an object with students and walks_s"),
        ({"walks_s": [[1, 1]]}, r"\.students is missing"),
        ({"students": 1}, r"\.walks_s is missing"),
        ({"students": -1, "walks_s": [[1, 1]]}, r"\.students is -1, but"),
        *[
            ({"students": 1, "walks_s": walks}, r"\.walks_s" + complaint)
            for walks, complaint in [
                ([], " is empty"),
                ([1, 60], r"\[0\] is 1, but it should be a stop and the seconds to it"),
                ([[1, 2, 3]], r"\[0\] is \[1, 2, 3\], but"),
                ([[0, 60]], " has stop 0, but the stops of travel_s are 1 to 3"),
                ([[4, 60]], " has stop 4, but"),
                ([[2, 60], [2, 70]], " has stop 2 more than once"),
                ([[1.5, 60]], r"\[0\]\[0\] is 1.5, but"),
                *[([[1, bad]], r"\[0\]\[1\] is .*, but") for bad in (-1, math.nan, "60", True, 1e9)],
            ]
        ],
    ],
)
def test_a_bad_household_is_refused_with_its_place(tmp_path, household, complaint):
    content = household_fields(ONE)
    content["households"].append(household)
    with pytest.raises(InputError, match=r"problem\.json: households\[1\]" + complaint):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("walk_minute_cost", -1),
        ("one_bus_per_stop", "no"),
        ("households", 5),
        ("travel_s", []),
        ("students", [1]),
    ],
)
def test_a_bad_field_beside_households_is_refused_by_name(tmp_path, name, value):
    with pytest.raises(InputError, match=name):
        read(tmp_path, household_fields(ONE) | {name: value})


def test_a_file_with_fixed_stops_may_use_those_names_for_its_own_notes():
    problem = problem_from_dict(fields(households=[4, 2, 3], one_bus_per_stop="yes", walk_minute_cost=None))
    assert problem.is_plain
    assert not problem.one_trip_per_site


@pytest.mark.parametrize(("limit", "named"), [("MAX_HOUSEHOLDS", "2 households"), ("MAX_WALKS", "2 walks")])
def test_too_many_are_refused(monkeypatch, limit, named):
    monkeypatch.setattr(problem_fields, limit, 2)
    assert problem_from_dict(household_fields(ONE, ONE)).schools[0].stop_count == 2
    with pytest.raises(InputError, match=f"more than {named}"):
        problem_from_dict(household_fields(ONE, ONE, ONE))


@pytest.mark.parametrize("sort_keys", [True, False], ids=["before the matrix", "after it"])
def test_households_may_take_more_text_than_other_fields_but_not_any_amount(tmp_path, sort_keys):
    def padded(spaces):
        text = json.dumps(household_fields(ONE), sort_keys=sort_keys)
        return text.replace('"walks_s"', " " * spaces + '"walks_s"').encode()

    assert read(tmp_path, padded(2_500_000)).schools[0].stop_count == 1
    with pytest.raises(InputError, match="too long"):
        read(tmp_path, padded(21_000_000))


@given(
    st.recursive(st.none() | st.booleans() | st.integers(-1, 4) | st.floats() | st.text(max_size=2), st.lists)
)
def test_any_walks_are_either_refused_or_give_a_sound_problem(walks):
    with suppress(InputError):
        problem = problem_from_dict(household_fields(households=[{"students": 1, "walks_s": walks}]))
        assert 0 <= checker.cost(problem, [one_trip(0)]) < math.inf
