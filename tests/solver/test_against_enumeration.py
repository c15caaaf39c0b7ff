"""The search, the checker and the lower bound under every rule, against trying every plan."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from geobus.model.errors import InputError
from geobus.model.settings.search import SearchSettings
from geobus.solver import bounds, checker, solve
from geobus.solver.options import SolveOptions
from tests.solver.enumeration import all_plans, best_by_aims, feasible_days, fewest_buses, unserved_rank
from tests.solver.rules import problem_with

SEEDS = range(8)


def solved(problem, start, effort=1):
    """`solve` raises if the plan breaks any rule."""
    return solve(problem, SolveOptions(threads=1, start_from=start, search=SearchSettings(effort=effort)))


@pytest.mark.parametrize(
    ("rules", "stops", "schools"),
    [
        ("windows detours rides", 2, 2),
        ("afternoon", 2, 1),
        ("afternoon windows rides", 1, 2),
        ("candidates", 3, 1),
        ("candidates windows detours", 1, 3),
        ("candidates afternoon", 2, 1),
        ("habits windows", 2, 2),
        ("habits afternoon candidates", 2, 1),
    ],
)
def test_the_search_finds_the_best_plan_and_the_bound_holds(rules, stops, schools):
    for seed in SEEDS:
        problem, start = problem_with(rules, seed, stops=stops, schools=schools)
        found, days = solved(problem, start), feasible_days(problem, start)
        best = best_by_aims(problem, days)
        assert unserved_rank(problem, found.days) == unserved_rank(problem, best[0].days), seed
        assert any(found.cost == pytest.approx(plan.cost, abs=0.01) for plan in best), seed
        fewest = fewest_buses(problem, all_plans(problem, days))
        assert fewest is None or found.min_buses <= fewest, seed


@pytest.mark.parametrize("rules", ["habits pins", "habits pins windows candidates"])
def test_pins_and_locked_buses_hold_and_a_feasible_start_gets_no_worse(rules):
    """The search never reorders a locked bus, so the best plan only bounds its own."""
    feasible_starts = 0
    for seed in range(12):
        problem, start = problem_with(rules, seed, stops=3, schools=1)

        def rank(days, problem=problem):
            return unserved_rank(problem, days), round(checker.cost(problem, days), 2)

        found = solved(problem, start)
        assert rank(best_by_aims(problem, feasible_days(problem, start))[0].days) <= rank(found.days), seed
        if not checker.faults(problem, start, start):
            assert rank(found.days) <= rank(start), seed
            feasible_starts += 1
    assert feasible_starts > 5


def test_the_checker_agrees_with_the_enumeration_on_what_ties_buses_together():
    prices, gaps = Counter(), []
    for seed in range(25):
        problem, start = problem_with("habits afternoon candidates detours", seed, stops=2, schools=1)
        plans = all_plans(problem, feasible_days(problem, start))
        for plan in plans.values():
            assert checker.faults(problem, plan.days, start) == [], seed
            assert checker.cost(problem, plan.days) == pytest.approx(plan.cost), seed
            prices.update(
                price
                for price in (checker.apart_cost, checker.forced_change_cost)
                if price(problem, plan.days)
            )
        if (fewest := fewest_buses(problem, plans)) is not None:
            gaps.append(fewest - bounds.min_buses(problem))
    assert (len(prices), min(gaps)) == (2, 0)


@pytest.mark.parametrize("seed", range(4))
def test_a_larger_problem_with_every_rule_breaks_none(seed):
    rules = "windows afternoon candidates detours rides habits pins"
    problem, start = problem_with(rules, seed, stops=6, schools=2)
    found = solved(problem, start, effort=0.02)
    assert checker.faults(problem, found.days, start) == []
    assert found.unserved or len(found.days) >= found.min_buses


def test_a_site_over_its_cap_has_only_stops_whose_first_choice_it_is():
    crowded = 0
    for seed in range(1, 16, 2):
        problem, _ = problem_with("candidates", seed, stops=8, schools=1)
        (block,) = problem.schools
        candidates = replace(block.candidates, most_students=15)
        problem = replace(problem, schools=(replace(block, candidates=candidates),), one_trip_per_site=False)
        found, sites = solved(problem, (), effort=0.2), candidates.site_of[candidates.node_of]
        used = [approach for day in found.days for trip in day.trips for approach in trip.approaches]
        first_choices = sites[np.searchsorted(block.stop_of, block.stop_of[used])]
        is_crowded = np.bincount(sites[used], block.students[block.stop_of[used]])[sites[used]] > 15
        assert not found.feasible or (sites[used] == first_choices)[is_crowded].all(), seed
        crowded += found.feasible and is_crowded.any()
    assert crowded > 1


@pytest.mark.parametrize(
    ("rules", "lack"),
    [
        ("afternoon", "morning and the afternoon"),
        ("detours", "limit on detours"),
        ("habits", "knows no locks"),
    ],
)
def test_the_exact_method_refuses_a_rule_that_it_does_not_know(rules, lack):
    with pytest.raises(InputError, match=f"{lack}.* Use the hybrid method"):
        solve(problem_with(rules, 1, stops=3, schools=1)[0], SolveOptions(method="exact"))
