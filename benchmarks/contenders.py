"""Runs geobus, a variant of it or a peer on a one-school instance, and has the answer rechecked."""

import importlib
import time
from collections.abc import Sequence
from functools import cache
from typing import Any

from instances import read_fields
from peer_models import Answer, run_ortools, run_pyvrp, run_vroom
from recheck import recheck_routes
from runner import Job, Record

from geobus.model.settings.search import SearchSettings
from geobus.solver import bounds, hybrid, solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem_file import problem_from_dict

PEERS = {"PyVRP": run_pyvrp, "VROOM": run_vroom, "OR-Tools": run_ortools}
# Each variant's search settings, and its switches for `hybrid.search`.
VARIANTS: dict[str, tuple[SearchSettings, dict[str, Any]]] = {
    "memory of one": (SearchSettings(hms=1), {}),
    "no set partitioning": (SearchSettings(), {"partitioning": False}),
    "no bus removal": (SearchSettings(), {"bus_removal": False}),
}


@cache
def warm_up() -> None:
    """Load the kernels and whatever a search imports, once in a process and off the clock."""
    importlib.import_module("scipy.optimize")
    hybrid.warm_up()


def run_one_school(job: Job) -> list[Record]:
    """Return a rechecked record for each of the job's time limits."""
    fields = read_fields(job.path)
    peer = PEERS.get(job.solver)
    answers: Sequence[Answer] = peer(fields, job.limits_s, job.seed) if peer else [_run_geobus(fields, job)]
    return [
        {"seconds": limit_s, **recheck_routes(fields, answer.routes), **answer._asdict()}
        for limit_s, answer in zip(job.limits_s, answers, strict=True)
    ]


def _run_geobus(fields: dict[str, Any], job: Job) -> Answer:
    warm_up()
    problem, (limit_s,) = problem_from_dict(fields), job.limits_s
    settings, switches = VARIANTS.get(job.solver, (SearchSettings(), {}))
    options = SolveOptions(seconds=limit_s, seed=job.seed, threads=job.threads, search=settings)
    started = time.perf_counter()
    if switches:
        days, _ = hybrid.search(problem, options, min_buses=bounds.min_buses(problem), **switches)
    else:
        days = solve(problem, options).days
    routes = [[stop + 1 for stop in day.trips[0].approaches] for day in days]
    return Answer(routes, time.perf_counter() - started)
