import pytest

from geobus.model.errors import InputError
from geobus.paper import paper_problem
from geobus.solver import exact, solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem_file import problem_from_dict
from tests.solver.enumeration import best_rank
from tests.solver.problems import even_problem, random_problem, rank, routes

EXACT = SolveOptions(method="exact")


def test_finds_the_papers_optimum():
    solution = solve(problem_from_dict(paper_problem()), EXACT)
    assert (solution.cost, routes(solution)) == (307_980, [[1, 2, 3, 7], [4, 5, 6], [8, 9, 10]])


def test_equals_trying_every_plan():
    for seed in range(100):
        problem = random_problem(seed, stops=4)
        assert rank(problem, solve(problem, EXACT)) == pytest.approx(best_rank(problem)), seed


def test_a_small_fleet_takes_as_many_students_as_it_can():
    assert solve(even_problem([30, 25, 20, 0], buses=1), EXACT).unserved == ((0, 0),)


def test_solves_a_problem_of_the_largest_size():
    solution = solve(even_problem([15] * exact.MAX_STOPS), EXACT)
    assert (solution.feasible, len(solution.days)) == (True, exact.MAX_STOPS / 3)


def test_refuses_one_stop_more_and_states_the_limit():
    with pytest.raises(InputError, match=f"up to {exact.MAX_STOPS} stops.*hybrid"):
        solve(even_problem([1] * (exact.MAX_STOPS + 1)), EXACT)
