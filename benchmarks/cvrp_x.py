"""geobus beside PyVRP on the X instances (Uchoa et al. 2017), with equal time on one core each.

python benchmarks/cvrp_x.py --data DIR --out DIR
"""

from statistics import fmean

from contenders import run_one_school
from instances import x_best_known, x_files
from machine import describe
from results import percent, print_recheck, print_table, print_verdict, select
from runner import chosen, common_flags, equal_time_jobs, run_jobs

SOLVERS = ("geobus", "PyVRP")


def main() -> None:
    """Run the comparison."""
    arguments = common_flags(__doc__, seconds=60, seeds=(1,)).parse_args()
    files = chosen(arguments, x_files)
    jobs = equal_time_jobs(SOLVERS, files, arguments)
    records = run_jobs(jobs, run_one_school, arguments)
    best = {name: x_best_known(path) for name, path in files.items()}
    gaps = {
        name: [
            select(records, solver=solver, problem=name).mean("drive_s") / best[name] - 1
            for solver in SOLVERS
        ]
        for name in files
    }
    ours, theirs = (fmean(column) for column in zip(*gaps.values(), strict=True))
    print(describe("numba", "pyvrp"))
    print(f"Distance above the best known after {arguments.seconds:g} s, seeds {arguments.seeds}.")
    rows = [[name, f"{best[name]:,}", *map(percent, gaps[name])] for name in files]
    print_table(["Instance", "Best known", *SOLVERS], [*rows, ["Mean", "", percent(ours), percent(theirs)]])
    print_verdict(
        ours <= theirs, "a mean gap no larger than PyVRP's", f"{percent(ours)} against {percent(theirs)}"
    )
    print_recheck(records)


if __name__ == "__main__":
    main()
