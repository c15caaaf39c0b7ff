"""The solver alone, for a problem given as a matrix of travel times."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from geobus.model.settings.loading import load_settings
from geobus.solver import solving
from geobus.solver.options import SolveOptions
from geobus.solver.problem_answer import answer
from geobus.solver.problem_file import problem_from_dict, read_problem
from geobus.solver.shortfall import explain


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The checked answer to a problem. Stops are numbered from 1, as in its matrix, and so are households.

    Attributes:
        cost: Buses, driving and walks at the problem's prices, with the flat penalties of `paper` and `ga`.
        feasible: Whether every stop or household is served and every limit is kept.
        routes: Each bus's stops in driving order.
        drive_s: All driving, depot legs included.
        min_buses: A lower bound. A feasible answer with this many routes is proven to use the fewest.
        unserved: The stops that are left out, or the households if the problem has them.
        reasons: Where it is not feasible, which limit fails and what value would do.
        stop_of: Each household's stop, or None if it is left out. Empty if the problem has fixed stops.
        route_of: Likewise each household's route, counted from 1. Several routes may share a stop.
    """

    cost: float
    feasible: bool
    routes: tuple[tuple[int, ...], ...]
    drive_s: float
    min_buses: int
    unserved: tuple[int, ...]
    reasons: tuple[str, ...]
    stop_of: tuple[int | None, ...] = ()
    route_of: tuple[int | None, ...] = ()


def solve(
    problem: str | PathLike[str] | Mapping[str, Any],
    *,
    method: Literal["hybrid", "paper", "ga", "exact"] = "hybrid",
    seconds: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    hms: int | None = None,
    hmcr: float | None = None,
    par: float | None = None,
    executor: Executor | None = None,
) -> Solution:
    """Solve a one-school problem. If it lists households and their walks, choose its stops too.

    Args:
        problem: A problem file, or a mapping with the same fields.
        method: The search method.
        seconds: A wall-clock limit. Without it the search counts work, and the seed fixes the answer.
        seed: The seed of all random choices.
        threads: How many cores to use; all by default.
        hms: Harmony memory size. This and the next two default to the method's own values.
        hmcr: Harmony memory considering rate.
        par: Pitch adjusting rate.
        executor: Where independent searches run, such as a Dask client's executor.

    Raises:
        InputError: The problem or an option is unsound.
    """
    search = load_settings(None, {"search": {"hms": hms, "hmcr": hmcr, "par": par}}).search
    options = SolveOptions(
        method=method, seconds=seconds, seed=seed, threads=threads, search=search, executor=executor
    )
    solving.check_options(options)
    posed = problem_from_dict(problem) if isinstance(problem, Mapping) else read_problem(Path(problem))
    found = solving.solve(posed, options)
    routes, stop_of, route_of = answer(posed, found.days)
    return Solution(
        cost=found.cost,
        feasible=found.feasible,
        routes=routes,
        drive_s=found.drive_s,
        min_buses=found.min_buses,
        unserved=tuple(stop + 1 for _, stop in found.unserved),
        reasons=tuple(explain(posed, found, options)),
        stop_of=stop_of,
        route_of=route_of,
    )
