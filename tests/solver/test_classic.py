from collections import Counter
from itertools import islice
from random import Random

import pytest

from geobus.model.settings.search import SearchSettings
from geobus.paper import paper_problem
from geobus.solver import checker, solve
from geobus.solver.classic import genetic, harmony
from geobus.solver.classic.assignment import FLAT_PENALTY, Assignments
from geobus.solver.options import SolveOptions
from geobus.solver.problem_file import problem_from_dict
from tests.solver.problems import even_problem, random_problem, routes

PAPER = problem_from_dict(paper_problem())
both_methods = pytest.mark.parametrize("method", ["paper", "ga"])


@pytest.mark.parametrize(
    ("vector", "cost"), [([2, 2, 2, 1, 1, 1, 2, 0, 0, 0], 307_980), ([1, 0, 1, 3, 2, 0, 1, 3, 2, 2], 410_185)]
)
def test_table_3s_plans_have_their_published_costs(vector, cost):
    assert Assignments(PAPER).score(vector) == (cost, 0)


def test_one_overloaded_late_bus_goes_in_rising_order_and_does_not_beat_the_optimum():
    model = Assignments(PAPER)
    assert model.days([0] * 10)[0].trips[0].approaches == tuple(range(10))
    assert model.score([0] * 10).broken_limits == 2
    assert model.score([0] * 10).cost > 307_980


@pytest.mark.parametrize(("stated", "order"), [({}, (1, 2, 0)), ({"stop_order": "numbered"}, (0, 1, 2))])
def test_a_bus_works_towards_the_school_unless_the_problem_says_otherwise(stated, order):
    miles = [0, 3, 1, 2, 4]
    problem = even_problem(travel_s=[[60 * abs(start - end) for end in miles] for start in miles], **stated)
    assert Assignments(problem).days([0, 0, 0])[0].trips[0].approaches == order


def test_the_papers_matrix_alone_changes_nothing():
    unstated = problem_from_dict(
        {key: value for key, value in paper_problem().items() if key != "stop_order"}
    )
    assert Assignments(unstated).days([0] * 10)[0].trips[0].approaches != tuple(range(10))


def test_scores_agree_with_the_checker():
    for seed in range(150):
        problem = random_problem(seed, stops=8)
        model = Assignments(problem)
        vector = Random(seed).choices(range(len(model.bus_types)), k=model.stop_count)
        days = model.days(vector)
        faults = len(checker.faults(problem, days))
        assert model.score(vector) == pytest.approx(
            (checker.cost(problem, days) + FLAT_PENALTY * faults, faults)
        )


def test_an_unlimited_fleet_is_cut_to_a_third_more_than_is_needed():
    assert len(Assignments(even_problem([15] * 18)).bus_types) == 8
    assert len(Assignments(even_problem([15] * 18, buses=12)).bus_types) == 12


@pytest.mark.parametrize(
    ("hmcr", "par", "shares"),
    [(1, 0, [0, 1, 0, 0]), (1, 0.2, [0.1, 0.8, 0.1, 0]), (0, 1, [0.25] * 4), (0.6, 0, [0.1, 0.7, 0.1, 0.1])],
)
def test_hmcr_and_par_set_where_each_value_comes_from(hmcr, par, shares):
    counts = Counter(harmony.improvise([[1] * 10_000], 4, hmcr, par, Random(0)))
    assert [counts[bus] / 10_000 for bus in range(4)] == pytest.approx(shares, abs=0.02)


@pytest.mark.parametrize("method", [harmony.harmonies, genetic.offspring])
def test_later_vectors_are_better_than_the_random_ones(method):
    costs = [score.cost for _, score in islice(method(Assignments(PAPER), Random(0)), 1000)]
    assert sum(costs[-100:]) / 100 < 0.9 * sum(costs[:20]) / 20


@pytest.mark.parametrize(("method", "evaluations"), [("paper", 30 + 1000), ("ga", 1000)])
def test_each_method_gets_the_papers_budget(method, evaluations, monkeypatch):
    vectors, score = [], Assignments.score
    monkeypatch.setattr(
        Assignments, "score", lambda model, vector: vectors.append(vector) or score(model, vector)
    )
    solve(PAPER, SolveOptions(method=method, search=SearchSettings(hms=30)))
    assert len(vectors) == evaluations


@both_methods
def test_the_seed_fixes_the_plan(method):
    problem = random_problem(3, stops=20, roomy=True)
    plans = [solve(problem, SolveOptions(method=method, seed=seed)).days for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


@both_methods
def test_a_plan_within_the_limits_beats_a_cheaper_one_with_a_penalty(method):
    solution = solve(even_problem([40, 40, 40]), SolveOptions(method=method))
    assert (solution.feasible, routes(solution)) == (True, [[1], [2], [3]])


@both_methods
def test_a_broken_limit_is_reported_and_paid_for(method):
    solution = solve(even_problem([40, 40], buses=1), SolveOptions(method=method))
    assert solution.faults == ("Bus 1 has a load of 80, over its 45 seats.",)
    assert (solution.feasible, solution.cost) == (False, 200_300)


@both_methods
def test_ctrl_c_keeps_the_best_plan(method):
    def press_ctrl_c(progress):
        raise KeyboardInterrupt

    solution = solve(PAPER, SolveOptions(method=method, seconds=600, on_progress=press_ctrl_c))
    assert (solution.interrupted, solution.unserved) == (True, ())
