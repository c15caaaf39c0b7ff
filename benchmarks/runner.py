"""Runs solvers side by side, each in its own process on its own cores, and saves every result at once."""

import argparse
import json
import multiprocessing
import os
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

Record = dict[str, Any]


class Job(NamedTuple):
    """One run. It gives a record for each of its time limits."""

    solver: str
    problem: str
    path: Path
    limits_s: tuple[float, ...]
    seed: int
    threads: int = 1

    @property
    def key(self) -> str:
        """What identifies the run in the results file."""
        limits = ",".join(f"{limit_s:g}" for limit_s in self.limits_s)
        return f"{self.solver} {self.problem} {limits} s, seed {self.seed}, threads {self.threads}"


def common_flags(
    description: str | None, *, seconds: float, seeds: Sequence[int] = (), jobs: int = 2
) -> argparse.ArgumentParser:
    """Return a parser of the flags that the solver benchmarks share. With seeds, those of `run_jobs` too."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, help="the folder that holds problems/ and benchmarks/")
    default_out = Path(tempfile.gettempdir()) / "geobus-benchmarks"
    parser.add_argument("--out", type=Path, default=default_out, help="where raw results are kept")
    parser.add_argument("--problems", nargs="+", metavar="NAME", help="run only these")
    parser.add_argument("--seconds", type=float, default=seconds, help="for each run; default %(default)s")
    if not seeds:
        return parser
    parser.add_argument("--seeds", nargs="+", type=int, default=list(seeds))
    parser.add_argument("--jobs", type=int, default=jobs, help="runs at a time; default %(default)s")
    parser.add_argument("--resume", action="store_true", help="reuse the runs that --out already holds")
    return parser


def chosen(arguments: argparse.Namespace, find: Callable[[Path], Mapping[str, Path]]) -> dict[str, Path]:
    """Return the instances under --data that --problems asks for."""
    found = find(arguments.data) if arguments.data else {}
    if not found:
        sys.exit("No instances found: give --data, the folder that holds problems/ and benchmarks/.")
    if unknown := sorted(set(arguments.problems or ()) - set(found)):
        sys.exit(f"There is no {', '.join(unknown)}. Choose from {', '.join(found)}.")
    if set(arguments.problems or found) != set(found):
        print("Only some instances were chosen, so the verdicts do not judge the targets.")
    return {name: path for name, path in found.items() if name in (arguments.problems or found)}


def equal_time_jobs(
    solvers: Sequence[str], files: Mapping[str, Path], arguments: argparse.Namespace, threads: int = 1
) -> list[Job]:
    """Return a job of --seconds for each seed, instance and solver, with the solvers interleaved."""
    return [
        Job(solver, name, path, (arguments.seconds,), seed, threads)
        for seed in arguments.seeds
        for name, path in files.items()
        for solver in solvers
    ]


def run_jobs(
    jobs: Iterable[Job], work: Callable[[Job], list[Record]], arguments: argparse.Namespace
) -> list[Record]:
    """Run the jobs in order, --jobs at a time, and return their records."""
    jobs = list(jobs)
    results_file = arguments.out / "runs.jsonl"
    results_file.parent.mkdir(parents=True, exist_ok=True)
    done = _saved(results_file) if arguments.resume else {}
    waiting, saving = deque(job for job in jobs if job.key not in done), threading.Lock()
    lanes = _cores_of_lanes(arguments.jobs, max(job.threads for job in jobs))
    minutes = sum(max(job.limits_s) for job in waiting) / len(lanes) / 60
    print(f"{len(waiting)} runs, about {minutes:.1f} min, saved in {results_file}", file=sys.stderr)

    def take() -> Job | None:
        with saving:
            return waiting.popleft() if waiting else None

    def save(job: Job, records: list[Record]) -> None:
        labels = {"solver": job.solver, "problem": job.problem, "seed": job.seed, "threads": job.threads}
        with saving, results_file.open("a") as file:
            done[job.key] = [labels | record for record in records]
            file.write(json.dumps({"job": job.key, "records": done[job.key]}) + "\n")
            outcome = "; ".join(records[-1]["faults"]) or f"{records[-1]['buses']} buses"
            print(f"{job.key}: {outcome} ({len(waiting)} to start)", file=sys.stderr)

    with ThreadPoolExecutor(len(lanes)) as threads:
        try:
            list(threads.map(lambda cores: _run_lane(cores, take, work, save), lanes))
        finally:
            waiting.clear()
    return [record for job in jobs for record in done[job.key]]


def _saved(results_file: Path) -> dict[str, list[Record]]:
    lines = results_file.read_text().splitlines() if results_file.exists() else []
    return {run["job"]: run["records"] for run in map(json.loads, lines)}


def _cores_of_lanes(lanes: int, threads: int) -> list[list[int]]:
    cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else list(range(os.cpu_count() or 1))
    if lanes * threads > len(cores):
        sys.exit(f"{lanes} runs at a time on {threads} threads each need more than these {len(cores)} cores.")
    return [cores[lane * threads : (lane + 1) * threads] for lane in range(lanes)]


def _pin(cores: list[int]) -> None:
    if sys.platform == "linux":
        os.sched_setaffinity(0, cores)


def _run_lane(
    cores: list[int],
    take: Callable[[], Job | None],
    work: Callable[[Job], list[Record]],
    save: Callable[[Job, list[Record]], None],
) -> None:
    # A process for each solver: their native libraries stay apart, and each is loaded only once.
    processes: dict[str, ProcessPoolExecutor] = {}
    with ExitStack() as stack:
        while job := take():
            if job.solver not in processes:
                process = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _pin, (cores,))
                processes[job.solver] = stack.enter_context(process)
            save(job, processes[job.solver].submit(work, job).result())
