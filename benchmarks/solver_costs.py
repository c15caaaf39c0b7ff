"""What the solver costs to run: start-up, compilation, keeping to --seconds, threads and memory.

    python benchmarks/solver_costs.py --data DIR --out DIR

It needs Linux or macOS, and two idle cores.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
from contenders import warm_up
from instances import one_school_problem, problem_files
from machine import describe
from recheck import recheck_routes
from results import print_table, print_verdict
from runner import chosen, common_flags

from geobus.folders import data_path
from geobus.paper import paper_problem
from geobus.solver import bounds, hybrid, solve
from geobus.solver.options import SolveOptions


class Measure(NamedTuple):
    """A row of the table."""

    name: str
    measured: str
    target: str
    met: bool


class Finished(NamedTuple):
    """A run of the geobus command."""

    wall_s: float
    peak_bytes: int
    output: str


def run_geobus(*arguments: object, **environment: str) -> Finished:
    """Run the command in a process of its own."""
    command = [sys.executable, "-c", "from geobus.cli import main; main()", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"geobus {' '.join(command[3:])} failed.")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Finished(time.perf_counter() - started, peak_bytes, output)


def measure_help(arguments: argparse.Namespace) -> Iterator[Measure]:
    """Time `geobus --help`."""
    wall_s = median(run_geobus("--help").wall_s for _ in range(7))
    yield Measure("`geobus --help`, median of 7", f"{wall_s:.2f} s", "under 0.5 s", wall_s < 0.5)


def measure_compiling(arguments: argparse.Namespace) -> Iterator[Measure]:
    """Solve the paper's problem twice with a cache that starts empty."""
    with tempfile.TemporaryDirectory() as cache:
        cold, warm = (
            run_geobus("solve", data_path("paper/problem.json"), NUMBA_CACHE_DIR=cache) for _ in range(2)
        )
    measured = f"{cold.wall_s:.1f} s ({warm.wall_s:.1f} s the second time)"
    yield Measure("First `geobus solve`, compilation included", measured, "under 40 s", cold.wall_s < 40)


def measure_memory(arguments: argparse.Namespace) -> Iterator[Measure]:
    """Solve a made-up town of many stops from its file, and recheck the answer."""
    random = np.random.default_rng(0)
    x_s, y_s = random.integers(0, 1200, (2, arguments.stops + 2), dtype=np.int16)
    travel_s = np.abs(x_s[:, None] - x_s) + np.abs(y_s[:, None] - y_s)
    fields = paper_problem() | {"students": random.integers(1, 9, arguments.stops).tolist(), "seats": 54}
    fields |= {"buses": arguments.stops, "time_limit_s": 3600, "clock_starts_at": "first_stop", "stop_s": 30}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "town.json"
        rows = ", ".join(json.dumps(row.tolist()) for row in travel_s)
        path.write_text(json.dumps(fields | {"travel_s": "ROWS"}).replace('"ROWS"', f"[{rows}]"))
        finished = run_geobus("solve", path, "--seconds", 2 * arguments.seconds, "--json")
    answer = json.loads(finished.output)
    faults = recheck_routes(fields | {"travel_s": travel_s}, answer["routes"])["faults"]
    measured = (
        f"{finished.peak_bytes / 1e9:.2f} GB; {len(answer['routes'])} buses (bound {answer['min_buses']}) "
        f"in {finished.wall_s:.0f} s"
    )
    met = finished.peak_bytes < 1.5e9 and not faults
    yield Measure(
        f"Peak memory, {arguments.stops:,} stops", "; ".join([measured, *faults]), "under 1.5 GB", met
    )


def measure_seconds(arguments: argparse.Namespace) -> Iterator[Measure]:
    """Time whole calls of `solve` on the smallest and the largest problem."""
    warm_up()
    paths = list(arguments.files.values())
    for seconds in (arguments.seconds / 10, arguments.seconds / 2):
        errors = []
        for problem in map(one_school_problem, (paths[0], paths[-1])):
            started = time.perf_counter()
            solve(problem, SolveOptions(seconds=seconds))
            errors.append((time.perf_counter() - started) / seconds - 1)
        measured = ", ".join(f"{error:+.1%}" for error in errors)
        name = f"`--seconds {seconds:g}`, smallest and largest problem"
        yield Measure(name, measured, "within 5%", max(map(abs, errors)) <= 0.05)


def measure_threads(arguments: argparse.Namespace) -> Iterator[Measure]:
    """Count ruin-and-recreate steps in equal time, on a middling and the largest problem."""
    warm_up()
    files = list(arguments.files.items())
    for name, path in dict([files[(len(files) - 1) // 2], files[-1]]).items():
        problem, steps = one_school_problem(path), {1: list[int](), 2: list[int]()}
        for threads, counts in steps.items():
            options = SolveOptions(seconds=arguments.seconds, threads=threads)
            hybrid.search(problem, options, min_buses=bounds.min_buses(problem), on_work=counts.append)
        ratio = sum(steps[2]) / sum(steps[1])
        yield Measure(
            f"Work of two threads against one, {name}", f"{ratio:.2f}", "at least 1.7", ratio >= 1.7
        )


# Memory comes first: a child's peak counts that of this process, which is still small then.
MEASURES: dict[str, Callable[[argparse.Namespace], Iterator[Measure]]] = {
    "memory": measure_memory,
    "help": measure_help,
    "compiling": measure_compiling,
    "seconds": measure_seconds,
    "threads": measure_threads,
}


def main() -> None:
    """Take each measure, saving as it goes."""
    parser = common_flags(__doc__, seconds=10)
    parser.add_argument("--stops", type=int, default=5000, help="for the memory measure")
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    arguments = parser.parse_args()
    arguments.files = chosen(arguments, problem_files)
    arguments.out.mkdir(parents=True, exist_ok=True)
    # Compilation takes memory too, and has its own measure.
    run_geobus("solve", data_path("paper/problem.json"))
    rows: list[Measure] = []
    for name in arguments.only:
        rows += MEASURES[name](arguments)
        (arguments.out / "solver-costs.json").write_text(
            json.dumps([row._asdict() for row in rows], indent=1)
        )
    print(describe("numba"))
    print_table(["Measure", "Result"], [row[:2] for row in rows])
    for row in rows:
        print_verdict(row.met, f"{row[0]}: {row[2]}", row[1])


if __name__ == "__main__":
    main()
