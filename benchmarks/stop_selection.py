"""geobus on two sets where stops are chosen together with routes.

They are those of Schittekat et al. (2013), and of Lewis and Smith-Miles (2018) and Sciortino et al. (2022).

One file:  python benchmarks/stop_selection.py FILE.xpress --seconds 10 --json
All:       python benchmarks/stop_selection.py --data DIR [--only lewis inst12 ...]
"""

import argparse
import json
import sys
import time
from pathlib import Path

from contenders import warm_up
from machine import describe
from results import count, percent, print_recheck, print_table, print_verdict, select
from runner import Job, Record, chosen, common_flags, run_jobs
from stop_instances import file_answer, is_schittekat, published, read_instance, short_name
from stop_recheck import recheck_lewis, recheck_schittekat

from geobus.solver import solve
from geobus.solver.options import SolveOptions

SETS = {"schittekat": "*.xpress", "lewis": "*.bus.gz"}
# The published distances have two decimals.
ROUNDING = 0.01
LEWIS_BUSES = 53
LEWIS_MOST_S = 57_100


def solve_file(path: Path, options: SolveOptions) -> Record:
    """Solve one instance, and recheck the answer from its file."""
    instance, problem = read_instance(path)
    warm_up()
    started = time.perf_counter()
    solution = solve(problem, options)
    figures = {"seconds": options.seconds, "wall_s": time.perf_counter() - started}
    plan = file_answer(instance, problem, solution.days)
    if is_schittekat(path):
        del plan["route_of"]
        return figures | recheck_schittekat(path, **plan) | {"plan": plan}
    return figures | recheck_lewis(path, instance.seats, **plan) | {"plan": plan}


def run_file(job: Job) -> list[Record]:
    """Solve a job's instance."""
    return [solve_file(job.path, SolveOptions(seconds=job.limits_s[0], seed=job.seed, threads=job.threads))]


def seconds_for(path: Path, arguments: argparse.Namespace) -> float:
    """Return --seconds, or else the time that the set's targets allow."""
    return arguments.seconds or (10 if is_schittekat(path) else 30)


def instance_files(data: Path) -> dict[str, Path]:
    """Return the files of both sets, by their short names."""
    paths = (path for name, pattern in SETS.items() for path in (data / "benchmarks" / name).glob(pattern))
    return {short_name(path.name): path for path in sorted(paths)}


def report_one_file(arguments: argparse.Namespace) -> None:
    """Print one instance's plan. A failed recheck is an error."""
    path = arguments.instance
    if not (path.is_file() and any(map(path.match, SETS.values()))):
        sys.exit(f"{path} should be a .xpress file or a .bus.gz file.")
    seconds = seconds_for(path, arguments)
    record = solve_file(
        path, SolveOptions(seconds=seconds, seed=arguments.seeds[0], threads=arguments.threads)
    )
    if arguments.json:
        print(json.dumps(record["plan"]))
    else:
        print("{buses} buses and a length of {length:,.2f}, in {wall_s:.1f} s".format(**record))
    if record["faults"]:
        sys.exit(f"The recheck failed: {'; '.join(record['faults'])}")


def report_schittekat(records: list[Record], best: dict[str, dict[str, str]]) -> None:
    """Print each distance that differs from the published one, and the totals."""
    ours = {name: select(records, problem=name).mean("length") for name in best}
    theirs = {name: float(row["best_2013"]) for name, row in best.items()}
    optima = {name: float(row["optimum"]) for name, row in best.items() if row["optimum"]}
    others = [name for name in best if name not in optima]

    def row(label: str, names: list[str]) -> list[str]:
        mine, old = (sum(lengths[name] for name in names) for lengths in (ours, theirs))
        return [label, f"{mine:,.2f}", f"{old:,.2f}", percent(mine / old - 1 if old else None)]

    rows = [row(name, [name]) for name in best if abs(ours[name] - theirs[name]) > ROUNDING]
    totals = [row(f"The {len(others)} with no proven optimum", others), row(f"All {len(best)}", list(best))]
    print_table(["Distance, where it differs", "geobus", "Schittekat 2013", "Difference"], rows + totals)
    missed = [name for name, optimum in optima.items() if ours[name] > optimum + ROUNDING]
    print_verdict(not missed, f"all {len(optima)} proven optima", f"missed {', '.join(missed) or 'none'}")
    worse = [name for name in best if ours[name] > theirs[name] + ROUNDING]
    print_verdict(not worse, "nowhere above the 2013 value", f"above on {', '.join(worse) or 'none'}")
    if others:
        share = sum(ours[name] for name in others) / sum(theirs[name] for name in others) - 1
        print_verdict(share <= -0.01, f"1% under it in total on the other {len(others)}", percent(share))


def report_lewis(records: list[Record], best: dict[str, dict[str, str]]) -> None:
    """Print each instance's buses and journey time beside the published ones."""
    figures = {}
    for name, row in best.items():
        runs = select(records, problem=name)
        figures[name] = runs.mean("buses"), int(row["buses"]), runs.mean("length"), int(row["mip_s"])
    buses, _, journey_s, _ = totals = tuple(map(sum, zip(*figures.values(), strict=True)))
    print_table(
        ["Instance", "Buses", "Published", "Journey time, s", "Published"],
        ([name, *map(count, row)] for name, row in (figures | {"All": totals}).items()),
    )
    print_verdict(
        buses <= LEWIS_BUSES and journey_s <= LEWIS_MOST_S,
        f"{LEWIS_BUSES} buses and at most {LEWIS_MOST_S:,} s",
        f"{count(buses)} buses and {count(journey_s)} s",
    )


def report_sets(arguments: argparse.Namespace) -> None:
    """Run the chosen instances, and print each set's table."""
    if arguments.data and arguments.problems:
        files = instance_files(arguments.data)
        members = {own: [name for name, path in files.items() if path.parent.name == own] for own in SETS}
        arguments.problems = [name for word in arguments.problems for name in members.get(word, [word])]
    files, threads = chosen(arguments, instance_files), arguments.threads or 1
    jobs = [
        Job("geobus", name, path, (seconds_for(path, arguments),), seed, threads)
        for seed in arguments.seeds
        for name, path in files.items()
    ]
    records = run_jobs(jobs, run_file, arguments)
    print(describe("numba"))
    for own, report in zip(SETS, (report_schittekat, report_lewis), strict=True):
        best = published(arguments.data / "benchmarks" / own)
        if best := {name: row for name, row in best.items() if name in files}:
            seconds = seconds_for(files[next(iter(best))], arguments)
            print(f"\n{own.title()}, after {seconds:g} s on {threads} core(s), seeds {arguments.seeds}.")
            report(records, best)
    print_recheck(records)


def main() -> None:
    """Run one file, or the sets."""
    parser = common_flags(
        f"{__doc__}\nBy default a run takes 10 s (Schittekat) or 30 s (Lewis).", seconds=0, seeds=(1,)
    )
    parser.add_argument("instance", nargs="?", type=Path, help="a .xpress file or a .bus.gz file")
    parser.add_argument("--only", dest="problems", nargs="+", metavar="NAME", help="instances, or a set")
    parser.add_argument("--json", action="store_true", help="for one file, print the plan")
    parser.add_argument("--threads", type=int, help="default: all cores for one file, else 1 for each run")
    arguments = parser.parse_args()
    (report_one_file if arguments.instance else report_sets)(arguments)


if __name__ == "__main__":
    main()
