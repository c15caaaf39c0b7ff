"""Runs the paper's two grids of settings, `exact` and `hybrid` on the paper's network."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from random import Random
from typing import Literal

from geobus.model.errors import InputError
from geobus.paper import hit_rates
from geobus.paper.published import GENETIC_ALGORITHM, HARMONY_SEARCH, RouteRow
from geobus.solver import checker, solve
from geobus.solver.classic import genetic, harmony
from geobus.solver.classic.assignment import Assignments
from geobus.solver.options import SolveOptions
from geobus.solver.paper_network import paper_problem
from geobus.solver.problem import BusDay, Trip
from geobus.solver.problem_file import problem_from_dict

RUNS_PER_TABLE = len(HARMONY_SEARCH.cells)
DEFAULT_REPEATS = 25


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """The paper's experiments, rerun on a synthetic reconstruction of its network.

    Attributes:
        optimum: The least cost, proven by the exact method.
        routes: The optimal routes, as stop numbers in driving order.
        hs: Table 1 again: Harmony Search's cost for each of its 20 settings, row by row.
        ga: Table 2 again, for the genetic algorithm.
        hybrid: The cost of geobus's own method on 20 seeds.
        hs_runs: The costs of every repeat of Table 1, the first of which is `hs`.
        ga_runs: The same for Table 2.
    """

    optimum: int
    routes: tuple[tuple[int, ...], ...]
    hs: tuple[int, ...]
    ga: tuple[int, ...]
    hybrid: tuple[int, ...]
    hs_runs: tuple[int, ...]
    ga_runs: tuple[int, ...]

    @property
    def verdict(self) -> str:
        """A sentence on whether Harmony Search beat the genetic algorithm, over all repeats."""
        rates = (hit_rates.hit_rate(costs, self.optimum) for costs in (self.hs_runs, self.ga_runs))
        return hit_rates.verdict(*rates)


def reproduce_paper(*, seed: int = 0, repeats: int = DEFAULT_REPEATS) -> Reproduction:
    """Rerun Tables 1 to 3, with no network access.

    Args:
        seed: Fixes every random choice.
        repeats: How many times each of the two tables is run, for the hit rates.
    """
    if repeats < 1:
        raise InputError(f"repeats is {repeats}; give 1 or more.")
    problem = problem_from_dict(paper_problem())
    best = solve(problem, SolveOptions(method="exact", seed=seed))
    hs_runs = tuple(round(min(costs)) for costs in grid_runs("hs", seed, repeats))
    ga_runs = tuple(round(min(costs)) for costs in grid_runs("ga", seed, repeats))
    seeds = [(seed * RUNS_PER_TABLE + run) % 2**63 for run in range(RUNS_PER_TABLE)]
    routes = (tuple(stop + 1 for stop in day.trips[0].approaches) for day in best.days)
    return Reproduction(
        optimum=round(best.cost),
        routes=tuple(sorted(routes, reverse=True)),
        hs=hs_runs[:RUNS_PER_TABLE],
        ga=ga_runs[:RUNS_PER_TABLE],
        hybrid=tuple(round(solve(problem, SolveOptions(seed=each, threads=1)).cost) for each in seeds),
        hs_runs=hs_runs,
        ga_runs=ga_runs,
    )


def grid_runs(method: Literal["hs", "ga"], seed: int, repeats: int) -> Iterator[list[float]]:
    """Yield, for each run of a table, the cost of each vector evaluated. Penalties count, as in the paper."""
    model = Assignments(problem_from_dict(paper_problem()))
    for repeat in range(repeats):
        for size, rate in (HARMONY_SEARCH if method == "hs" else GENETIC_ALGORITHM).cells:
            random = Random(f"{seed} {repeat} {method} {size} {rate}")
            if method == "hs":
                run = islice(
                    harmony.harmonies(model, random, hms=size, hmcr=rate), size + harmony.IMPROVISATIONS
                )
            else:
                children = genetic.offspring(model, random, population=size, mutation_rate=rate)
                run = islice(children, genetic.EVALUATIONS)
            yield [score.cost for _, score in run]


def measure_plan(routes: Sequence[Sequence[int]]) -> tuple[int, list[RouteRow]]:
    """Return the cost of routes on the paper's network, and their rows as Table 3 would give them."""
    problem = problem_from_dict(paper_problem())
    days = [BusDay(0, (Trip(0, tuple(stop - 1 for stop in stops)),)) for stops in routes]
    rows = []
    for stops, day in zip(routes, days, strict=True):
        students = sum(int(problem.schools[0].students[stop - 1]) for stop in stops)
        ride_s = checker.ride_s(problem, day.trips[0], checker.day_legs_s(problem, day)[0])
        rows.append(RouteRow(tuple(stops), students, ride_s / 60))
    return round(checker.cost(problem, days)), rows
