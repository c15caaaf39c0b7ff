import re

import numpy as np
import pytest

from geobus.model.positions import UNREACHABLE_S
from geobus.solver import solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem_file import problem_from_dict
from geobus.solver.shortfall import explain
from tests.solver.problems import even_problem, fields


def reasons(problem, method="exact"):
    options = SolveOptions(method=method)
    return explain(problem, solve(problem, options), options)


def with_way_to_school(stop, time_s):
    travel_s = fields()["travel_s"]
    travel_s[stop] = [time_s] * len(travel_s)
    return even_problem(travel_s=travel_s)


def test_a_full_plan_needs_no_explanation():
    assert reasons(even_problem()) == []


def test_a_crowded_stop_is_named_with_the_seats_that_would_do():
    (reason,) = reasons(even_problem([10, 70, 10]))
    assert "wait at stop 2. seats = 70 would do" in reason


def test_a_far_stop_is_named_with_the_limit_that_would_do():
    (reason,) = reasons(with_way_to_school(3, 4000.5))
    assert "too short for stop 3" in reason
    assert "time_limit_s = 4011 would do" in reason


def test_a_stop_with_no_way_out_is_named():
    assert reasons(with_way_to_school(1, UNREACHABLE_S)) == [
        "No direct way leads from the depot through stop 1 to the school."
    ]


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_a_small_fleet_is_told_how_many_buses_would_do(method):
    assert reasons(even_problem([45, 22, 21, 20, 19], buses=1), method) == [
        "buses = 1 leaves out stops 2, 3, 4, 5. buses = 3 would do."
    ]


def test_the_values_given_make_the_problem_feasible_together():
    mended = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        content = fields(
            random.integers(0, 55, 5).tolist(),
            travel_s=random.integers(1, 900, (7, 7)),
            buses=int(random.integers(5)),
            time_limit_s=700,
        )
        advice = dict(re.findall(r"(\w+) = (\d+) would do", " ".join(reasons(problem_from_dict(content)))))
        problem = problem_from_dict(content | {name: int(value) for name, value in advice.items()})
        assert solve(problem, SolveOptions(method="exact")).feasible, seed
        mended += len(advice) > 1
    assert mended > 20


def test_the_papers_method_names_its_faults_and_their_cause():
    fault, cause, advice = reasons(even_problem([70]), "paper")
    assert "load of 70" in fault
    assert "seats = 70 would do" in cause
    assert "hybrid" in advice
