"""geobus on the districts of Park, Tae and Kim (2012).

The rules are BiRD's (Bertsimas et al. 2019): fixed bells, and one school to a trip. With --rules park they
are Park's own: bell windows and mixed loads. Add --no-mixing for the windows alone.

One case:   python benchmarks/park.py INSTANCE_DIR --max-ride 2700 --seconds 60 --json
All cases:  python benchmarks/park.py --data DIR --out DIR
"""

import argparse
import csv
import json
import math
import sys
import time
from pathlib import Path
from typing import NamedTuple

from contenders import warm_up
from instances import ParkDistrict, park_2012_problem, park_problem, read_park
from machine import describe
from recheck import ParkBuses, ParkVisits, recheck_park, recheck_park_2012
from results import count, print_recheck, print_table, print_verdict, select
from runner import Job, Record, chosen, common_flags, equal_time_jobs, run_jobs

from geobus.solver import checker, solve
from geobus.solver.options import SolveOptions
from geobus.solver.problem import Problem, Solution


class Rival(NamedTuple):
    """Published counts: their name, their file and column, and the most buses that geobus may need in all."""

    name: str
    file: str
    column: str
    most_buses: int | None


RIVALS = {
    "bird": Rival("BiRD 2019", "bird.csv", "bird_buses", 2_008),
    "park": Rival("Park 2012", "park2012.csv", "buses", 1_560),
    "park-windows": Rival("Park 2012", "park2012.csv", "buses", None),
}


def solve_case(folder: Path, max_ride_s: float, rules: str, options: SolveOptions) -> Record:
    """Solve one district, and recheck the answer from its files."""
    district = read_park(folder)
    if rules == "bird":
        problem = park_problem(district, max_ride_s)
    else:
        problem = park_2012_problem(district, max_ride_s, mixed=rules == "park")
    warm_up()
    started = time.perf_counter()
    solution = solve(problem, options)
    figures = {
        "seconds": options.seconds,
        "wall_s": time.perf_counter() - started,
        "buses": len(solution.days),
        "min_buses": solution.min_buses,
    }
    if rules == "bird":
        trips = trips_by_id(district, solution)
        return figures | {"faults": recheck_park(district, trips, max_ride_s), "plan": trips}
    visits = timed_visits(district, problem, solution)
    return figures | {"faults": recheck_park_2012(district, visits, max_ride_s), "plan": visits}


def trips_by_id(district: ParkDistrict, solution: Solution) -> ParkBuses:
    """Return each bus's trips, as the ids of a school and its stops."""
    stops = [district.stops_of(school) for school in district.schools]
    return [
        [
            {
                "school": district.schools[trip.school].id,
                "stops": [stops[own][at].id for own, at in trip.pickups],
            }
            for trip in day.trips
        ]
        for day in solution.days
    ]


def timed_visits(district: ParkDistrict, problem: Problem, solution: Solution) -> ParkVisits:
    """Return each bus's visits to stops and schools, as ids with whole seconds since midnight."""
    stops, buses = [district.stops_of(school) for school in district.schools], []
    for day in solution.days:
        visits = []
        for trip, times in zip(day.trips, checker.earliest_times(problem, day), strict=True):
            ids = [stops[own][at].id for own, at in trip.pickups]
            ids += [district.schools[school].id for school in trip.schools]
            # Times are whole tenths, but for the rounding of their sums.
            visits += zip(
                ids, (math.floor(at_s + 0.05) for at_s in times.stops_s + times.schools_s), strict=True
            )
        buses.append(visits)
    return buses


def run_case(job: Job) -> list[Record]:
    """Solve a case whose name ends in its ride limit, under the rules that stand as its solver."""
    options = SolveOptions(seconds=job.limits_s[0], seed=job.seed, threads=job.threads)
    return [solve_case(job.path, float(job.problem.rsplit("-", 1)[1]), job.solver, options)]


def published_buses(data: Path, rival: Rival) -> dict[str, int]:
    """Return the published count for each case, named as RSRB01-2700."""
    table = data / "benchmarks" / "park" / rival.file
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    return {f"{row['instance']}-{row['max_ride_s']}": int(row[rival.column]) for row in rows}


def case_folders(data: Path) -> dict[str, Path]:
    """Return each case's instance folder."""
    cases = published_buses(data, RIVALS["bird"])
    return {case: data / "benchmarks" / "park" / case.rsplit("-", 1)[0] for case in cases}


def report_one_case(arguments: argparse.Namespace) -> None:
    """Print one district's buses. A failed recheck is an error."""
    if not all((arguments.instance / name).is_file() for name in ("Schools.txt", "Stops.txt")):
        sys.exit(f"{arguments.instance} should hold Schools.txt and Stops.txt.")
    options = SolveOptions(seconds=arguments.seconds, seed=arguments.seeds[0], threads=arguments.threads)
    record = solve_case(arguments.instance, arguments.max_ride, arguments.rules, options)
    if arguments.json:
        print(json.dumps({"buses": record["plan"]}))
    else:
        print("{buses} buses (lower bound {min_buses}) in {wall_s:.1f} s".format(**record))
    if record["faults"]:
        sys.exit(f"The recheck failed: {'; '.join(record['faults'])}")


def report_all_cases(arguments: argparse.Namespace) -> None:
    """Print every case beside its published count."""
    folders, threads = chosen(arguments, case_folders), arguments.threads or 1
    jobs = equal_time_jobs([arguments.rules], folders, arguments, threads)
    rival = RIVALS[arguments.rules]
    records, published = run_jobs(jobs, run_case, arguments), published_buses(arguments.data, rival)
    runs = {case: select(records, problem=case) for case in folders}
    figures = {
        case: (runs[case].mean("buses"), published[case], runs[case].mean("min_buses")) for case in folders
    }
    ours, theirs, bound = map(sum, zip(*figures.values(), strict=True))
    print(describe("numba"))
    print(f"Buses after {arguments.seconds:g} s on {threads} core(s), seeds {arguments.seeds}.")
    rows = [[case, *map(count, row)] for case, row in (figures | {"All": (ours, theirs, bound)}).items()]
    print_table(["Instance and ride limit, s", "geobus", rival.name, "Lower bound"], rows)
    measured = f"{count(ours)}, {1 - ours / theirs:.1%} under the {theirs:,} of {rival.name}"
    if rival.most_buses:
        print_verdict(
            ours <= rival.most_buses, f"at most {rival.most_buses:,} buses over the 24 cases", measured
        )
    worse = [case for case in folders if figures[case][0] > published[case]]
    print_verdict(not worse, f"in no case more than {rival.name}", f"more on {', '.join(worse) or 'none'}")
    print_recheck(records)


def main() -> None:
    """Run one case, or all."""
    parser = common_flags(__doc__, seconds=60, seeds=(1,))
    parser.add_argument("instance", nargs="?", type=Path, help="a folder with Schools.txt and Stops.txt")
    parser.add_argument("--max-ride", type=float, default=2700, help="for one case, in seconds")
    parser.add_argument("--json", action="store_true", help="for one case, print the plan")
    parser.add_argument("--threads", type=int, help="default: all cores for one case, else 1 for each run")
    parser.add_argument("--rules", choices=("bird", "park"), default="bird")
    parser.add_argument("--no-mixing", action="store_true", help="under Park's rules, one school to a trip")
    arguments = parser.parse_args()
    if arguments.no_mixing and arguments.rules == "park":
        arguments.rules = "park-windows"
    (report_one_case if arguments.instance else report_all_cases)(arguments)


if __name__ == "__main__":
    main()
