import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from geobus.model.errors import InputError
from geobus.model.settings.search import SearchSettings
from geobus.paper import paper_problem
from geobus.solver import checker, exact, hybrid, solve, solving
from geobus.solver.options import SolveOptions
from geobus.solver.problem_file import problem_from_dict
from tests.solver.enumeration import best_rank
from tests.solver.hybrid.towns import planned
from tests.solver.problems import even_problem, left_out, one_trip, random_problem, rank

every_method = pytest.mark.parametrize("method", ["hybrid", "paper", "ga", "exact"])


@every_method
@pytest.mark.parametrize(
    ("problem", "buses", "cost"),
    [
        (even_problem([]), 0, 0),
        (even_problem([7]), 1, 100_200),
        (even_problem([7, 7, 7], leg_s=0), 1, 100_000),
        (even_problem([0, 45]), 1, 100_300),
        (even_problem([30, 20, 15, 25], buses=2), 2, 200_600),
    ],
    ids=["no stop", "one stop", "one spot", "a stop with no students", "exactly full"],
)
def test_edge_cases_are_solved(method, problem, buses, cost):
    solution = solve(problem, SolveOptions(method=method))
    assert (solution.feasible, len(solution.days), solution.min_buses, solution.cost) == (
        True,
        buses,
        buses,
        cost,
    )


@every_method
def test_with_no_buses_every_stop_is_left_out(method):
    assert solve(even_problem([1, 1], buses=0), SolveOptions(method=method)).unserved == ((0, 0), (0, 1))


@pytest.mark.parametrize("method", ["paper", "ga", "exact"])
def test_one_school_methods_refuse_a_district(method):
    with pytest.raises(InputError, match="plans one school, and there are 2"):
        solve(random_problem(0, stops=3, schools=2), SolveOptions(method=method))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("seconds", bad) for bad in (0, -1, math.nan, math.inf)),
        ("threads", 0),
        ("seed", -1),
        ("method", "tabu"),
    ],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=f"^{name} is"):
        solve(even_problem(), SolveOptions(**{name: value}))


@pytest.mark.parametrize(("loading_s", "left_s"), [(1, 7), (30, 8)], ids=["cached", "compiled"])
def test_set_up_comes_out_of_the_time_limit_but_compiling_does_not(loading_s, left_s, monkeypatch):
    spent_s, limits_s = [2], []
    monkeypatch.setattr(solving, "time", SimpleNamespace(monotonic=lambda: sum(spent_s)))
    monkeypatch.setattr(hybrid, "warm_up", lambda: spent_s.append(loading_s))
    monkeypatch.setattr(
        hybrid, "search", lambda _, options, **__: (limits_s.append(options.seconds) or (), False)
    )
    solve(even_problem(), SolveOptions(seconds=10), started=0)
    assert limits_s == pytest.approx([left_s], abs=0.01)


def test_an_answer_that_breaks_a_limit_is_never_returned(monkeypatch):
    monkeypatch.setattr(exact, "optimum", lambda problem: (one_trip(0, 1),))
    with pytest.raises(RuntimeError, match="over its 45 seats"):
        solve(even_problem([40, 40]), SolveOptions(method="exact"))


def test_hybrid_reaches_the_papers_optimum_on_100_of_100_seeds():
    problem = problem_from_dict(paper_problem())
    assert {solve(problem, SolveOptions(seed=seed, threads=1)).cost for seed in range(100)} == {307_980}


@pytest.mark.parametrize("roomy", [True, False], ids=["ample fleet", "any fleet"])
def test_hybrid_equals_exact_on_random_small_problems(roomy):
    for seed in range(60):
        problem = random_problem(seed, stops=9, roomy=roomy)
        found, best = (
            solve(problem, SolveOptions(method=method, threads=1)) for method in ("hybrid", "exact")
        )
        assert rank(problem, found) == pytest.approx(rank(problem, best), abs=0.01), seed


@pytest.mark.parametrize(("seed", "students"), [(125, 0), (879, 17), (1013, 32), (3316, 12)])
def test_the_search_serves_students_who_need_a_certain_bus_side_and_way(seed, students):
    problem = random_problem(seed, stops=9)
    assert left_out(problem, checker.unserved(problem, planned(problem, effort=1)))[0] == students


def test_the_search_serves_such_students_at_several_schools():
    alone = [random_problem(seed, stops=9) for seed in (3677, 3691)]
    problem = replace(
        alone[0],
        schools=tuple(
            replace(block, from_school_s=np.tile(block.from_school_s, (2, 1)))
            for each in alone
            for block in each.schools
        ),
        fleet=tuple(
            replace(bus, schools=frozenset([own])) for own, each in enumerate(alone) for bus in each.fleet
        ),
    )
    fewest = sum(left_out(each, checker.unserved(each, exact.optimum(each)))[0] for each in alone)
    assert left_out(problem, checker.unserved(problem, planned(problem, effort=1)))[0] == fewest


def test_a_small_schools_plan_gives_way_to_an_exact_one_that_serves_more(monkeypatch):
    monkeypatch.setattr(hybrid, "search", lambda *_, **__: ((one_trip(0),), False))
    assert solve(even_problem(), SolveOptions()).feasible


def test_hybrid_equals_trying_every_plan_on_tiny_districts():
    for seed in range(30):
        problem = random_problem(seed, stops=2, schools=2, roomy=seed % 2)
        found = solve(problem, SolveOptions(threads=1))
        assert rank(problem, found) == pytest.approx(best_rank(problem), abs=0.01), seed


def test_hybrid_breaks_no_limit_on_random_districts_and_chains_trips():
    chained = 0
    for seed in range(40):
        problem = random_problem(seed, stops=14, schools=2 + seed % 4, roomy=seed % 2)
        solution = solve(problem, SolveOptions(seed=seed, threads=2, search=SearchSettings(effort=0.05)))
        assert checker.faults(problem, solution.days) == [], seed
        assert solution.unserved or len(solution.days) >= solution.min_buses, seed
        chained += any(len(day.trips) > 1 for day in solution.days)
    assert chained > 20
