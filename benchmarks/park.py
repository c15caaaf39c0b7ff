"""geobus on the districts of Park, Tae and Kim (2012), under the rules of BiRD (Bertsimas et al. 2019).

One case:   python benchmarks/park.py INSTANCE_DIR --max-ride 2700 --seconds 60 --json
All cases:  python benchmarks/park.py --data DIR --out DIR
"""

import argparse
import csv
import json
import sys
import time
from pathlib import Path

from contenders import warm_up
from instances import park_problem, read_park
from machine import describe
from recheck import recheck_park
from results import count, print_recheck, print_table, print_verdict, select
from runner import Job, Record, chosen, common_flags, equal_time_jobs, run_jobs

from geobus.solver import solve
from geobus.solver.options import SolveOptions

MOST_BUSES = 1_978


def solve_case(folder: Path, max_ride_s: float, options: SolveOptions) -> Record:
    """Solve one district, and recheck the answer from its files."""
    district = read_park(folder)
    problem = park_problem(district, max_ride_s)
    warm_up()
    started = time.perf_counter()
    solution = solve(problem, options)
    wall_s = time.perf_counter() - started
    stop_ids = [[stop.id for stop in district.stops_of(school)] for school in district.schools]
    plan = [
        [
            {"school": district.schools[school].id, "stops": [stop_ids[school][stop] for stop in stops]}
            for school, stops in day.trips
        ]
        for day in solution.days
    ]
    figures = {
        "seconds": options.seconds,
        "wall_s": wall_s,
        "buses": len(plan),
        "min_buses": solution.min_buses,
    }
    return figures | {"faults": recheck_park(district, plan, max_ride_s), "plan": plan}


def run_case(job: Job) -> list[Record]:
    """Solve a case whose name ends in its ride limit."""
    options = SolveOptions(seconds=job.limits_s[0], seed=job.seed, threads=job.threads)
    return [solve_case(job.path, float(job.problem.rsplit("-", 1)[1]), options)]


def bird_buses(data: Path) -> dict[str, int]:
    """Return BiRD's count for each case, named as RSRB01-2700."""
    table = data / "benchmarks" / "park" / "bird.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    return {f"{row['instance']}-{row['max_ride_s']}": int(row["bird_buses"]) for row in rows}


def case_folders(data: Path) -> dict[str, Path]:
    """Return each case's instance folder."""
    return {case: data / "benchmarks" / "park" / case.rsplit("-", 1)[0] for case in bird_buses(data)}


def report_one_case(arguments: argparse.Namespace) -> None:
    """Print one district's buses. A failed recheck is an error."""
    if not all((arguments.instance / name).is_file() for name in ("Schools.txt", "Stops.txt")):
        sys.exit(f"{arguments.instance} should hold Schools.txt and Stops.txt.")
    options = SolveOptions(seconds=arguments.seconds, seed=arguments.seeds[0], threads=arguments.threads)
    record = solve_case(arguments.instance, arguments.max_ride, options)
    if arguments.json:
        print(json.dumps({"buses": record["plan"]}))
    else:
        print("{buses} buses (lower bound {min_buses}) in {wall_s:.1f} s".format(**record))
    if record["faults"]:
        sys.exit(f"The recheck failed: {'; '.join(record['faults'])}")


def report_all_cases(arguments: argparse.Namespace) -> None:
    """Print every case beside BiRD's count."""
    folders, threads = chosen(arguments, case_folders), arguments.threads or 1
    jobs = equal_time_jobs(["geobus"], folders, arguments, threads)
    records, bird = run_jobs(jobs, run_case, arguments), bird_buses(arguments.data)
    runs = {case: select(records, problem=case) for case in folders}
    figures = {case: (runs[case].mean("buses"), bird[case], runs[case].mean("min_buses")) for case in folders}
    ours, theirs, bound = map(sum, zip(*figures.values(), strict=True))
    print(describe("numba"))
    print(f"Buses after {arguments.seconds:g} s on {threads} core(s), seeds {arguments.seeds}.")
    rows = [[case, *map(count, row)] for case, row in (figures | {"All": (ours, theirs, bound)}).items()]
    print_table(["Instance and ride limit, s", "geobus", "BiRD 2019", "Lower bound"], rows)
    measured = f"{count(ours)}, {1 - ours / theirs:.1%} under BiRD's {theirs:,}"
    print_verdict(ours <= MOST_BUSES, f"at most {MOST_BUSES:,} buses over the 24 cases", measured)
    worse = [case for case in folders if figures[case][0] > bird[case]]
    print_verdict(not worse, "in no case more than BiRD", f"more on {', '.join(worse) or 'none'}")
    print_recheck(records)


def main() -> None:
    """Run one case, or all."""
    parser = common_flags(__doc__, seconds=60, seeds=(1,))
    parser.add_argument("instance", nargs="?", type=Path, help="a folder with Schools.txt and Stops.txt")
    parser.add_argument("--max-ride", type=float, default=2700, help="for one case, in seconds")
    parser.add_argument("--json", action="store_true", help="for one case, print the plan")
    parser.add_argument("--threads", type=int, help="default: all cores for one case, else 1 for each run")
    arguments = parser.parse_args()
    (report_one_case if arguments.instance else report_all_cases)(arguments)


if __name__ == "__main__":
    main()
