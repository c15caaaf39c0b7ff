"""Types of bus that are kept for certain schools."""

from dataclasses import replace

import pytest

from geobus.solver import bounds, checker, solve
from geobus.solver.options import SolveOptions
from tests.solver.enumeration import best_rank, fewest_buses
from tests.solver.hybrid.towns import BUS, planned, town
from tests.solver.problems import even_problem, one_trip, random_problem, rank, with_kept_buses


def kept_for(*schools, **changes):
    return replace(BUS, schools=frozenset(schools), **changes)


def test_the_checker_names_a_bus_at_another_school():
    problem = replace(even_problem(), fleet=(kept_for(),))
    assert checker.faults(problem, [one_trip(0)]) == ["Bus 1 is not kept for school 1."]


@pytest.mark.parametrize("method", ["hybrid", "paper", "ga", "exact"])
def test_every_method_passes_over_a_cheaper_bus_that_is_kept_for_others(method):
    problem, options = even_problem((0, 5)), SolveOptions(method=method)
    days = solve(replace(problem, fleet=(kept_for(cost=1), BUS)), options).days
    assert [day.bus_type for day in days] == [1]
    assert solve(replace(problem, fleet=(kept_for(),)), options).days == ()


def test_hybrid_equals_trying_every_plan_and_the_bound_holds():
    for seed in range(40):
        problem = with_kept_buses(random_problem(seed, stops=2, schools=2, roomy=seed % 2), seed)
        found, fewest = solve(problem, SolveOptions(threads=1)), fewest_buses(problem)
        assert rank(problem, found) == pytest.approx(best_rank(problem), abs=0.01), seed
        assert fewest is None or found.min_buses <= fewest, seed


def test_schools_share_only_the_buses_that_they_may():
    fleet = [kept_for(0, count=4), kept_for(1, 2, count=9)]
    problem = town(20, bells_s=(25_000, 28_000, 31_000), students=[6] * 20, fleet=fleet)
    days = planned(problem, effort=1, min_buses=8)
    assert [[trip.school for trip in day.trips] for day in days] == [[0]] * 4 + [[1, 2]] * 4
    assert bounds.min_buses(problem) == 8
